"""Multigrid for `LANES` systems at once, (Laplacian of a weighted graph + diagonal)·x = b.

The systems share the graph and differ in their weights, a lane each, so every indirect access
serves them all. Coarse nodes are groups of fine ones. Each level is solved by flexible conjugate
gradients, with Gauss–Seidel sweeps around two such iterations on the next level: the K-cycle
(Notay, Electron. Trans. Numer. Anal. 37, 2010). That copes with thin channels, empty voxels and
thick slices alike.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from uromt.kernels.graphs import Coarsening, Graph
from uromt.kernels.jit import inlined, kernel
from uromt.kernels.lanes import LANES, add_to, filled, load, maximum, store
from uromt.kernels.lattice import aligned_zeros
from uromt.kernels.team import flush_denormals, restore_denormals

# Added to coarse diagonals, as a share. Rounding would otherwise excite a singular system.
_SHIFT = 1e-6
_TINY = 1e-30
_FEW_NODES = 300  # a level with fewer gets one iteration, not two
_CURVATURE, _GAIN = 0, LANES


def coarse_iterations(starts: np.ndarray) -> int:
    """How many iterations a cycle spends on the coarse level whose edges have these ``starts``."""
    return 2 if len(starts) > _FEW_NODES else 1


class Level(NamedTuple):
    """One graph's systems. Arrays are (nodes or edges + 1, LANES); the last row takes what the
    finer level has no use for.

    Attributes
    ----------
    weight, extra, inverse
        The edges' weights, what is added to the Laplacian's diagonal, and 1 / the whole diagonal.
    guess
        The preconditioned residual.
    product
        The matrix times ``direction``.
    sums
        (2, LANES): the curvature along ``direction``, and what the last iteration took off the
        error's energy.
    """

    starts: np.ndarray
    lower: np.ndarray
    weight: np.ndarray
    extra: np.ndarray
    inverse: np.ndarray
    solution: np.ndarray
    residual: np.ndarray
    guess: np.ndarray
    pending: np.ndarray
    direction: np.ndarray
    product: np.ndarray
    sums: np.ndarray


class Multigrid:
    """Solves ``blocks`` sets of `LANES` systems, one set after another.

    For a block, fill the weight, extra and residual of `finest`, call `refresh`, then `iterate`.

    Attributes
    ----------
    weights
        For each level, (blocks, edges + 1, LANES).
    solution
        (blocks, nodes + 1, LANES). Blocks share all other arrays.
    """

    def __init__(
        self, graph: Graph, coarsenings: Sequence[Coarsening], blocks: int, dtype: DTypeLike
    ) -> None:
        graphs = [graph, *(each.graph for each in coarsenings)]
        # Below the last level lies one without nodes, which corrects nothing.
        nothing = Graph(np.zeros(1, np.uint32), np.zeros(0, np.uint32))
        last = (np.zeros(n + 1, np.uint32) for n in (graphs[-1].nodes, len(graphs[-1].lower)))
        self._maps = [*coarsenings, Coarsening(nothing, *last)]
        graphs.append(nothing)
        self.weights = [aligned_zeros((blocks, len(g.lower) + 1, LANES), dtype) for g in graphs]
        self.solution = aligned_zeros((blocks, graph.nodes + 1, LANES), dtype)
        self._levels: list[list[Level]] = [[] for _ in range(blocks)]
        for each, weights in zip(graphs, self.weights, strict=True):
            shared = aligned_zeros((8, each.nodes + 1, LANES), dtype)
            for block, levels in enumerate(self._levels):
                level = Level._make([*each, weights[block], *shared, np.zeros((2, LANES), dtype)])
                levels.append(level if levels else level._replace(solution=self.solution[block]))

    def finest(self, block: int) -> Level:
        return self._levels[block][0]

    def refresh(self, block: int) -> None:
        """Pass new weights down to the coarse levels."""
        for depth, coarsening in enumerate(self._maps):
            fine, coarse = self._levels[block][depth : depth + 2]
            shift = _SHIFT if depth > 0 else 0.0
            _pass_down(fine, coarse, coarsening.node, coarsening.edge, shift)

    def iterate(self, block: int, first: bool, depth: int = 0) -> np.ndarray:
        """Improve the solution, and update its residual. Returns, for each lane, how far the
        error's energy fell."""
        fine, coarse = self._levels[block][depth : depth + 2]
        group = self._maps[depth].node
        _sweep_down(fine, coarse, group)
        if len(coarse.lower):
            for count in range(coarse_iterations(coarse.starts)):
                self.iterate(block, count == 0, depth + 1)
        _sweep_up_and_step(fine, coarse, group, first)
        return fine.sums[1]


@inlined
def edges_of(level: Level, node: int) -> range:
    return range(level.starts[node], level.starts[node + 1])


@kernel
def _pass_down(
    fine: Level, coarse: Level, node: np.ndarray, edge: np.ndarray, shift: float
) -> None:
    """Sum the fine level's weights into the coarse one's, and invert the fine diagonal."""
    mode = flush_denormals()
    coarse.weight[:] = 0
    coarse.extra[:] = 0
    nodes = len(fine.starts) - 1
    for n in range(nodes):
        degree = filled(fine.weight, 0)
        for e in edges_of(fine, n):
            weight = load(fine.weight, e * LANES)
            degree += weight
            add_to(fine.inverse, fine.lower[e] * LANES, weight)
            add_to(coarse.weight, edge[e] * LANES, weight)
        store(fine.inverse, n * LANES, degree)
    for n in range(nodes):
        degree, extra = load(fine.inverse, n * LANES), load(fine.extra, n * LANES)
        add_to(coarse.extra, node[n] * LANES, extra)
        extra += shift * degree
        store(fine.extra, n * LANES, extra)
        # A node without edges is a whole piece of the graph, whose mean is the caller's to find.
        linked = degree / maximum(degree, _TINY)
        store(fine.inverse, n * LANES, linked / maximum(degree + extra, _TINY))
    restore_denormals(mode)


@kernel
def _sweep_down(fine: Level, coarse: Level, group: np.ndarray) -> None:
    """A forward sweep from zero. The residual that it leaves becomes the coarse level's."""
    mode = flush_denormals()
    coarse.residual[:] = 0
    coarse.solution[:] = 0
    for n in range(len(fine.starts) - 1):
        value = load(fine.residual, n * LANES)
        for e in edges_of(fine, n):
            value += load(fine.weight, e * LANES) * load(fine.guess, fine.lower[e] * LANES)
        value *= load(fine.inverse, n * LANES)
        store(fine.guess, n * LANES, value)
        for e in edges_of(fine, n):
            pull = load(fine.weight, e * LANES) * value
            add_to(coarse.residual, group[fine.lower[e]] * LANES, pull)
    restore_denormals(mode)


@kernel
def _sweep_up_and_step(fine: Level, coarse: Level, group: np.ndarray, first: bool) -> None:
    """Add the coarse correction, sweep backward, and take a conjugate-gradient step."""
    mode = flush_denormals()
    nodes, zero = len(fine.starts) - 1, filled(fine.weight, 0)
    overlap = zero
    for n in range(nodes - 1, -1, -1):
        # The forward sweep left guess·diagonal = residual + the lower neighbours' pull.
        value = load(fine.pending, n * LANES)
        store(fine.pending, n * LANES, 0)
        for e in edges_of(fine, n):
            correction = load(coarse.solution, group[fine.lower[e]] * LANES)
            value += load(fine.weight, e * LANES) * correction
        value = load(fine.guess, n * LANES) + value * load(fine.inverse, n * LANES)
        store(fine.guess, n * LANES, value)
        for e in edges_of(fine, n):
            add_to(fine.pending, fine.lower[e] * LANES, load(fine.weight, e * LANES) * value)
        if not first:
            overlap += value * load(fine.product, n * LANES)

    turn = overlap / maximum(load(fine.sums, _CURVATURE), _TINY)
    curvature = slope = zero
    for n in range(nodes):
        value = load(fine.guess, n * LANES)
        if not first:
            value -= turn * load(fine.direction, n * LANES)
        store(fine.direction, n * LANES, value)
        product = load(fine.extra, n * LANES) * value
        energy = product * value
        for e in edges_of(fine, n):
            other = fine.lower[e] * LANES
            rise = value - load(fine.direction, other)
            flux = load(fine.weight, e * LANES) * rise
            product += flux
            energy += flux * rise
            add_to(fine.product, other, zero - flux)
        store(fine.product, n * LANES, product)
        curvature += energy
        slope += value * load(fine.residual, n * LANES)

    length = slope / maximum(curvature, _TINY)
    for at in range(0, nodes * LANES, LANES):
        add_to(fine.solution, at, length * load(fine.direction, at))
        add_to(fine.residual, at, zero - length * load(fine.product, at))
    store(fine.sums, _CURVATURE, curvature)
    store(fine.sums, _GAIN, length * slope)
    restore_denormals(mode)
