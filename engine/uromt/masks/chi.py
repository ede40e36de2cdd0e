"""The source region χ: where and when tracer may appear or vanish."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from uromt.core import InputError, describe_shape, require_choice, require_number
from uromt.masks.boxes import frozen
from uromt.masks.morph import Morph

CHI_KINDS = ("everywhere", "nowhere", "fixed", "keyframes")
_FORMAT = 1


def _moment(time: float) -> float:
    """Round a time, so that two ways of computing the same solver step agree."""
    return round(float(time), 6)


def _kind(name: str) -> str:
    return require_choice("The kind of χ", name, CHI_KINDS)


@dataclass(frozen=True, eq=False)
class Chi:
    """The source region χ on the input grid. Time is the index of the input frame.

    Build one with `everywhere`, `nowhere`, `fixed`, `keyframes` or `from_stack`.

    Attributes
    ----------
    kind
        One of `CHI_KINDS`. "everywhere" and "nowhere" keep a drawing without using it, so that
        trying them loses nothing.
    times, volumes
        The drawn shapes, bool (*shape) and read-only, with their times in rising order.
    moves
        Whether the shape moves from one keyframe to the next, or holds until the next.
    off
        Ranges (first, last) of frames: χ is empty for first ≤ time < last.
    """

    kind: str = "everywhere"
    times: tuple[float, ...] = ()
    volumes: tuple[np.ndarray, ...] = ()
    moves: bool = True
    off: tuple[tuple[int, int], ...] = ()
    _morphs: dict[int, Morph] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "kind", _kind(self.kind))
        times = tuple(_moment(require_number("A keyframe", t, at_least=0)) for t in self.times)
        volumes = tuple(frozen(np.asarray(volume, dtype=bool)) for volume in self.volumes)
        if len(times) != len(volumes) or any(a >= b for a, b in pairwise(times)):
            raise InputError("χ needs one shape for each keyframe, in the order of the frames.")
        if len({volume.shape for volume in volumes}) > 1:
            raise InputError("The keyframes of χ differ in shape. Draw them all on one grid.")
        if self.kind == "fixed" and len(volumes) != 1:
            raise InputError(f"A fixed χ is one region, not {len(volumes)}.")
        object.__setattr__(self, "times", times)
        object.__setattr__(self, "volumes", volumes)
        object.__setattr__(self, "off", _merged(self.off))

    @classmethod
    def everywhere(cls) -> "Chi":
        """Sources are allowed in every voxel: the default."""
        return cls()

    @classmethod
    def nowhere(cls) -> "Chi":
        """No sources, which is balanced rOMT."""
        return cls("nowhere")

    @classmethod
    def fixed(cls, mask: np.ndarray) -> "Chi":
        """One region for all time."""
        return cls("fixed", (0.0,), (mask,))

    @classmethod
    def keyframes(cls, shapes: Mapping[float, np.ndarray], *, moves: bool = True) -> "Chi":
        """Shapes by frame. The first holds before its frame, and the last after."""
        times = tuple(sorted(shapes))
        return cls("keyframes", times, tuple(shapes[time] for time in times), moves)

    @classmethod
    def from_stack(
        cls,
        stack: np.ndarray,
        frame_count: int,
        steps: int,
        used_frames: Sequence[int] | None = None,
    ) -> "Chi":
        """Read (k, *shape) as one region, or a volume for each frame, pair or solver step.

        ``used_frames`` are the frames that are solved, if not all; k may count either set.
        """
        if len(stack) == 1:
            return cls.fixed(stack[0])
        readings: list[tuple[Sequence[float], bool]] = []
        for frames in (range(frame_count), () if used_frames is None else used_frames):
            each_step = step_times(frames, steps)
            readings += [(list(frames), True), (list(frames[:-1]), False), (each_step, False)]
        fitting = [(times, moves) for times, moves in readings if len(times) == len(stack)]
        if not fitting:
            raise InputError(
                f"χ has {len(stack)} volumes. Give 1, one a frame ({frame_count}), one a pair "
                f"({frame_count - 1}) or one a step ({(frame_count - 1) * steps})."
            )
        # A stack that fits the whole series means the same whichever frames are solved.
        times, moves = fitting[0]
        return cls("keyframes", tuple(times), tuple(stack), moves)

    @property
    def shape(self) -> tuple[int, ...] | None:
        """The grid that was drawn on, or None if nothing is drawn."""
        return self.volumes[0].shape if self.volumes else None

    @property
    def is_default(self) -> bool:
        """Whether this is plain "everywhere", with nothing worth saving."""
        return self.kind == "everywhere" and not self.volumes and not self.off

    @property
    def keyframe_times(self) -> tuple[float, ...]:
        """The keyframes in force."""
        return self.times if self.kind == "keyframes" else ()

    def is_off(self, time: float) -> bool:
        return any(first <= _moment(time) < last for first, last in self.off)

    def is_keyframe(self, time: float) -> bool:
        return _moment(time) in self.keyframe_times

    def is_moving(self, time: float) -> bool:
        """Whether the shape at ``time`` has to be computed from the keyframes on either side."""
        times = self.keyframe_times
        between = bool(times) and times[0] < time < times[-1] and not self.is_keyframe(time)
        return between and self.moves and not self.is_off(time)

    def at(self, time: float) -> np.ndarray | bool:
        """χ at ``time``: bool (*shape), or True or False if it is that in every voxel."""
        if self.is_off(time):
            return False
        if self.kind in ("everywhere", "nowhere") or not self.volumes:
            return self.kind == "everywhere"
        time = _moment(time)
        before = max(bisect_right(self.times, time) - 1, 0)
        if not self.is_moving(time):
            return self.volumes[before]
        morph = self._morphs.get(before)
        if morph is None:
            morph = Morph(self.volumes[before], self.volumes[before + 1])
            self._morphs.clear()  # Time mostly runs forward, and each morph holds volumes.
            self._morphs[before] = morph
        start, end = self.times[before : before + 2]
        return morph.at((time - start) / (end - start))

    def for_pair(
        self, first_frame: int, last_frame: int, steps: int, shape: Sequence[int]
    ) -> np.ndarray | None:
        """χ at the start of each solver step: bool (m, *shape), or None for everywhere."""
        if self.kind in ("fixed", "keyframes") and self.shape not in (None, tuple(shape)):
            raise InputError(
                f"χ was drawn on {describe_shape(self.volumes[0].shape)} voxels, but the images "
                f"have {describe_shape(shape)}. Draw or import it again on these images."
            )
        times = step_times((first_frame, last_frame), steps)
        if self.kind == "everywhere" and not any(map(self.is_off, times)):
            return None
        return self.stack(times, shape)

    def stack(self, times: Sequence[float], shape: Sequence[int]) -> np.ndarray:
        """χ at each of ``times``: bool (len(times), *shape)."""
        volumes = np.empty((len(times), *shape), bool)
        for volume, time in zip(volumes, times, strict=True):
            volume[...] = self.at(time)
        return volumes

    def with_keyframe(self, time: float, mask: np.ndarray | None) -> "Chi":
        """Keyframed χ with the keyframe at ``time`` set, or removed if ``mask`` is None."""
        shapes = dict(zip(self.times, self.volumes, strict=True))
        shapes.pop(_moment(time), None)
        if mask is not None:
            shapes[_moment(time)] = mask
        return replace(Chi.keyframes(shapes, moves=self.moves), off=self.off)

    def as_kind(self, kind: str, time: float, shape: Sequence[int]) -> "Chi":
        """The same drawing used another way; ``time`` is the moment that the user looks at."""
        kind = _kind(kind)
        if kind == "fixed" and len(self.volumes) != 1:
            region = replace(self, kind="keyframes", off=()).at(time)
            return Chi(kind, (time,), (np.broadcast_to(region, tuple(shape)),), off=self.off)
        if kind == "keyframes" and self.kind == "fixed":
            if not self.volumes[0].any():
                return Chi(kind, off=self.off)
            return Chi(kind, (time,), self.volumes, off=self.off)
        return replace(self, kind=kind)

    def to_arrays(self) -> dict[str, np.ndarray]:
        """Plain numeric arrays, for npz or HDF5, from which `from_arrays` rebuilds this χ."""
        return {
            "chi_format": np.array([_FORMAT]),
            "kind": np.array([CHI_KINDS.index(self.kind)]),
            "moves": np.array([int(self.moves)]),
            "off": np.array(self.off, dtype=np.int64).reshape(-1, 2),
            "times": np.array(self.times, dtype=np.float64),
            "shape": np.array(self.shape or (), dtype=np.int64),
            "bits": np.array([np.packbits(volume) for volume in self.volumes], dtype=np.uint8),
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "Chi":
        """The inverse of `to_arrays`."""
        try:
            newer = arrays["chi_format"][0] > _FORMAT
            if not newer:
                shape = tuple(int(n) for n in arrays["shape"])
                size = int(np.prod(shape))
                return cls(
                    dict(enumerate(CHI_KINDS))[int(arrays["kind"][0])],
                    tuple(arrays["times"]),
                    tuple(np.unpackbits(bits)[:size].reshape(shape) for bits in arrays["bits"]),
                    bool(arrays["moves"][0]),
                    tuple((first, last) for first, last in arrays["off"]),
                )
        except (LookupError, TypeError, ValueError) as error:
            raise InputError("The stored χ is damaged. Draw or import it again.") from error
        raise InputError("This χ was saved by a newer urOMT. Update urOMT to open it.")


def step_times(frames: Sequence[int], steps: int) -> list[float]:
    """When each solver step begins, if the pairs lie between these input frames."""
    return [a + (b - a) * j / steps for a, b in pairwise(frames) for j in range(steps)]


def _merged(ranges: Iterable[Sequence[int]]) -> tuple[tuple[int, int], ...]:
    merged: list[tuple[int, int]] = []
    for first, last in sorted((int(first), int(last)) for first, last in ranges):
        if not 0 <= first < last:
            raise InputError("To switch χ off, give a first frame and a later last frame.")
        if merged and first <= merged[-1][1]:
            first, last = merged[-1][0], max(last, merged.pop()[1])
        merged.append((first, last))
    return tuple(merged)
