"""A result's series prepared again, with fresh noise added to its original images."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from uromt.core import InputError, ShouldStop, stop_if_asked
from uromt.core.remedies import Advice, Remedy
from uromt.prepare import Preparer
from uromt.prepare.noise import ENOUGH_FRAMES, NoiseModel
from uromt.prepare.pipeline import prepare_frames
from uromt.results.result import Result
from uromt.results.storing.checksums import checksum
from uromt.results.storing.resuming import has_same_files
from uromt.series import FramesOnDisk, Series, load_series


class NoiseLevelNeeded(InputError):
    """The noise cannot be estimated from the series, so its level has to be given."""


class NoisyCopies:
    """Prepares with the result's own mask, crop and motion, so that only the noise differs.

    Parameters
    ----------
    series
        The original images if they are in memory; otherwise they are read from their files.
    level
        The standard deviation of white noise to add, in place of the series' own noise.
    """

    def __init__(
        self,
        result: Result,
        series: Series | None,
        level: float | None,
        should_stop: ShouldStop | None,
    ) -> None:
        self._result, self._should_stop = result, should_stop
        self._series, self._motion = _originals(result, series, should_stop), result.motion
        box = result.prepared.box
        self._settings = replace(result.study.prepare, crop=box, auto_mask=False, fill_mask=False)
        shape = [stop - start for start, stop in box]
        self._model = self._estimate() if level is None else NoiseModel(np.full(shape, level))

    def frames(self, seed: int, number: int) -> np.ndarray:
        """The prepared frames of one replicate."""
        series, layout = self._series, self._result.prepared
        dtype = np.result_type(series.frames.dtype, np.float32)

        def read(indices: Sequence[int]) -> Iterator[np.ndarray]:
            for index, frame in zip(indices, series.iter_frames(indices), strict=True):
                noisy, random = np.array(frame, dtype), np.random.default_rng([seed, number, index])
                layout.cropped(noisy)[...] += self._model.draw(random)
                yield noisy

        prepared = prepare_frames(
            replace(
                series, frames=cast(np.ndarray, FramesOnDisk(series.frames.shape, dtype, read))
            ),
            self._settings,
            layout.frame_indices,
            self._result.input_mask,
            should_stop=self._should_stop,
            motion=self._motion,
            earlier_rules=self._result.earlier_rules,
        )
        self._motion = self._motion or prepared.motion
        return prepared.frames

    def _estimate(self) -> NoiseModel:
        """From every frame that can be used, solved or not."""
        series, settings, motion = self._series, self._settings, self._motion
        known = motion.frames if motion and motion.corrected else range(len(series.frames))
        indices = [index for index in known if index not in settings.exclude_frames]
        if len(indices) < ENOUGH_FRAMES:
            raise NoiseLevelNeeded(
                Advice(
                    f"Estimating the noise takes {ENOUGH_FRAMES} frames, and this series has "
                    f"{len(indices)}.",
                    Remedy.GIVE_NOISE,
                )
            )
        steps = Preparer(series, settings, self._result.input_mask, motion=motion)
        meter = steps.noise_meter(indices)
        for index, frame in zip(indices, series.iter_frames(indices), strict=True):
            stop_if_asked(self._should_stop)
            meter.add(steps.aligned(frame, index))
        model, complete = meter.model()
        if not complete:
            raise NoiseLevelNeeded(
                Advice(
                    "The noise cannot be told from the tracer's own change: the images are very "
                    "small, free of noise, or were smoothed before they were read.",
                    Remedy.GIVE_NOISE,
                )
            )
        return model


def _originals(result: Result, series: Series | None, should_stop: ShouldStop | None) -> Series:
    need = "Measuring the noise needs the original images, since it prepares them again"
    study, manifest = result.study, result.manifest
    if series is None:
        if not study.files:
            raise InputError(f"{need}, and {result.path.name} names no files. Pass its series.")
        try:
            series = load_series(study.files, study.options, lazy=True, should_stop=should_stop)
        except InputError as error:
            raise InputError(
                f"{need}. {error} Put them back, or run the study into this result from their new "
                "place; no pair is solved again."
            ) from None
    if manifest.sources:
        same = manifest.sources.get("images") == checksum([checksum(f) for f in series.frames])
    else:
        same = series.frames.shape == result.input_series.frames.shape and (
            not manifest.files or has_same_files(series, manifest.files)
        )
    if not same:
        raise InputError(
            f"{need}, and these differ from those that {result.path.name} was solved on. Put the "
            "original ones back, or solve the study again."
        )
    return series
