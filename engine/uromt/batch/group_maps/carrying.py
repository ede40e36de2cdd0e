"""One subject's maps over the window, carried onto the common grid.

Values are moved and never rescaled, so a speed stays in the animal's own millimetres.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from uromt.atlas.likeness import mapped, sampled
from uromt.atlas.transform import AtlasTransform
from uromt.batch.checks.timing import Span
from uromt.batch.groups.averaging import durations
from uromt.core import Grid, InputError, ShouldStop, stop_if_asked
from uromt.maps import mean_map, step_maps, velocity_at
from uromt.maps.curve_maps import voxel_curves
from uromt.maps.quantities import QUANTITY_TABLE, require_defined
from uromt.masks import Regions
from uromt.results import Result, open_result

#: The full width at half maximum of the smoothing, in voxels of the common grid.
SMOOTHING = 2.0
#: The same, as a standard deviation.
BLUR = SMOOTHING / float(np.sqrt(8 * np.log(2)))
#: These are weighted by tracer over time, since they describe nothing where there is none.
BY_TRACER = ("speed", "velocity", "relative-source", "peclet")
# Tracer has reached a voxel whose peak is above the noise, and this share of the bright voxels'.
_REACHED, _BRIGHT = 0.02, 99


@dataclass(frozen=True, eq=False)
class CarriedSubject:
    """On the common grid. Each of the ``maps`` is (components, *shape), and NaN where unknown."""

    maps: dict[str, np.ndarray]
    reached: np.ndarray
    anatomy: np.ndarray
    mask: np.ndarray
    labels: np.ndarray | None


def needs_tracer(name: str) -> bool:
    """Whether the map has no value where tracer never came, as against a value of zero."""
    return name == "velocity" or QUANTITY_TABLE[name].ratio or name in ("porosity", "outflow")


def carry(
    path: Path,
    times: np.ndarray,
    regions: Regions | None,
    transform: AtlasTransform | None,
    grid: Grid,
    names: Sequence[str],
    window: Span,
    should_stop: ShouldStop,
) -> CarriedSubject:
    """``times`` are those of its frames, on the clock of ``window``."""
    result = open_result(path)
    try:
        require_defined(result, [name for name in names if name != "velocity"])
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    own, reached = _own_maps(result, names, times, window, should_stop)
    place = _Placing(result, transform, grid)
    inside = np.ones(reached.shape, bool) if result.prepared.mask is None else result.prepared.mask
    maps = {}
    for name, values in own.items():
        stop_if_asked(should_stop)
        known = (reached if needs_tracer(name) else inside) & np.isfinite(values).all(axis=0)
        maps[name] = place.map(values, known)
    anatomy = result.prepared.frames.max(axis=0) if result.anatomy is None else result.anatomy
    level = np.median(anatomy[inside & (anatomy > 0)]) if anatomy[inside].any() else 1
    return CarriedSubject(
        maps,
        place.share(reached) > 0.5,
        place.share(anatomy / level),
        place.share(inside) > 0.5,
        None if regions is None else place.labels(regions.labels),
    )


def _own_maps(
    result: Result, names: Sequence[str], times: np.ndarray, window: Span, should_stop: ShouldStop
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The maps, (components, *solver shape), and the voxels that tracer reached."""
    shape, lasts = result.grid.shape, durations(times, window)
    curves = voxel_curves(result, range(result.pair_count)).with_times(times).within(*window)
    reached, peak = curves.holds_tracer(), curves.peak()
    if reached.any():
        reached &= peak > _REACHED * np.percentile(peak[reached], _BRIGHT)
    reached = reached.reshape(shape) & (result.fluid().reached if result.fits_fluid else True)

    weighted = [name for name in names if name in BY_TRACER]
    sums = {name: np.zeros((3 if name == "velocity" else 1, *shape), "f4") for name in names}
    tracer, pairs = np.zeros(shape, "f4"), np.flatnonzero(lasts).tolist()
    for pair in pairs if weighted else ():
        stop_if_asked(should_stop)
        for step, maps in enumerate(step_maps(result, pair), pair * result.units.steps):
            weight = np.float32(lasts[pair]) * maps["density"].clip(0) * maps.measured
            tracer += weight
            for name in weighted:
                vector = name == "velocity"
                sums[name] += weight * (
                    np.moveaxis(velocity_at(result, step), -1, 0) if vector else maps[name]
                )
    for name, total in sums.items():
        if name in weighted:
            total /= np.where(tracer > 0, tracer, np.nan)
        elif QUANTITY_TABLE[name].of_curve:
            total[0] = curves.measure(name).reshape(shape)
        else:
            for pair in pairs:
                mean = mean_map(result, name, range(pair, pair + 1), should_stop=should_stop)
                total[0] += lasts[pair] / lasts.sum() * mean
    return sums, reached


class _Placing:
    """Reads a subject's volumes at the voxels of the common grid."""

    def __init__(self, result: Result, transform: AtlasTransform | None, grid: Grid) -> None:
        self._layout, self._grid, self._indices = result.prepared, grid, None
        if transform is not None:
            self._world = transform.to_scan(mapped(grid.affine, np.indices(grid.shape, "f4")))
            self._indices = mapped(np.linalg.inv(result.grid.affine), self._world)

    def share(self, volume: np.ndarray) -> np.ndarray:
        if self._indices is None:
            return self._layout.to_input_grid(volume.astype(np.float32))
        return sampled(volume.astype(np.float32), self._indices, "grid-constant")

    def labels(self, labels: np.ndarray) -> np.ndarray:
        from scipy.ndimage import map_coordinates

        if self._indices is None:
            return self._layout.to_input_grid(labels)
        return map_coordinates(labels, self._indices, order=0, mode="grid-constant")

    def map(self, values: np.ndarray, known: np.ndarray) -> np.ndarray:
        """Smoothed among the ``known`` voxels alone, so that a blank is never mixed in as zero."""
        from scipy.ndimage import gaussian_filter

        there = self.share(known)
        weight = np.where(there > 0.5, gaussian_filter(there, BLUR), np.nan)
        parts = [gaussian_filter(self.share(np.where(known, part, 0)), BLUR) for part in values]
        found = np.array(parts) / weight
        return self._turned(found) if len(found) > 1 and self._indices is not None else found

    def _turned(self, vectors: np.ndarray) -> np.ndarray:
        """Each points along the same structure as before, and keeps its length."""
        known = ~np.isnan(vectors[0])
        # The common grid's axes are the world's, and its voxels are cubes.
        jacobians = np.stack(
            [each[:, known].T for each in np.gradient(self._world, axis=(1, 2, 3))], -1
        )
        given = vectors[:, known].T
        turned = np.einsum("nij,nj->ni", np.linalg.pinv(jacobians), given)
        lengths = [np.linalg.norm(each, axis=1, keepdims=True) for each in (given, turned)]
        vectors[:, known] = (turned * lengths[0] / np.maximum(lengths[1], 1e-30)).T
        return vectors
