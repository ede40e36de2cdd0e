"""Lowering a path's cost to its minimum, by preconditioned BFGS with a memory of one step.

That is L-BFGS (Nocedal, Math. Comp. 35, 1980) at its shortest.
"""

import math
from collections.abc import Callable

import numpy as np

from uromt.kernels.retiming import move_path, stiffen_near_bound
from uromt.solver.converged.path_cost import CostTerms, PathCost
from uromt.solver.converged.preconditioner import Preconditioner
from uromt.solver.model import inner

MOST_ITERATIONS = 400
# The potentials are brought up to date until a cycle gains this share of all of them.
_FIRST_SHARE, _SHARE = 1e-4, 0.05
_SHORTEST_STEP = 0.01
_SHORTENING = (0.1, 0.5)  # the least and the most that is left of a step that failed
_MOST_FAILURES = 3
_AFTER_FAILURE = 0.1  # the factor on the step's scale, and on the potentials' error
_RESCALING = (0.2, 3.0)  # the range of expected over found curvature that the scale follows
_USUAL_SCALE = 0.1  # of the preconditioner's step, at least
# Shares of the gain that counts as none.
_CLEARLY, _LEEWAY = 0.01, 0.1
# No flow is resolved whose cost is under this share of the source's, or which is slower than this
# many voxels a pair: single precision could not tell it from rounding.
_LEAST_SHARE, _LEAST_MOVE = 1e-4, 1e-3

Reached = Callable[[CostTerms, float], None]


def minimise(cost: PathCost, tolerance: float, reached: Reached) -> tuple[np.ndarray, float, str]:
    """The cheapest path, the gain in cost that counted as none, and why the iteration stopped.

    It stops when two steps in a row promise less than ``tolerance`` times the kinetic cost. The
    total would be no guide, since a high α makes the flow a small part of it. ``reached`` gets
    each cost, with the share of the way that is done.
    """
    descent = _Descent(cost, tolerance)
    reached(descent.terms, 0.0)
    first, quiet, failures = math.nan, 0, 0
    for _ in range(MOST_ITERATIONS):
        goal, promise = descent.negligible, descent.choose_direction()
        first = promise if math.isnan(first) else first
        left = promise * descent.caution
        quiet = quiet + 1 if left <= goal else 0
        if quiet == 2 or left <= _CLEARLY * goal:
            return descent.path, goal, "converged"
        if descent.move(promise):
            reached(descent.terms, math.log(first / promise) / math.log(max(first / goal, 2)))
        elif (failures := failures + 1) == _MOST_FAILURES:
            return descent.path, goal, "no_descent"
    return descent.path, descent.negligible, "iterations"


def _within(bounds: tuple[float, float], value: float) -> float:
    """``value`` clipped to the bounds; NaN gives the lower one."""
    return min(bounds[1], max(bounds[0], value))


class _Descent:
    """A path on its way down, with its cost ``terms``."""

    def __init__(self, cost: PathCost, tolerance: float) -> None:
        self._cost, self._tolerance = cost, tolerance
        self._preconditioner = Preconditioner(cost)
        domain, medium = cost.domain, cost.domain.medium
        self.path = domain.starting_path()
        self._trial = self.path.copy()
        # The last step, and the change of the gradient over it; a curvature of 0 forgets them.
        self._step, self._turn, self._curvature = domain.empty_path(), domain.empty_path(), 0.0
        self._gradient, self._direction = domain.empty_path(), domain.empty_path()
        self._scale, self._share = 1.0, _SHARE

        mass = float(self.path.sum(dtype=float)) + medium.floor * len(domain.voxel) * domain.steps
        slowest = _LEAST_MOVE / (domain.steps * medium.dt)
        self._still = mass * slowest**2 / float(medium.face.max(initial=0) or 1)
        self.terms = cost.evaluate(self.path, self._gradient, _FIRST_SHARE, 0.0)
        cost.price = max(self.terms.kinetic, self._still) / (mass * medium.floor)

    @property
    def negligible(self) -> float:
        terms = self.terms
        return self._tolerance * (terms.kinetic + _LEAST_SHARE * terms.source + self._still)

    @property
    def caution(self) -> float:
        """How many times a promise understates what is left, since steps have become short."""
        return max(1.0, _USUAL_SCALE / self._scale)

    def choose_direction(self) -> float:
        """Returns the rate at which the cost falls along it."""
        direction, step, turn = self._direction, self._step, self._turn
        along = inner(step, self._gradient) / self._curvature if self._curvature else 0.0
        rest = self._gradient - along * turn
        cost = self._cost
        stiffen_near_bound(
            cost.domain.medium, self.path, self._gradient, cost.stiffness, self._sums()
        )
        self._preconditioner.apply(self.path, rest, direction)
        direction *= -self._scale
        if self._curvature:
            direction -= (along + inner(turn, direction) / self._curvature) * step
        return -inner(direction, self._gradient)

    def move(self, promise: float) -> bool:
        """Go as far along the direction as lowers the cost. False if no step does."""
        cost, goal, length = self._cost, self.negligible, 1.0
        while length > _SHORTEST_STEP:
            move_path(cost.domain.medium, self.path, self._direction, self._trial, self._sums())
            terms = cost.evaluate(self._trial, self._turn, self._share, _CLEARLY * goal)
            rise = terms.total - self.terms.total
            # An inexact potential gives too low a cost, so the last one may be out by a little.
            if rise <= _LEEWAY * goal:
                self._accept(terms, length**2 * promise)
                return True
            shorter = _within(_SHORTENING, length * promise / (2 * (rise + length * promise)))
            length *= shorter
            self._direction *= shorter
        # The gradient misled. Start afresh, with more exact potentials.
        self._curvature = 0.0
        self._scale *= _AFTER_FAILURE
        self._share *= _AFTER_FAILURE
        self.terms = cost.evaluate(self.path, self._gradient, _FIRST_SHARE, 0.0)
        return False

    def _sums(self) -> np.ndarray:
        return np.zeros((self._cost.domain.pieces, 2, self.path.shape[1]))

    def _accept(self, terms: CostTerms, expected_curvature: float) -> None:
        np.subtract(self._trial, self.path, out=self._step)
        self.path, self._trial, self.terms = self._trial, self.path, terms
        self._gradient, self._turn = self._turn, self._gradient
        np.subtract(self._gradient, self._turn, out=self._turn)
        self._curvature = max(inner(self._step, self._turn), 0.0)
        if self._curvature:
            self._scale *= math.sqrt(_within(_RESCALING, expected_curvature / self._curvature))
