"""L-BFGS (Liu and Nocedal, Math. Program. 45, 1989) with a diagonal preconditioner.

SciPy's cannot take one, works in double precision, and cannot be told that the cost has changed.
"""

from collections import deque
from collections.abc import Callable

import numpy as np

from uromt.kernels.marching import add_multiple, inner_product
from uromt.solver.pair import Cost

_MEMORY = 30
_FIRST_STEP = 0.05
_LONGEST_STEP = 1.0  # for any one unknown, in standard deviations of its prior
_ENOUGH = 1e-4  # the share of the promised gain that a step must bring
_FLATTER, _FURTHER = 0.1, 5.0  # unless the slope has eased by that share, go this much further
_TRIES = 5
_SHORTEST, _LONGEST = 0.1, 0.5  # the share that is left of a step that failed


class QuasiNewton:
    """Lowers ``evaluate`` from ``vector``. Call `resume` before the first step."""

    def __init__(
        self, evaluate: Callable[[np.ndarray], tuple[Cost, np.ndarray]], vector: np.ndarray
    ) -> None:
        self._evaluate, self.vector = evaluate, vector
        self._memory: deque[tuple[np.ndarray, np.ndarray, float]] = deque(maxlen=_MEMORY)

    def resume(self, scales: np.ndarray) -> None:
        """Go on after the cost has changed a little. ``scales`` stands for the inverse Hessian, and
        is zero for unknowns that stay as they are."""
        self._scales, self._free = scales, (scales > 0).astype(np.float32)
        self.cost, self._gradient = self._at(self.vector)

    def step(self) -> bool:
        """One iteration. False if not even the steepest way leads down."""
        while not self._search(self._direction()):
            self.cost, self._gradient = self._at(self.vector)
            if not self._memory:
                return False
            self._memory.clear()
        return True

    def _at(self, vector: np.ndarray) -> tuple[Cost, np.ndarray]:
        with np.errstate(all="ignore"):  # a step that overflows is not taken
            cost, gradient = self._evaluate(vector)
        return cost, gradient * self._free

    def _direction(self) -> np.ndarray:
        direction, shares = -self._gradient, []
        for move, turn, curvature in reversed(self._memory):
            shares.append(inner_product(move, direction) / curvature)
            add_multiple(direction, -shares[-1], turn)
        length = _FIRST_STEP
        if self._memory:
            _, turn, curvature = self._memory[-1]
            length = curvature / inner_product(turn, turn * self._scales)
        direction *= self._scales * np.float32(length)
        for (move, turn, curvature), share in zip(self._memory, reversed(shares), strict=True):
            add_multiple(direction, share - inner_product(turn, direction) / curvature, move)
        return direction

    def _search(self, direction: np.ndarray) -> bool:
        """Look along ``direction`` for a step that meets Wolfe's conditions, or at least gains."""
        slope = inner_product(self._gradient, direction)
        if not slope < 0:
            return False
        longest = _LONGEST_STEP / float(np.abs(direction).max())
        length, shortened = min(1.0, longest), False
        for tries_left in reversed(range(_TRIES)):
            move = np.float32(length) * direction
            cost, gradient = self._at(self.vector + move)
            rise, promised = cost.total - self.cost.total, length * slope
            if not (rise <= _ENOUGH * promised and np.isfinite(gradient).all()):
                parabola = promised / (promised - rise) / 2 if rise > promised else 0.0
                length, shortened = length * min(max(parabola, _SHORTEST), _LONGEST), True
                continue
            turn = gradient - self._gradient
            curvature = inner_product(move, turn)
            as_steep = curvature < -_FLATTER * promised
            if as_steep and length < longest and tries_left > 1 and not shortened:
                length = min(_FURTHER * length, longest)
                continue
            if curvature > 0:
                self._memory.append((move, turn, curvature))
            self.vector, self.cost, self._gradient = self.vector + move, cost, gradient
            return True
        return False
