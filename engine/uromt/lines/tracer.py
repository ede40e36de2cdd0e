"""Carrying particles through the solved velocity fields."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from uromt.core import Grid, InputError, ShouldStop, describe_shape, stop_if_asked
from uromt.lines.pathlines import Pathlines, offsets_of
from uromt.lines.seeds import seeds_above
from uromt.maps import PECLET_LIMIT, diffusion_coefficient, solved_pairs
from uromt.maps.fields import diffusive_velocity_under
from uromt.maps.steps import diffusing
from uromt.results import Result
from uromt.solver import Pair, Parameters, require_memory
from uromt.solver.arguments import checked_sigma_map, checked_spacing, require_same_steps
from uromt.study import Tracing

NO_LINES = (
    "No pathline was kept: no particle moved far enough. "
    "Lower the seed threshold, or the minimum density, speed or length."
)
# A record of five numbers while tracing, and a point of six in the finished lines.
BYTES_A_POINT = 44
STEPS_AHEAD = 3

# float32 (voxels, 8): velocity, diffusive velocity, density, and 1 in the mask.
Fields = np.ndarray


def trace(
    result: Result,
    tracing: Tracing | None = None,
    *,
    seeds: ArrayLike | None = None,
    pairs: range | None = None,
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
) -> Pathlines:
    """Trace pathlines through a result, with speed and time in physical units where known.

    Parameters
    ----------
    result : Result
        A run with at least one solved pair.
    tracing : Tracing, optional
        The tracer and its thresholds; by default the study's.
    seeds : array_like, optional
        (n, d) indices into the solver's grid; by default those above the seed threshold.
    pairs : range, optional
        The pairs to cross; by default all that are solved.
    on_progress : callable, optional
        Is called with the share of the work that is done, from 0 to 1.
    should_stop : callable, optional
        Is asked now and then. If it returns true, `Cancelled` is raised.

    Returns
    -------
    Pathlines
        The lines that are long enough to keep, which may be none.

    Raises
    ------
    InputError
        If the pairs are not solved, or the lines would not fit in memory.

    Examples
    --------
    >>> import uromt
    >>> from uromt.lines import trace
    >>> result = uromt.open_result("study.uromt")
    >>> lines = trace(result)
    >>> len(lines) > 0, lines.speed_unit
    (True, 'mm/min')
    """
    tracing = tracing or result.study.pathlines
    pairs = solved_pairs(result, pairs)
    params, prepared, units = result.study.solver, result.prepared, result.units
    if seeds is None:
        seeds = seeds_above(result, tracing.seed_threshold)
    swarm = _Swarm(seeds, result.grid, params, tracing, prepared.mask, prepared.spacing)
    swarm.require_room(len(pairs))

    def read(step: int) -> Fields:
        pair, within = divmod(step, params.steps)
        velocity, sigma = result.read(pair, "velocity", within), diffusion_coefficient(result, pair)
        density = result.read(pair, "density", within)
        empty = result.summary(pair).report.empty
        return swarm.fields(velocity, density, sigma, diffusing(result, density), empty)

    steps = range(pairs.start * params.steps, pairs.stop * params.steps)
    with ThreadPoolExecutor(2, thread_name_prefix="uromt-trace") as pool:
        for done, fields in enumerate(_read_ahead(pool, read, steps), 1):
            stop_if_asked(should_stop)
            swarm.advance(fields)
            if on_progress is not None:
                on_progress(done / len(steps))
    step_times = units.time_at(np.arange(steps.stop + 1))
    lines = swarm.lines(steps.start, [units.speed(pair) for pair in pairs], step_times)
    return replace(lines, speed_unit=units.speed_label, time_unit=units.time_label)


def trace_pairs(
    pairs: Iterable[Pair],
    seeds: ArrayLike,
    params: Parameters,
    tracing: Tracing | None = None,
    mask: np.ndarray | None = None,
    spacing: Sequence[float] | None = None,
    *,
    sigma_map: np.ndarray | None = None,
) -> Pathlines:
    """Trace ``seeds`` (n, d) through consecutive pairs from `solve_pair`, in solver units.

    ``pairs`` may be a generator, so that only one is in memory at a time.
    """
    swarm, count = None, 0
    sigma: float | np.ndarray = params.sigma
    for pair in pairs:
        require_same_steps(pair, params)
        if swarm is None:
            grid = Grid(pair.density.shape[1:])
            swarm = _Swarm(seeds, grid, params, tracing or Tracing(), mask, spacing)
            if sigma_map is not None:
                sigma = checked_sigma_map(sigma_map, grid.shape)
        for velocity, density in zip(pair.velocity, pair.density[:-1], strict=True):
            swarm.advance(swarm.fields(velocity, density, sigma, density, pair.report.empty))
        count += 1
    if swarm is None:
        raise InputError("There is no pair to trace through. Solve at least one first.")
    return swarm.lines(0, [1.0] * count, params.dt * np.arange(count * params.steps + 1))


def _read_ahead(
    pool: ThreadPoolExecutor, read: Callable[[int], Fields], steps: range
) -> Iterator[Fields]:
    """``map(read, steps)``, with only a few steps in memory."""
    waiting: deque[Future[Fields]] = deque()
    for step in steps:
        waiting.append(pool.submit(read, step))
        if len(waiting) > STEPS_AHEAD:
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()


class _Swarm:
    """Particles under way, and the record of their moves."""

    def __init__(
        self,
        seeds: ArrayLike,
        grid: Grid,
        params: Parameters,
        tracing: Tracing,
        mask: np.ndarray | None,
        spacing: Sequence[float] | None,
    ) -> None:
        ndim = grid.ndim
        self.spacing = np.array(checked_spacing(spacing, ndim), dtype=float)
        self._grid, self._params, self._steps, self._tracing = grid, params, params.steps, tracing
        self._seeds = _checked_seeds(seeds, grid)
        self._positions = np.ascontiguousarray(np.pad(self._seeds, ((0, 0), (0, 3 - ndim))))
        self._shape = np.array((*grid.shape, 1)[:3])
        # The authors take a step of length 1, although a solver step lasts Δt.
        duration = 1.0 if tracing.tracer == "published" else params.dt
        self._reach = np.pad(duration / self.spacing, (0, 3 - ndim))
        inside = np.ones(grid.shape, bool) if mask is None else np.asarray(mask, dtype=bool)
        if inside.shape != grid.shape:
            raise InputError(
                f"The mask is {describe_shape(inside.shape)} and the images are "
                f"{describe_shape(grid.shape)}. Pass the mask that they were solved with."
            )
        self._mask = None if mask is None else inside
        self._inside = inside.astype(np.float32).ravel()
        self._records: deque[np.ndarray] = deque()
        self._moves = np.zeros(len(self._seeds), np.int64)
        self._carried, self._crowds = np.zeros(len(self._seeds)), np.zeros(inside.size, np.int32)
        self._edges = np.pad(np.linalg.norm(grid.affine[:3, :ndim], axis=0), (0, 3 - ndim))
        self._step = 0

    def require_room(self, pair_count: int) -> None:
        seeds, steps = len(self._seeds), pair_count * self._steps
        try:
            require_memory(seeds * steps * BYTES_A_POINT)
        except InputError as error:
            raise InputError(
                f"{seeds:,} pathlines of {steps:,} steps do not fit in memory. Raise the seed "
                "threshold, seed from a region, or trace fewer pairs."
            ) from error

    def fields(
        self,
        velocity: np.ndarray,
        density: np.ndarray,
        sigma: float | np.ndarray,
        evened: np.ndarray,
        empty: float,
    ) -> Fields:
        """One step's arrays, as the kernel takes them. Diffusion evens out ``evened``."""
        if density.shape != self._grid.shape:
            raise InputError("The pairs differ in shape. Trace the pairs of one series.")
        spacing = tuple(self.spacing)
        diffusive = diffusive_velocity_under(
            self._params, evened, sigma, spacing, self._mask, empty
        )
        ndim, fields = density.ndim, np.zeros((density.size, 8), np.float32)
        fields[:, :ndim] = velocity.reshape(ndim, -1).T
        fields[:, 3 : 3 + ndim] = diffusive.reshape(ndim, -1).T
        fields[:, 6], fields[:, 7] = density.reshape(-1), self._inside
        return fields

    def advance(self, fields: Fields) -> None:
        from uromt.lines.particles import advance

        within = self._step % self._steps
        if within == 0:
            self._records.append(np.empty((self._steps, len(self._seeds), 5), np.float32))
        record = self._records[-1][within]
        limits = (float(self._tracing.min_density), float(self._tracing.min_speed), PECLET_LIMIT)
        physical = self._tracing.tracer == "physical"
        flow = fields, self._shape, self._reach, limits, physical
        advance(self._positions, *flow, record, self._edges, self._carried, self._crowds)
        self._moves += record[:, 3] >= 0
        self._step += 1

    def lines(
        self, first_step: int, speed_factors: Sequence[float], step_times: np.ndarray
    ) -> Pathlines:
        """Gather the kept lines, freeing each pair's record on the way."""
        from uromt.lines import kernels

        ends = self._positions[:, : self._grid.ndim]
        travel = np.linalg.norm((ends - self._seeds) * self.spacing, axis=1)
        kept = np.flatnonzero((self._moves >= 2) & (travel > self._tracing.min_length))
        offsets = offsets_of(self._moves[kept] + 1)
        size, cursors = offsets[-1], offsets[:-1].copy()
        points, step = np.empty((size, self._grid.ndim), np.float32), np.empty(size, np.int32)
        speed, peclet = np.empty(size, np.float32), np.empty(size, np.float32)
        for pair, factor in enumerate(speed_factors):
            records, start = self._records.popleft(), first_step + pair * self._steps
            kernels.append_moves(
                records, start, float(factor), kept, cursors, points, step, speed, peclet
            )
        points[cursors], step[cursors] = ends[kept], step[cursors - 1] + 1
        speed[cursors], peclet[cursors] = speed[cursors - 1], peclet[cursors - 1]
        arrays = points, offsets, step, speed, peclet, step_times
        return Pathlines(*arrays, self._grid, len(self._seeds), carried=self._carried[kept])


def _checked_seeds(seeds: ArrayLike, grid: Grid) -> np.ndarray:
    points = np.array(seeds, dtype=np.float32)
    if not points.size:
        return points.reshape(0, grid.ndim)
    if points.ndim != 2 or points.shape[1] != grid.ndim:
        raise InputError(f"Seeds must have the shape (n, {grid.ndim}), not {points.shape}.")
    if not np.all((points >= 0) & (points <= np.array(grid.shape) - 1)):
        raise InputError(
            f"Some seeds lie outside the {describe_shape(grid.shape)} grid. "
            "Give them as voxel indices into the cropped grid that was solved."
        )
    return points
