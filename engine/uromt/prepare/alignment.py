"""Measuring the motion and the gain of a series' frames, and undoing them."""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property

import numpy as np

from uromt.core import InputError, ShouldStop, stop_if_asked
from uromt.prepare.cache import SharedCache, digest
from uromt.prepare.gain import Brightness, BrightnessMeter
from uromt.prepare.motion import Motion
from uromt.prepare.preparation import CropBox, Preparation
from uromt.prepare.registration import Registration
from uromt.prepare.relaxation import (
    MAP_CONVERSIONS,
    RelaxationMaps,
    typical_value,
    without_noisy_air,
)
from uromt.prepare.tissue import rough_tissue
from uromt.series import Series

_BRIGHTEST = 4.0  # times the typical rate
_FRAMES_KEPT = 4096
_transforms: SharedCache[np.ndarray] = SharedCache(_FRAMES_KEPT)
_doubts: SharedCache[float] = SharedCache(_FRAMES_KEPT)
_brightnesses: SharedCache[Brightness] = SharedCache(_FRAMES_KEPT)
_baselines: SharedCache[np.ndarray] = SharedCache(1)


class Aligner:
    """Lays frames over the first baseline frame, if ``preparation`` corrects motion.

    Each frame is registered by itself, so its motion does not depend on which others are used.
    With a ``given`` motion, none is registered. Aligned frames are also divided by their gain, if
    ``preparation`` corrects that.
    """

    def __init__(
        self,
        series: Series,
        preparation: Preparation,
        given: Motion | None = None,
        should_stop: ShouldStop | None = None,
    ) -> None:
        self.series, self.preparation, self.should_stop = series, preparation, should_stop
        self.corrects = preparation.motion_correction == "rigid"
        self._given = given
        self.registers = self.corrects and given is None
        self._found: dict[int, np.ndarray] = {}
        gains, count = preparation.gain_correction, len(series.frames)
        if isinstance(gains, tuple) and len(gains) != count:
            raise InputError(
                f"gain_correction lists {len(gains)} gains, but the series has {count} frames. "
                "Give one for each frame."
            )
        if given is not None:
            if given.transforms.shape[1] != series.grid.ndim:
                raise InputError("The given motion is of a series with another number of axes.")
            self._found = dict(zip(given.frames, given.transforms, strict=True))

    @property
    def kept_frames(self) -> list[int]:
        """Every frame of the series that is not excluded."""
        excluded = self.preparation.exclude_frames
        return [index for index in range(len(self.series.frames)) if index not in excluded]

    @property
    def motion(self) -> Motion | None:
        """The motion of the frames that were measured so far."""
        if not self._found:
            return None
        frames = tuple(sorted(self._found))
        return Motion(
            frames=frames,
            transforms=np.array([self._found[index] for index in frames]),
            moments=self._given.moments if self._given else _tissue_moments(self._signal),
            corrected=self.corrects,
        )

    def measure(
        self, indices: Sequence[int], on_progress: Callable[[float], None] | None = None
    ) -> None:
        missing = [index for index in indices if index not in self._found]
        frames = self.series.iter_frames(missing) if missing else ()
        for done, (index, frame) in enumerate(zip(missing, frames, strict=True), start=1):
            self.transform(frame, index)
            if on_progress is not None:
                on_progress(done / len(missing))

    def transform(self, frame: np.ndarray, index: int | None = None) -> np.ndarray:
        """One frame's row of `Motion.transforms`."""
        if index is not None and index in self._found:
            return self._found[index]
        if self._given is not None:
            raise InputError(f"The given motion lacks frame {index}. Give one of these settings.")

        def register() -> np.ndarray:
            require_finite(frame)
            return self._registration.transform(self.signal(frame), search=self.corrects)

        found, contents = np.eye(frame.ndim, frame.ndim + 1), digest(frame)
        if contents != self._reference_digest:
            key = (*self._reference_key, contents, self.corrects)
            found = _transforms.get(key, register, self.should_stop)
        if index is not None:
            self._found[index] = found
        return found

    def doubt(self, frame: np.ndarray, index: int | None) -> float:
        """How far this frame's transform may be off, as `Registration.doubt` has it."""
        matrix, contents = self.transform(frame, index), digest(frame)
        if contents == self._reference_digest:
            return 0.0
        return _doubts.get(
            (*self._reference_key, contents, matrix.tobytes()),
            lambda: self._registration.doubt(self.signal(frame), matrix),
            self.should_stop,
        )

    def brightness(self, frame: np.ndarray, index: int | None) -> Brightness:
        """How a frame, as it was read, compares with the reference."""
        matrix, contents = self.transform(frame, index), digest(frame)
        if contents == self._reference_digest:
            return Brightness()
        return _brightnesses.get(
            (*self._reference_key, contents, matrix.tobytes()),
            lambda: self._meter.measure(self.signal(frame), matrix),
            self.should_stop,
        )

    def gain(self, frame: np.ndarray, index: int | None) -> float:
        """What ``preparation`` divides this frame by."""
        gains = self.preparation.gain_correction
        if isinstance(gains, str):
            return self.brightness(frame, index).gain if gains == "auto" else 1.0
        if index is None and (index := self._indices.get(digest(frame))) is None:
            raise InputError("The gains are listed by frame, so give this frame's index.")
        return gains[index]

    def signal(self, frame: np.ndarray) -> np.ndarray:
        """The frame as an image that tracer brightens: itself, or a map's rates."""
        if self._maps is None:
            return frame
        return np.minimum(without_noisy_air(self._maps.rates(frame)), self._brightest_rate)

    def aligned(
        self, frame: np.ndarray, index: int | None, box: CropBox | None = None, order: int = 3
    ) -> np.ndarray:
        """The ``box`` of a frame. Cubic splines blur it least, and so least unevenly over time."""
        stop_if_asked(self.should_stop)
        box = box or tuple((0, n) for n in frame.shape)
        matrix = self.transform(frame, index) if self.corrects else None
        if matrix is None or np.array_equal(matrix, np.eye(*matrix.shape)):
            image = frame[tuple(slice(*ends) for ends in box)]
        else:
            from scipy.ndimage import affine_transform

            linear, offset = matrix[:, :-1], matrix @ [*(start for start, _ in box), 1]
            shape = tuple(stop - start for start, stop in box)

            def move(values: np.ndarray) -> np.ndarray:
                return affine_transform(values, linear, offset, shape, float, order, mode="nearest")

            image = move(frame) if self._maps is None else self._maps.moved(frame, move)
        gain = self.gain(frame, index)
        return image if gain == 1 else image / gain

    def unseen(
        self, frame: np.ndarray, index: int | None, box: CropBox, margin: int = 0
    ) -> np.ndarray:
        """bool (*box shape): the voxels outside this frame's field of view less a ``margin``."""
        axes = np.ix_(*(np.arange(*ends) for ends in box))
        outside = np.zeros([stop - start for start, stop in box], bool)
        for row, size in zip(self.transform(frame, index), frame.shape, strict=True):
            place = sum((part * axis for part, axis in zip(row, axes, strict=False)), row[-1])
            outside |= np.abs(place - (size - 1) / 2) > size / 2 - min(margin, size // 4)
        return outside

    def baseline(self) -> np.ndarray:
        """The mean of the aligned baseline frames, in double precision. Not to be written to."""
        indices = self.preparation.baseline_indices(len(self.series.frames))

        def mean() -> np.ndarray:
            total = np.zeros(self.series.shape)
            for index, frame in zip(indices, self.series.iter_frames(indices), strict=True):
                total += self.aligned(frame, index)
            return total / len(indices)

        if not self.corrects:
            return mean()
        return _baselines.get(self.contents(indices), mean, self.should_stop)

    def contents(self, indices: Sequence[int]) -> tuple[object, ...]:
        """Stands for these frames as aligned."""
        return tuple(
            (
                digest(frame),
                self.transform(frame, index).tobytes() if self.corrects else None,
                self.gain(frame, index),
                self._read_as,
            )
            for index, frame in zip(indices, self.series.iter_frames(indices), strict=True)
        )

    @cached_property
    def _reference(self) -> np.ndarray:
        kept, start = self.kept_frames or [0], self.preparation.baseline_frames[0]
        frame = self.series.frames[next((index for index in kept if index >= start), kept[0])]
        require_finite(frame)
        return frame

    @cached_property
    def _reference_digest(self) -> object:
        return digest(self._reference)

    @property
    def _reference_key(self) -> tuple[object, ...]:
        return self._reference_digest, self.series.grid.edges, self._read_as

    @property
    def _read_as(self) -> str | None:
        """The conversion, where it changes how frames are aligned."""
        return None if self._maps is None else self.preparation.conversion

    @cached_property
    def _indices(self) -> dict[Hashable, int]:
        return {digest(frame): index for index, frame in enumerate(self.series.frames)}

    @cached_property
    def _maps(self) -> RelaxationMaps | None:
        conversion = self.preparation.conversion
        return (
            RelaxationMaps(conversion, self._reference) if conversion in MAP_CONVERSIONS else None
        )

    @cached_property
    def _brightest_rate(self) -> float:
        """A fit to noise gives any rate, and a few such voxels would outshine the head."""
        assert self._maps is not None
        return _BRIGHTEST * typical_value(self._maps.rates(self._reference))

    @cached_property
    def _signal(self) -> np.ndarray:
        return self.signal(self._reference)

    @cached_property
    def _registration(self) -> Registration:
        return Registration(self._signal, self.series.grid.edges)

    @cached_property
    def _meter(self) -> BrightnessMeter:
        return BrightnessMeter(self._signal, self.series.grid.edges)


def require_finite(image: np.ndarray) -> None:
    if not np.isfinite(image).all():
        raise InputError(
            "A frame holds NaN or infinite values. Replace them, or read the series with "
            "load_series, which sets them to zero."
        )


def _tissue_moments(image: np.ndarray) -> np.ndarray:
    voxels = np.argwhere(rough_tissue(image))
    vectors = np.column_stack([voxels, np.ones(len(voxels))])
    return vectors.T @ vectors / len(vectors)
