"""The steps of preparation in their order, applied to one frame."""

from collections.abc import Sequence
from copy import copy
from itertools import pairwise

import numpy as np

from uromt.core import InputError, ShouldStop, describe_shape
from uromt.prepare.alignment import Aligner, require_finite
from uromt.prepare.cautions import FrameChecks, check_frames
from uromt.prepare.conversion import SignalConverter, bright_level
from uromt.prepare.layout import plan_layout
from uromt.prepare.masking import fill_single_holes, find_mask
from uromt.prepare.motion import Motion
from uromt.prepare.noise import ABOVE_NOISE, NoiseEstimate, NoiseMeter, over_noise
from uromt.prepare.preparation import Preparation
from uromt.prepare.smoothing import smooth_affine, smooth_gaussian
from uromt.series import Series

_CLEAR = 100.0  # stands for a change whose noise is too faint to measure


class Preparer:
    """Prepares any frame of one series, for a run or for a look at the settings' effect.

    Frames that are wanted ``as_measured`` are not smoothed, and keep their negative values.
    Otherwise those become zero once they have been averaged with their neighbours, since noise that
    is clipped first turns into tracer. The authors' affine recipe does clip first, and so does
    everything under the ``earlier_rules``.

    Attributes
    ----------
    layout
        The crop and the downsampling.
    baseline
        (*input shape) the image that the signal is converted against, or None.
    """

    def __init__(
        self,
        series: Series,
        preparation: Preparation,
        mask: np.ndarray | None = None,
        *,
        should_stop: ShouldStop | None = None,
        anatomy: np.ndarray | None = None,
        motion: Motion | None = None,
        as_measured: bool = False,
        earlier_rules: bool = False,
    ) -> None:
        self._as_measured, self._earlier_rules = as_measured, earlier_rules
        self._clips_first = not as_measured and (earlier_rules or preparation.smooth == "affine")
        self._series, self._settings, self._should_stop = series, preparation, should_stop
        self._negative = self._unseen = self._blank = 0
        self._aligner = Aligner(series, preparation, motion, should_stop)
        self._mask_notes: list[str] = []
        self._over_noise: list[float] = []
        mask = self._choose_mask(mask, anatomy)
        self.layout = plan_layout(series.grid, preparation, mask)
        self._mask = None if mask is None else self._crop_mask(mask)
        self._convert, self.baseline = None, None
        if preparation.conversion != "none":
            baseline = self._aligner.baseline()
            self.baseline = baseline.astype(np.float32)
            inside = self.layout.cropped(baseline)
            self._convert = SignalConverter(inside, bright_level(baseline), preparation)

    @property
    def solver_mask(self) -> np.ndarray | None:
        """The mask on the solver's grid: every voxel that can hold tracer."""
        return None if self._mask is None else self.layout.block_means(self._mask) > 0

    @property
    def crop_mask(self) -> np.ndarray | None:
        """The mask within the crop, before any downsampling."""
        return self._mask

    def noise_meter(self, indices: Sequence[int]) -> NoiseMeter:
        """For the frames at ``indices``, each as `aligned` gives it."""
        inside = np.ones([stop - start for start, stop in self.layout.box], bool) & self._inside
        if self._convert is not None:
            inside &= ~self._convert.dark
        times = self._series.times
        return NoiseMeter(indices if times is None else np.asarray(times)[list(indices)], inside)

    def noise_estimate(self, meter: NoiseMeter) -> NoiseEstimate:
        model, complete = meter.model()
        level = model.level
        if self._convert is not None and self.baseline is not None:
            level = np.abs(copy(self._convert)(self.layout.cropped(self.baseline) + level))
        seen = level[(level > 0) & self._inside]
        typical = float(np.median(seen)) if seen.size else 0.0
        changes = meter.changes(model)
        # A pair cannot change by more than its frames hold.
        held = [max(ends) for ends in pairwise(self._over_noise)]
        if changes or min(held, default=np.inf) < ABOVE_NOISE:
            changes = tuple(np.minimum(changes or _CLEAR, held).tolist())
        return NoiseEstimate(typical, changes, complete)

    def aligned(self, frame: np.ndarray, index: int | None = None) -> np.ndarray:
        """The crop of one input frame with its motion undone, as a new array of doubles."""
        require_finite(self.layout.cropped(frame))
        image = self._aligner.aligned(frame, index, self.layout.box)
        return np.array(image, dtype=np.float64, order="C")

    def motion(self, indices: Sequence[int]) -> Motion | None:
        """The motion of the input frames at ``indices``, and of any that were needed before."""
        self._aligner.measure(indices)
        return self._aligner.motion

    def checks(self, indices: Sequence[int]) -> FrameChecks:
        """The gain of the input frames at ``indices``, and how well they are aligned."""
        return check_frames(self._aligner, indices)

    def prepare(
        self,
        frame: np.ndarray,
        index: int | None = None,
        meter: NoiseMeter | None = None,
        signed: bool = False,
    ) -> np.ndarray:
        """One input frame on the solver's grid, in double precision; not smoothed in time.

        Its ``index`` in the series is needed only to look up a given ``motion``. A ``meter`` gets
        the aligned frame. One that is yet to be averaged may stay ``signed``.
        """
        settings, image = self._settings, self._density(frame, index, meter)
        smooth = "none" if self._as_measured else settings.smooth
        if smooth == "affine":
            image = smooth_affine(image, settings.smooth_time, should_stop=self._should_stop)
        elif smooth == "gaussian":
            image = smooth_gaussian(image, settings.smooth_sigma, self._series.grid.edges)
        if self._low > 0:
            image = np.maximum(image, self._low, out=image)
        if self._mask is not None:
            image *= self._mask
        image = self.layout.block_means(image)
        if signed or self._as_measured:
            return image
        image[image <= 0] = 0  # a negative zero too
        return image

    def total(self, frame: np.ndarray) -> float:
        """The sum of one input frame in the crop and mask, before smoothing."""
        return float(np.maximum(self._density(frame), self._low).sum(where=self._inside))

    def notes(self) -> tuple[str, ...]:
        """What was changed in the frames prepared so far, counted inside the crop and mask."""
        convert = self._convert
        dark = np.count_nonzero(convert.dark & self._inside) if convert else 0
        counted = {
            "Voxels set to zero because their baseline is below the floor (baseline_floor)": dark,
            "Values capped because they are brighter than any concentration explains (check t10, "
            "tr and flip_angle)": convert.saturated if convert else 0,
            "Values that motion took out of the field of view, filled from its edge": self._unseen,
            "Values taken as no tracer because the frame is blank there, as beyond a visit's field "
            "of view": self._blank,
        }
        changes = (f"{what}: {n:,}." for what, n in counted.items() if n)
        unit = [f"The maps are read in {convert.maps.unit}."] if convert and convert.maps else []
        return (*self._mask_notes, *unit, *self._negative_notes(), *changes)

    def _negative_notes(self) -> list[str]:
        if self._as_measured:
            return []
        here, in_files = self._negative, self._series.counts.negative
        counts, fate = f"{here:,}", "set to zero"
        if self._settings.averages and not self._clips_first:
            fate = "set to zero if still so once smoothed or downsampled"
        if self._convert:
            return [f"Negative after conversion, {fate}: {counts} voxels."] if here else []
        if in_files not in (0, here):
            counts += f" in the frames, crop and mask used ({in_files:,} in the files as a whole)"
        return [f"Negative voxels, {fate}: {counts}."] if here or in_files else []

    @property
    def _low(self) -> float:
        return max(self._settings.clip[0], 0.0) if self._settings.clip else 0.0

    @property
    def _inside(self) -> np.ndarray | bool:
        return True if self._mask is None else self._mask

    def _density(
        self, frame: np.ndarray, index: int | None = None, meter: NoiseMeter | None = None
    ) -> np.ndarray:
        aligner, box = self._aligner, self.layout.box
        image = self.aligned(frame, index)
        if meter is not None:
            meter.add(image)
        if aligner.corrects:
            self._unseen += int(np.count_nonzero(aligner.unseen(frame, index, box) & self._inside))
        if self._convert is not None:
            blank = self._convert.blank(image)
            self._blank += int(np.count_nonzero(blank & self._inside))
            image = self._convert(image)
            if not self._earlier_rules:
                image[blank] = 0  # or −100 % would be averaged into its neighbours, or be fitted
        if meter is not None:
            self._over_noise.append(over_noise(image, self._inside))
        self._negative += int(np.count_nonzero((image < 0) & self._inside))
        # The cap always comes first, or smoothing would spread an outlier over its neighbours.
        high = self._settings.clip[1] if self._settings.clip else np.inf
        return np.clip(image, self._low if self._clips_first else -np.inf, high, out=image)

    def _choose_mask(
        self, mask: np.ndarray | None, anatomy: np.ndarray | None
    ) -> np.ndarray | None:
        if mask is None and self._settings.auto_mask:
            mask, notes = find_mask(self._aligner, anatomy)
            self._mask_notes.append(f"The automatic mask has {np.count_nonzero(mask):,} voxels.")
            self._mask_notes += notes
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
