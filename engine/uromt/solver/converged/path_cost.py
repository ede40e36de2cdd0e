"""The cost of a path of densities, and its gradient."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from uromt.core import ShouldStop
from uromt.kernels import potentials
from uromt.kernels.graphs import coarsenings
from uromt.kernels.lanes import LANES
from uromt.kernels.lattice import aligned_zeros
from uromt.kernels.multigrid import Level, Multigrid
from uromt.solver.converged.domain import Domain

_MOST_CYCLES = 60
_TINY = 1e-300


@dataclass(frozen=True)
class CostTerms:
    """A cost in the domain's units, for each unit of VΔt: Γ₁ with the penalty, and αΓ₂."""

    kinetic: float
    source: float

    @property
    def total(self) -> float:
        return self.kinetic + self.source


class PathCost:
    """Holds the potentials of the path that it was last given, from which the next ones start.

    Attributes
    ----------
    offset, conductance
        (blocks, pieces, LANES), the potential's constant part c, and the sources' conductance.
    stiffness
        Like a path: the curvature that moving tracer adds at each voxel.
    price
        Of the square of a negative density. The floor would otherwise be spent as tracer.
    """

    def __init__(
        self, domain: Domain, on_cycle: Callable[[], None], should_stop: ShouldStop | None
    ) -> None:
        self.domain, self._on_cycle, self.price = domain, on_cycle, 0.0
        self.coarsenings = list(coarsenings(domain.graph, domain.strength(), should_stop))
        self.multigrid = Multigrid(domain.graph, self.coarsenings, domain.blocks, domain.dtype)
        self.offset, self.conductance = np.zeros((2, domain.blocks, domain.pieces, LANES))
        self._energy, self._spread = aligned_zeros((2, *domain.medium.supply.shape), domain.dtype)
        self.stiffness = domain.empty_path()

    def evaluate(
        self, path: np.ndarray, gradient: np.ndarray, share: float, least: float
    ) -> CostTerms:
        """The cost of ``path``; its gradient is written to ``gradient``. See `solve_block`."""
        terms = [self.solve_block(path, block, share, least) for block in range(self.domain.blocks)]
        penalty = potentials.differentiate(
            self.domain.medium,
            path,
            self.multigrid.solution,
            self.offset,
            self._energy,
            self._spread,
            self.price,
            gradient,
            self.stiffness,
        )
        return CostTerms(penalty + sum(t.kinetic for t in terms), sum(t.source for t in terms))

    def solve_block(self, path: np.ndarray, block: int, share: float, least: float) -> CostTerms:
        """Bring a block's potentials up to date. Cycles end with one that gains no more than
        ``share`` of what they all have, or than ``least``."""
        medium, level = self.domain.medium, self.multigrid.finest(block)
        sums = np.zeros((self.domain.pieces, potentials.SUMS, LANES))
        potentials.assemble(level, medium, path, block, sums)
        missing, conductance, mass = sums.swapaxes(0, 1)
        inverse = np.where(conductance > 0, 1 / np.maximum(conductance, _TINY), 0.0)
        offset, leak = missing * inverse, np.where(conductance == 0, missing / mass, 0.0)
        potentials.remove_means(level, medium, offset.astype(path.dtype), leak.astype(path.dtype))
        self.multigrid.refresh(block)
        gained = 0.0
        for cycle in range(_MOST_CYCLES):
            self._on_cycle()
            gain = float(self.multigrid.iterate(block, cycle == 0).sum())
            gained += gain
            if not gain > max(share * gained, least):
                break
        self.conductance[block] = conductance
        return self._measure(level, block, offset, inverse)

    def _measure(
        self, level: Level, block: int, offset: np.ndarray, inverse: np.ndarray
    ) -> CostTerms:
        sums = np.zeros((self.domain.pieces, potentials.SUMS, LANES))
        kinetic = potentials.measure(
            level, self.domain.medium, self._energy[block], self._spread[block], sums
        )
        left, linear, square = sums.swapaxes(0, 1)
        # With this last change of c, each piece's mass balances exactly.
        self.offset[block] = offset = offset + left * inverse
        source = square + offset * (2 * linear + offset * self.conductance[block])
        return CostTerms(kinetic - 2 * float((left * inverse * linear).sum()), float(source.sum()))
