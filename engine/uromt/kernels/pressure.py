"""Multigrid for one system, (Laplacian of a weighted graph + positive diagonal)·x = b.

It is the K-cycle of `uromt.kernels.multigrid` (Notay, Electron. Trans. Numer. Anal. 37, 2010) for
a single system, in a third of the time. The solution is kept in double precision: in a channel,
the flow is a tiny difference of large pressures.
"""

from typing import NamedTuple

import numpy as np

from uromt.core import ShouldStop, stop_if_asked
from uromt.kernels.graphs import Graph, coarsenings
from uromt.kernels.jit import summing
from uromt.kernels.multigrid import coarse_iterations
from uromt.kernels.team import flush_denormals, restore_denormals

_FEWEST_ITERATIONS, _MOST_ITERATIONS = 3, 80
_TINY = 1e-30


class PressureLevel(NamedTuple):
    """One graph's system. ``starts[n]:starts[n + 1]`` are all the links of node n, those to lower
    nodes before ``middles[n]``. Values by node have one more, for what is of no use here."""

    starts: np.ndarray
    middles: np.ndarray
    other: np.ndarray
    edge: np.ndarray
    weight: np.ndarray
    extra: np.ndarray
    inverse: np.ndarray
    solution: np.ndarray
    residual: np.ndarray
    guess: np.ndarray
    direction: np.ndarray
    product: np.ndarray
    curvature: np.ndarray


def _level(graph: Graph) -> PressureLevel:
    higher, edges = graph.higher(), len(graph.lower)
    own, other = np.r_[higher, graph.lower], np.r_[graph.lower, higher]
    order = np.argsort(own, kind="stable")
    starts = np.r_[0, np.cumsum(np.bincount(own, minlength=graph.nodes))].astype(np.uint32)
    middles = starts[:-1] + np.diff(graph.starts)
    links = other[order], (order % max(edges, 1)).astype(np.uint32), np.zeros(2 * edges, "f4")
    by_node = np.zeros((7, graph.nodes + 1), np.float32)
    return PressureLevel._make([starts, middles, *links, *by_node, np.zeros(1)])


class PressureSolver:
    """Solves on ``graph``, for weights that stay roughly in proportion to ``strength``."""

    def __init__(self, graph: Graph, strength: np.ndarray, should_stop: ShouldStop | None) -> None:
        self._should_stop = should_stop
        self._maps = list(coarsenings(graph, strength.astype(float), should_stop))
        self._levels = [_level(each) for each in (graph, *(step.graph for step in self._maps))]
        # Below the last level, each connected piece of it is one node.
        last = self._levels[-1]
        self._groups = [*(step.node.astype(np.uint32) for step in self._maps), _pieces(last)]
        count = int(self._groups[-1].max()) + 1
        self._levels.append(_level(Graph(np.zeros(count + 1, np.uint32), np.zeros(0, np.uint32))))
        self._piece = _pieces(self._levels[0])

    def set_weights(self, weight: np.ndarray, extra: np.ndarray) -> None:
        """Take the edges' ``weight`` and the nodes' ``extra``, both in single precision."""
        self._levels[0].extra[:-1] = extra
        for depth, level in enumerate(self._levels):
            _fill(level, weight)
            if depth < len(self._groups):
                _sum_into(level.extra[:-1], self._groups[depth], self._levels[depth + 1].extra)
            if depth < len(self._maps):
                step, finer = self._maps[depth], weight
                weight = np.empty(len(step.graph.lower) + 1, np.float32)
                _sum_into(finer, step.edge, weight)

    def improve(self, solution: np.ndarray, target: np.ndarray, tolerance: float) -> np.ndarray:
        """Correct ``solution`` until about ``tolerance`` of it is wrong, measured in energy, and
        its error is well below what it was. Returns the residual."""
        fine = self._levels[0]
        sums = np.empty((2, int(self._piece.max()) + 1))
        energy = _begin(fine, solution, target, self._piece, sums)
        for count in range(_MOST_ITERATIONS):
            stop_if_asked(self._should_stop)
            gain = self._iterate(0, count == 0)
            energy += gain
            if count >= _FEWEST_ITERATIONS - 1 and not gain > tolerance**2 * abs(energy):
                break
        solution += fine.solution[:-1]
        return fine.residual[:-1].copy()

    def _iterate(self, depth: int, first: bool) -> float:
        fine, coarse = self._levels[depth : depth + 2]
        _sweep_down(fine, coarse, self._groups[depth])
        if len(coarse.other):
            for count in range(coarse_iterations(coarse.starts)):
                self._iterate(depth + 1, count == 0)
        else:
            np.multiply(coarse.residual, coarse.inverse, out=coarse.solution)
        return _sweep_up_and_step(fine, coarse, self._groups[depth], first)


def _pieces(level: PressureLevel) -> np.ndarray:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    nodes = len(level.starts) - 1
    links = csr_array((np.ones(len(level.other)), level.other, level.starts), (nodes, nodes))
    return connected_components(links, directed=False)[1].astype(np.uint32)


@summing
def _sum_into(values: np.ndarray, group: np.ndarray, sums: np.ndarray) -> None:
    sums[:] = 0
    for n in range(len(values)):
        sums[group[n]] += values[n]


@summing
def _fill(level: PressureLevel, weight: np.ndarray) -> None:
    for n in range(len(level.starts) - 1):
        diagonal = level.extra[n]
        for link in range(level.starts[n], level.starts[n + 1]):
            level.weight[link] = weight[level.edge[link]]
            diagonal += level.weight[link]
        level.inverse[n] = 1 / max(diagonal, _TINY)


@summing
def _begin(
    level: PressureLevel,
    solution: np.ndarray,
    target: np.ndarray,
    piece: np.ndarray,
    sums: np.ndarray,
) -> float:
    """Balance each piece as a whole, and write the residual. Returns the energy explained."""
    sums[:] = 0
    for n in range(len(solution)):
        sums[0, piece[n]] += target[n] - level.extra[n] * solution[n]
        sums[1, piece[n]] += level.extra[n]
    for n in range(len(solution)):
        solution[n] += sums[0, piece[n]] / max(sums[1, piece[n]], _TINY)
    energy = 0.0
    for n in range(len(solution)):
        left = target[n] - level.extra[n] * solution[n]
        for link in range(level.starts[n], level.starts[n + 1]):
            left -= level.weight[link] * (solution[n] - solution[level.other[link]])
        level.residual[n], level.solution[n] = left, 0
        energy += solution[n] * (target[n] + left)
    return energy


@summing
def _sweep_down(fine: PressureLevel, coarse: PressureLevel, group: np.ndarray) -> None:
    """A forward sweep from zero. The residual that it leaves becomes the coarse level's."""
    mode = flush_denormals()
    coarse.residual[:] = 0
    coarse.solution[:] = 0
    starts, middles = fine.starts, fine.middles
    other, weight, guess = fine.other, fine.weight, fine.guess
    for n in range(len(middles)):
        value = fine.residual[n]
        for link in range(starts[n], middles[n]):
            value += weight[link] * guess[other[link]]
        guess[n] = value * fine.inverse[n]
    for n in range(len(middles)):
        value = np.float32(0)
        for link in range(middles[n], starts[n + 1]):
            value += weight[link] * guess[other[link]]
        coarse.residual[group[n]] += value
    restore_denormals(mode)


@summing
def _sweep_up_and_step(
    fine: PressureLevel, coarse: PressureLevel, group: np.ndarray, first: bool
) -> float:
    """Add the coarse correction, sweep backward, and take a conjugate-gradient step. Returns how
    far the error's energy fell."""
    mode = flush_denormals()
    starts, other, weight, guess = fine.starts, fine.other, fine.weight, fine.guess
    nodes, direction, product = len(starts) - 1, fine.direction, fine.product
    for n in range(nodes):
        guess[n] += coarse.solution[group[n]]
    for n in range(nodes - 1, -1, -1):
        value = fine.residual[n]
        for link in range(starts[n], starts[n + 1]):
            value += weight[link] * guess[other[link]]
        guess[n] = value * fine.inverse[n]

    overlap = 0.0
    if not first:
        for n in range(nodes):
            overlap += guess[n] * product[n]
    turn = np.float32(overlap / max(fine.curvature[0], _TINY))
    for n in range(nodes):
        direction[n] = guess[n] if first else guess[n] - turn * direction[n]
    curvature = slope = 0.0
    for n in range(nodes):
        own = direction[n]
        value = fine.extra[n] * own
        for link in range(starts[n], starts[n + 1]):
            value += weight[link] * (own - direction[other[link]])
        product[n] = value
        curvature += value * own
        slope += own * fine.residual[n]
    length = np.float32(slope / curvature if curvature > _TINY else 0.0)
    for n in range(nodes):
        fine.solution[n] += length * direction[n]
        fine.residual[n] -= length * product[n]
    fine.curvature[0] = curvature
    restore_denormals(mode)
    return float(length * slope)
