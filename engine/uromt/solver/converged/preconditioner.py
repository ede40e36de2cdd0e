"""An approximate inverse of the Hessian of a path's cost; `uromt.kernels.retiming` has the idea."""

import numpy as np

from uromt.kernels.lanes import LANES
from uromt.kernels.retiming import (
    ROOM,
    NodeValues,
    gather,
    retime_faces,
    retime_sources,
    share_out,
    work_space,
)
from uromt.solver.converged.path_cost import PathCost


class Preconditioner:
    """Uses the conductances and the stiffness of the path that ``cost`` evaluated last."""

    def __init__(self, cost: PathCost) -> None:
        self._cost, domain = cost, cost.domain
        graphs = [domain.graph, *(each.graph for each in cost.coarsenings)]
        self._edges = [(graph.higher(), graph.lower) for graph in graphs]
        self._groups = [each.node[:-1] for each in cost.coarsenings]
        self._mass, self._work = domain.empty_path(), work_space(domain.steps, domain.dtype)
        *self._coarse, self._pieces = (
            NodeValues(*np.zeros((4, size + 1, domain.steps + 1), domain.dtype))
            for size in (*(graph.nodes for graph in graphs[1:]), domain.pieces)
        )

    def apply(self, path: np.ndarray, gradient: np.ndarray, out: np.ndarray) -> None:
        """Write about H⁻¹·gradient to ``out``."""
        cost, medium = self._cost, self._cost.domain.medium
        np.add(path, ROOM * medium.floor, out=self._mass)
        levels = [NodeValues(self._mass, cost.stiffness, gradient, out), *self._coarse]
        retime_sources(medium.supply, levels[0], self._work)
        for depth, nodes in enumerate(levels):
            if depth:
                gather(levels[depth - 1], nodes, self._groups[depth - 1])
            # Groups lie twice as far apart as their members, which their summed faces ignore.
            weight, scale = cost.multigrid.weights[depth], 0.5**depth
            retime_faces(*self._edges[depth], weight, scale, nodes, self._work)
        for depth in reversed(range(len(self._groups))):
            share_out(levels[depth], levels[depth + 1], self._groups[depth])
        if cost.domain.chi_moves:
            self._retime_pieces(levels[0])
        out *= medium.dt**2 / 2

    def _retime_pieces(self, voxels: NodeValues) -> None:
        """Shift whole pieces' mass between steps, whose χ may have no voxel in common."""
        domain, pieces = self._cost.domain, self._pieces
        gather(voxels, pieces, domain.medium.piece)
        mass = np.ones((domain.pieces, domain.blocks * LANES))
        mass[:, : domain.steps] = 0.5 * (pieces.mass[:-1, 1:] + pieces.mass[:-1, :-1])
        supply = self._cost.conductance / mass.reshape(domain.pieces, -1, LANES).swapaxes(0, 1)
        retime_sources(supply.astype(domain.dtype, order="C"), pieces, self._work)
        share_out(voxels, pieces, domain.medium.piece)
