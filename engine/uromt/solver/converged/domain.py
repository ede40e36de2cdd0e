"""A pair on the voxels of its mask, and the path that its solve starts from."""

import numpy as np

from uromt.kernels.graphs import linked_voxels
from uromt.kernels.lanes import LANES
from uromt.kernels.lattice import aligned_zeros
from uromt.kernels.potentials import Medium
from uromt.solver.emptiness import HIGHEST_FLOOR, floor_of
from uromt.solver.problem import PairProblem, brightness

_TINY = 1e-300


class Domain:
    """The mask as a graph, with the images divided by their brightness ``scale``.

    Attributes
    ----------
    voxel
        (nodes,), the flat index of each node in the image.
    way, ways
        (edges,), the row of ``ways`` (kinds, d) that leads along each edge, in solver units.
    chi_moves
        Whether χ differs from step to step.
    """

    def __init__(self, problem: PairProblem) -> None:
        inside, params = problem.free, problem.params
        self.steps, self.dtype = params.steps, params.dtype
        self.blocks = -(-self.steps // LANES)
        self.voxel = np.flatnonzero(inside)
        self.graph, self.way, offsets, piece = linked_voxels(inside, not problem.earlier_rules)
        self.ways, self.pieces = offsets * np.array(problem.spacing), int(piece.max()) + 1
        images = [
            np.maximum(image.take(self.voxel), 0) for image in (problem.first, problem.second)
        ]
        self.scale = max(brightness(image) for image in images if image.any())
        self.first, self.second = (image / self.scale for image in images)
        floor = HIGHEST_FLOOR
        if not problem.earlier_rules:
            floor = floor_of(problem.first, problem.second, inside, self.scale)

        chi = np.ones((1, 1)) if problem.chi is None else problem.chi[:, inside]
        self.chi_moves = bool((chi != chi[0]).any())
        self._chi = np.broadcast_to(chi, (self.steps, len(self.voxel)))
        supply = aligned_zeros((self.blocks, len(self.voxel), LANES), self.dtype)
        live = np.zeros((self.blocks, LANES), self.dtype)
        live.flat[: self.steps] = 1
        for block, values in enumerate(supply):
            steps = self._chi[block * LANES : (block + 1) * LANES]
            np.divide(steps.T, params.alpha, out=values[:, : len(steps)])

        face = (1 / np.square(self.ways).sum(axis=1))[self.way]
        self.medium = Medium(
            piece=piece,
            face=face.astype(self.dtype),
            diffusion=(face * self._across_faces(problem.sigma)).astype(self.dtype),
            supply=supply,
            live=live,
            root=aligned_zeros((len(self.voxel), LANES), self.dtype),
            floor=floor,
            dt=params.dt,
        )

    def strength(self) -> np.ndarray:
        """(edges,), how well each face conducts, on average over the pair."""
        root = np.sqrt(0.5 * (self.first + self.second) + self.medium.floor)
        return root[self.graph.higher()] * root[self.graph.lower] * self.medium.face

    def empty_path(self) -> np.ndarray:
        rows = (len(self.voxel) // LANES + 2) * LANES
        return np.zeros((rows, self.steps + 1), self.dtype)

    def starting_path(self) -> np.ndarray:
        """A cross-fade in which each piece's mass changes only while χ lets it.

        Where χ never does, the second image is scaled to the mass that the piece has.
        """
        first, piece = self.first, self.medium.piece
        density = 0.5 * (first + self.second) + self.medium.floor
        rates = np.stack([self._totals(chi * density) for chi in self._chi], axis=1)
        start, end = self._totals(first), self._totals(self.second)
        supplied = rates.any(axis=1)
        factor = np.where(supplied, 1, start / np.maximum(end, _TINY) * (end > 0))
        second = np.where((supplied | (end > 0))[piece], self.second * factor[piece], first)
        end = self._totals(second)

        done = np.cumsum(rates, axis=1) / np.maximum(rates.sum(axis=1, keepdims=True), _TINY)
        path = self.empty_path()
        path[: len(first), 0], path[: len(first), -1] = first, second
        for step in range(1, self.steps):
            # A source alone changes the root of the mass at an even rate.
            share, time = done[:, step - 1], step / self.steps
            mass = np.square((1 - share) * np.sqrt(start) + share * np.sqrt(end))
            faded = np.maximum(start + time * (end - start), _TINY)
            path[: len(first), step] = (first + time * (second - first)) * (mass / faded)[piece]
        return path

    def _totals(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.medium.piece, values, self.pieces)

    def _across_faces(self, sigma: float | np.ndarray) -> float | np.ndarray:
        """The harmonic mean of σ on the two sides of each face."""
        if not isinstance(sigma, np.ndarray):
            return sigma
        values = sigma.take(self.voxel)
        one, two = values[self.graph.higher()], values[self.graph.lower]
        return 2 * one * two / np.maximum(one + two, _TINY)
