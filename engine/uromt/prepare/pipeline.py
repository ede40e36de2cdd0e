"""The steps of preparation in their order, applied a frame at a time."""

from collections.abc import Callable, Sequence

import numpy as np

from uromt.core import InputError, ShouldStop, describe_shape, stop_if_asked
from uromt.prepare.conversion import SignalConverter, bright_level
from uromt.prepare.layout import plan_layout
from uromt.prepare.masking import automatic_mask, fill_single_holes, mean_frame
from uromt.prepare.preparation import Preparation
from uromt.prepare.prepared import Prepared
from uromt.prepare.smoothing import smooth_affine, smooth_gaussian
from uromt.prepare.temporal import smooth_in_time, temporal_notes, temporal_weights
from uromt.series import Series


def prepare_series(
    series: Series,
    preparation: Preparation,
    mask: np.ndarray | None = None,
    *,
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
) -> Prepared:
    """Choose frames; crop, convert, clip, smooth, mask and downsample each, and smooth in time.

    ``mask`` is bool on the input grid. Beyond the result, memory holds a few frames at a time, so
    a series loaded with ``lazy=True`` is never in memory as a whole.
    """
    indices = preparation.frame_indices(len(series.frames))
    return prepare_frames(
        series, preparation, indices, mask, on_progress=on_progress, should_stop=should_stop
    )


def prepare_frames(
    series: Series,
    preparation: Preparation,
    wanted: Sequence[int],
    mask: np.ndarray | None = None,
    *,
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
) -> Prepared:
    """The ``wanted`` ones of the frames in use, exactly as `prepare_series` gives them."""
    used = preparation.frame_indices(len(series.frames))
    weights = temporal_weights(series, preparation)
    rows = weights[[used.index(index) for index in wanted]]
    drawn_on = rows.any(axis=0)
    needed = [index for index, counts in zip(used, drawn_on, strict=True) if counts]
    steps = Preparer(series, preparation, mask, should_stop=should_stop)
    layout = steps.layout
    dtype = np.result_type(series.frames.dtype, np.float32)
    frames = np.empty((len(needed), *layout.grid.shape), dtype)
    for position, frame in enumerate(series.iter_frames(needed)):
        frames[position] = steps.prepare(frame)
        _require_density(frames[position], needed[position], series)
        if on_progress is not None:
            on_progress((position + 1) / len(needed))
    if preparation.temporal_smoothing:
        smooth_in_time(frames, rows[:, drawn_on], preparation, should_stop)
        frames = frames if len(wanted) == len(needed) else frames[: len(wanted)].copy()
        for index, frame in zip(wanted, frames, strict=True):
            _require_density(frame, index, series)
    return Prepared(
        frames=frames,
        mask=steps.solver_mask,
        input_grid=series.grid,
        box=layout.box,
        factors=layout.factors,
        frame_indices=tuple(wanted),
        times=None if series.times is None else np.asarray(series.times)[list(wanted)],
        notes=(*steps.notes(), *temporal_notes(weights, preparation)),
    )


def total_intensity(
    series: Series,
    preparation: Preparation,
    mask: np.ndarray | None = None,
    *,
    should_stop: ShouldStop | None = None,
) -> np.ndarray:
    """(q,) sum of every input frame, used or not: converted, cropped, clipped and masked."""
    steps = Preparer(series, preparation, mask, should_stop=should_stop)
    return np.array([steps.total(frame) for frame in series.frames])


class Preparer:
    """Prepares any frame of one series, for a run or for a look at the settings' effect.

    Attributes
    ----------
    layout
        The crop and the downsampling.
    """

    def __init__(
        self,
        series: Series,
        preparation: Preparation,
        mask: np.ndarray | None = None,
        *,
        should_stop: ShouldStop | None = None,
    ) -> None:
        self._series, self._settings, self._should_stop = series, preparation, should_stop
        self._negative = 0
        self._mask_notes: list[str] = []
        mask = self._choose_mask(mask)
        self.layout = plan_layout(series.grid, preparation, mask)
        self._mask = None if mask is None else self._crop_mask(mask)
        self._convert = None
        if preparation.conversion != "none":
            indices = preparation.baseline_indices(len(series.frames))
            baseline = mean_frame(series, indices, should_stop)
            inside = self.layout.cropped(baseline)
            self._convert = SignalConverter(inside, bright_level(baseline), preparation)

    @property
    def solver_mask(self) -> np.ndarray | None:
        """The mask on the solver's grid: every voxel that can hold tracer."""
        return None if self._mask is None else self.layout.block_means(self._mask) > 0

    def prepare(self, frame: np.ndarray) -> np.ndarray:
        """One input frame on the solver's grid, in double precision; not smoothed in time."""
        settings, image = self._settings, self._density(frame)
        if settings.smooth == "affine":
            image = smooth_affine(image, settings.smooth_time, should_stop=self._should_stop)
        elif settings.smooth == "gaussian":
            image = smooth_gaussian(image, settings.smooth_sigma, self._series.grid.edges)
        if self._mask is not None:
            image *= self._mask
        return self.layout.block_means(image)

    def total(self, frame: np.ndarray) -> float:
        """The sum of one input frame in the crop and mask, before smoothing."""
        return float(self._density(frame).sum(where=self._inside))

    def notes(self) -> tuple[str, ...]:
        """What was changed in the frames prepared so far, counted inside the crop and mask."""
        convert = self._convert
        dark = np.count_nonzero(convert.dark & self._inside) if convert else 0
        counted = {
            "Voxels set to zero because their baseline is below the floor (baseline_floor)": dark,
            "Values capped because they are brighter than any concentration explains (check t10, "
            "tr and flip_angle)": convert.saturated if convert else 0,
        }
        changes = (f"{what}: {n:,}." for what, n in counted.items() if n)
        return (*self._mask_notes, *self._negative_notes(), *changes)

    def _negative_notes(self) -> list[str]:
        here, in_files = self._negative, self._series.counts.negative
        counts = f"{here:,}"
        if self._convert:
            return [f"Negative after conversion, set to zero: {counts} voxels."] if here else []
        if in_files not in (0, here):
            counts += f" in the frames, crop and mask used ({in_files:,} in the files as a whole)"
        return [f"Negative voxels, set to zero: {counts}."] if here or in_files else []

    @property
    def _inside(self) -> np.ndarray | bool:
        return True if self._mask is None else self._mask

    def _density(self, frame: np.ndarray) -> np.ndarray:
        stop_if_asked(self._should_stop)
        image = np.array(self.layout.cropped(frame), dtype=np.float64, order="C")
        if not np.isfinite(image).all():
            raise InputError(
                "A frame holds NaN or infinite values. Replace them, or read the series with "
                "load_series, which sets them to zero."
            )
        if self._convert is not None:
            image = self._convert(image)
        self._negative += int(np.count_nonzero((image < 0) & self._inside))
        low, high = self._settings.clip or (0.0, np.inf)
        return np.clip(image, max(low, 0.0), high, out=image)

    def _choose_mask(self, mask: np.ndarray | None) -> np.ndarray | None:
        if mask is None and self._settings.auto_mask:
            mask = automatic_mask(self._series, should_stop=self._should_stop)
            self._mask_notes.append(f"The automatic mask has {np.count_nonzero(mask):,} voxels.")
        if mask is None:
            return None
        mask = np.asarray(mask, dtype=bool)
        if mask.shape != self._series.shape:
            raise InputError(
                f"The mask is {describe_shape(mask.shape)} but the series is "
                f"{describe_shape(self._series.shape)}. Give a mask on the series' grid."
            )
        return mask

    def _crop_mask(self, mask: np.ndarray) -> np.ndarray:
        inside = np.ascontiguousarray(self.layout.cropped(mask))
        if not inside.any():
            where = " inside the crop" if mask.any() else ""
            raise InputError(f"The mask is empty{where}. Draw or give another, or remove it.")
        if lost := np.count_nonzero(mask) - np.count_nonzero(inside):
            self._mask_notes.append(f"Voxels of the mask that lie outside the crop: {lost:,}.")
        return fill_single_holes(inside) if self._settings.fill_mask else inside


def _require_density(frame: np.ndarray, index: int, series: Series) -> None:
    name = f"Frame {index}" + (f" ({series.files[index].name})" if series.one_file_a_frame else "")
    if not frame.any():
        raise InputError(
            f"{name} is empty after preparation, so it holds nothing to transport. Leave it out "
            "(frame_range or exclude_frames), or check the baseline, crop, clip and mask."
        )
    if not np.isfinite(frame).all():
        raise InputError(f"{name} holds values too large to compute with. Set clip to limit them.")
