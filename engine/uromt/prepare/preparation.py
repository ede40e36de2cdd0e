"""The settings that turn a series into densities for the solver."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from uromt.core import InputError, require_choice, require_count, require_number
from uromt.core.checks import require_flag

CONVERSIONS = ("none", "percent", "concentration", "t1", "r1")
SMOOTHINGS = ("none", "affine", "gaussian")
MOTION_CORRECTIONS = ("none", "rigid")
GAIN_CORRECTIONS = ("none", "auto")
MAX_SMOOTHING = 100.0

CropBox = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Preparation:
    """How frames are chosen, converted, cropped, clipped, smoothed, masked and downsampled.

    The fields are the keys of a study's ``[prepare]`` table. Ranges are zero-based, with the end
    excluded, and count frames and voxels of the input.

    Parameters
    ----------
    frame_range : (int, int), optional
        The frames to use. By default all, except that a conversion starts after its baseline.
    frame_stride : int
        Use every so many frames of the range.
    exclude_frames : tuple of int
        Frames to leave out.
    conversion : str
        ``"none"``, ``"percent"`` signal change, or mM: ``"concentration"`` from SPGR signal,
        ``"t1"`` from T1 maps and ``"r1"`` from R1 maps.
    baseline_frames : (int, int)
        The range of frames before the tracer arrives; their mean is the baseline.
    baseline_floor : float
        A voxel whose baseline is below this share of the bright tissue's converts to zero.
    t10, r1, tr, flip_angle : float, optional
        For ``"concentration"``: T1 before the tracer in ms, relaxivity in 1/(mM·s), repetition time
        in ms and flip angle in degrees. Maps need only ``r1``.
    crop : tuple of (int, int) or str, optional
        (start, stop) for each axis, or ``"mask"`` for the box around the mask.
    crop_margin : int
        Voxels to add around the mask's box.
    clip : (float, float), optional
        (low, high) limits on the converted values. Negative values become zero in any case. The
        low limit comes after any smoothing but the affine one.
    smooth : str
        ``"none"``, ``"affine"`` curvature flow, which keeps edges, or ``"gaussian"``.
    smooth_time : float
        How long the affine flow runs; longer is smoother.
    smooth_sigma : float
        The Gaussian's standard deviation, in smallest voxel edges.
    auto_mask : bool or str
        Find a mask from the images when none is given: True for the largest bright object,
        ``"brain"`` for the brain and what enhances near it.
    fill_mask : bool
        Set each voxel of the mask whose face neighbours are all set.
    downsample : int or tuple of int
        Average blocks of this many voxels: one factor, or one for each axis.
    temporal_smoothing : float
        Smooth the frames in use over time, by a quadratic fitted with Gaussian weights of this
        standard deviation in seconds. Zero is off.
    motion_correction : str
        ``"none"``, or ``"rigid"`` to lay every frame over the first baseline frame before all else.
    gain_correction : str or tuple of float
        ``"none"``, ``"auto"`` to divide each frame by the scanner's gain as tissue without tracer
        shows it, or the gain of each input frame.

    Examples
    --------
    >>> from uromt.prepare import Preparation
    >>> preparation = Preparation(conversion="percent", baseline_frames=(0, 2), frame_stride=2)
    >>> list(preparation.frame_indices(8))
    [2, 4, 6]
    """

    frame_range: tuple[int, int] | None = None
    frame_stride: int = 1
    exclude_frames: tuple[int, ...] = ()
    conversion: str = "none"
    baseline_frames: tuple[int, int] = (0, 1)
    baseline_floor: float = 0.05
    t10: float | None = None
    r1: float | None = None
    tr: float | None = None
    flip_angle: float | None = None
    crop: CropBox | str | None = None
    crop_margin: int = 3
    clip: tuple[float, float] | None = None
    smooth: str = "none"
    smooth_time: float = 1.0
    smooth_sigma: float = 1.0
    auto_mask: bool | str = False
    fill_mask: bool = False
    downsample: int | tuple[int, ...] = 1
    temporal_smoothing: float = 0.0
    motion_correction: str = "none"
    gain_correction: str | tuple[float, ...] = "none"

    def __post_init__(self) -> None:
        checks: dict[str, Callable[[str, Any], object]] = {
            "frame_range": _range,
            "frame_stride": require_count,
            "exclude_frames": _indices,
            "conversion": lambda name, value: require_choice(name, value, CONVERSIONS),
            "baseline_frames": _range,
            "baseline_floor": lambda name, value: _bounded(name, value, 1),
            "t10": _positive,
            "r1": _positive,
            "tr": _positive,
            "flip_angle": lambda name, value: _bounded(name, _positive(name, value), 90),
            "crop": _crop,
            "crop_margin": lambda name, value: require_count(name, value, at_least=0),
            "clip": _clip,
            "smooth": lambda name, value: require_choice(name, value, SMOOTHINGS),
            "smooth_time": lambda name, value: _bounded(name, value, MAX_SMOOTHING),
            "smooth_sigma": lambda name, value: _bounded(name, value, MAX_SMOOTHING),
            "auto_mask": _auto_mask,
            "fill_mask": require_flag,
            "downsample": _factors,
            "temporal_smoothing": lambda name, value: require_number(name, value, at_least=0),
            "motion_correction": lambda name, value: require_choice(
                name, value, MOTION_CORRECTIONS
            ),
            "gain_correction": _gains,
        }
        for name, check in checks.items():
            value = getattr(self, name)
            if value is not None or getattr(Preparation, name) is not None:
                object.__setattr__(self, name, check(name, value))
        missing = [name for name in ("t10", "r1", "tr", "flip_angle") if not getattr(self, name)]
        if self.conversion == "concentration" and missing:
            raise InputError(
                f"Converting to concentration needs {', '.join(missing)}. Give t10 and tr in ms, "
                "r1 in 1/(mM·s) and flip_angle in degrees."
            )
        if self.conversion in ("t1", "r1"):
            maps = f"{self.conversion.upper()} maps"
            if not self.r1:
                raise InputError(
                    f"Converting {maps} needs r1, the relaxivity in 1/(mM·s). Give it."
                )
            if self.gain_correction != "none":
                raise InputError(f"{maps} have no gain to correct. Remove gain_correction.")

    @property
    def averages(self) -> bool:
        """Whether voxels are averaged linearly, in space or time, so that their noise cancels."""
        factors = self.downsample if isinstance(self.downsample, tuple) else (self.downsample,)
        return self.smooth == "gaussian" or self.temporal_smoothing > 0 or max(factors) > 1

    @property
    def tracer_unit(self) -> str:
        """Of the prepared frames."""
        return {"none": "a.u.", "percent": "% change"}.get(self.conversion, "mM")

    def frame_span(self, frame_count: int) -> tuple[int, int]:
        """``frame_range``, or its default for a series of ``frame_count``."""
        start = 0 if self.conversion == "none" else self.baseline_frames[1]
        return self.frame_range or (start, frame_count)

    def frame_indices(self, frame_count: int) -> tuple[int, ...]:
        """The frames used of a series of ``frame_count``; `InputError` if fewer than two."""
        start, stop = self.frame_span(frame_count)
        last = {"frame_range": stop - 1, "exclude_frames": max(self.exclude_frames, default=0)}
        for name, index in last.items():
            _require_frame(name, index, frame_count)
        if self.conversion != "none":
            self.baseline_indices(frame_count)
        chosen = range(start, stop, self.frame_stride)
        indices = tuple(index for index in chosen if index not in self.exclude_frames)
        if len(indices) < 2:
            raise InputError(
                f"Only {len(indices)} of the {frame_count} frames would be used, and transport "
                "needs at least two. Widen frame_range, lower frame_stride or exclude fewer."
            )
        return indices

    def baseline_indices(self, frame_count: int) -> tuple[int, ...]:
        """The frames averaged into the baseline: its range, less the excluded frames."""
        _require_frame("baseline_frames", self.baseline_frames[1] - 1, frame_count)
        indices = tuple(k for k in range(*self.baseline_frames) if k not in self.exclude_frames)
        if not indices:
            raise InputError("Every baseline frame is excluded. Keep at least one of them.")
        return indices


def _require_frame(name: str, index: int, frame_count: int) -> None:
    if index >= frame_count:
        raise InputError(
            f"{name} reaches frame {index}, but the series has frames 0 to {frame_count - 1}. "
            "Frames count from zero, and the end of a range is excluded."
        )


def _items(name: str, value: Any, form: str, lengths: tuple[int, ...] = ()) -> list:
    items = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(items, list | tuple) or (lengths and len(items) not in lengths):
        raise InputError(f"{name} must be {form}, not {value!r}.")
    return list(items)


def _range(name: str, value: object) -> tuple[int, int]:
    ends = _items(name, value, "[start, stop], zero-based with stop excluded", (2,))
    start, stop = (require_count(name, end, at_least=0) for end in ends)
    if stop <= start:
        raise InputError(f"{name} has the empty range [{start}, {stop}]. Put stop above start.")
    return start, stop


def _indices(name: str, value: object) -> tuple[int, ...]:
    value = [value] if isinstance(value, int) else value
    items = _items(name, value, "a list of zero-based frame numbers")
    return tuple(sorted({require_count(name, item, at_least=0) for item in items}))


def _crop(name: str, value: object) -> CropBox | str:
    if isinstance(value, str) and value.strip().lower() == "mask":
        return "mask"
    ranges = _items(name, value, '"mask", or a [start, stop] for each axis', (2, 3))
    return tuple(_range(name, ends) for ends in ranges)


def _clip(name: str, value: object) -> tuple[float, float]:
    ends = _items(name, value, "[low, high]", (2,))
    low, high = (
        end if isinstance(end, float) and math.isinf(end) else require_number(name, end)
        for end in ends
    )
    if high <= max(low, 0):
        raise InputError(f"{name} must have its high end above zero and above its low end.")
    return low, high


def _positive(name: str, value: object) -> float:
    return require_number(name, value, above=0)


def _bounded(name: str, value: object, limit: float) -> float:
    number = require_number(name, value, at_least=0)
    if number > limit:
        raise InputError(f"{name} must be at most {limit:g}, not {number:g}.")
    return number


def _gains(name: str, value: object) -> str | tuple[float, ...]:
    if isinstance(value, str):
        return require_choice(name, value, GAIN_CORRECTIONS)
    factors = _items(name, value, '"none", "auto" or a list with the gain of each frame')
    return tuple(_positive(name, factor) for factor in factors)


def _auto_mask(name: str, value: object) -> bool | str:
    if isinstance(value, str) and value.strip().lower() == "brain":
        return "brain"
    if not isinstance(value, bool):
        raise InputError(f'{name} must be true or false, or "brain", not {value!r}.')
    return value


def _factors(name: str, value: object) -> int | tuple[int, ...]:
    if not isinstance(value, list | tuple):
        return require_count(name, value)
    factors = _items(name, value, "one factor, or one for each axis", (2, 3))
    return tuple(require_count(name, factor) for factor in factors)
