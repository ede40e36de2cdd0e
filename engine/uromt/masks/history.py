"""Undo and redo, storing only the box of voxels that each edit changed."""

import zlib
from collections import deque
from dataclasses import dataclass

import numpy as np

from uromt.masks.boxes import Box, bounding_box
from uromt.masks.chi import Chi
from uromt.masks.drawings import Drawings
from uromt.masks.regions import Regions

UNDO_DEPTH = 100

_Slot = str | float  # "mask", "regions", or the time of a shape of χ


class History:
    """The last `UNDO_DEPTH` edits of a set of drawings, whose present state is ``current``."""

    def __init__(self, drawings: Drawings) -> None:
        self.current = drawings
        self._undo: deque[_Difference] = deque(maxlen=UNDO_DEPTH)
        self._redo: deque[_Difference] = deque()

    @property
    def undo_title(self) -> str | None:
        """The name of the edit that `undo` takes back, or None if there is none."""
        return self._undo[-1].title if self._undo else None

    @property
    def redo_title(self) -> str | None:
        return self._redo[-1].title if self._redo else None

    def record(self, title: str, drawings: Drawings) -> tuple[str, ...]:
        """Move on to ``drawings``. Returns which of "mask", "chi" and "regions" changed."""
        back = _Difference.between(title, drawings, self.current)
        if back.changes:
            self._undo.append(back)
            self._redo.clear()
            self.current = drawings
        return back.changes

    def undo(self) -> tuple[str, ...]:
        """Take back one edit, if there is one. Returns what changed, like `record`."""
        return self._travel(self._undo, self._redo)

    def redo(self) -> tuple[str, ...]:
        return self._travel(self._redo, self._undo)

    def _travel(self, ways: deque["_Difference"], returns: deque["_Difference"]) -> tuple[str, ...]:
        if not ways:
            return ()
        way = ways.pop()
        left, self.current = self.current, way.follow(self.current)
        returns.append(_Difference.between(way.title, self.current, left))
        return way.changes


@dataclass(frozen=True)
class _Patch:
    """The compressed contents of one box of a volume."""

    box: Box
    dtype: np.dtype
    packed: bytes

    @classmethod
    def between(cls, old: np.ndarray | None, new: np.ndarray) -> "_Patch | None":
        box = None if old is new else bounding_box(new if old is None else old != new)
        if box is None and old is not None:
            return None
        box = box or (slice(0, 0),) * new.ndim
        return cls(box, new.dtype, zlib.compress(new[box].tobytes(), 1))

    def onto(self, old: np.ndarray | None, shape: tuple[int, ...]) -> np.ndarray:
        new = np.zeros(shape, self.dtype) if old is None else old.astype(self.dtype)
        part = new[self.box]
        part[...] = np.frombuffer(zlib.decompress(self.packed), self.dtype).reshape(part.shape)
        new.flags.writeable = False
        return new


@dataclass(frozen=True)
class _Difference:
    """How to get from one state of the drawings to another."""

    title: str
    changes: tuple[str, ...]
    patches: dict[_Slot, _Patch | None]  # every volume at the far end; None if it is unchanged
    chi_settings: tuple[str, tuple[float, ...], bool, tuple[tuple[int, int], ...]]
    names: dict[int, str]

    @classmethod
    def between(cls, title: str, start: Drawings, end: Drawings) -> "_Difference":
        old, new = _volumes(start), _volumes(end)
        patches = {slot: _Patch.between(old.get(slot), new[slot]) for slot in new}
        touched = {slot for slot in old | new if slot not in new or patches[slot]}
        changes = {slot if isinstance(slot, str) else "chi" for slot in touched}
        if _settings(start.chi) != _settings(end.chi):
            changes.add("chi")
        if _names(start) != _names(end):
            changes.add("regions")
        return cls(title, tuple(sorted(changes)), patches, _settings(end.chi), _names(end))

    def follow(self, start: Drawings) -> Drawings:
        old = _volumes(start)
        new = {
            slot: patch.onto(old.get(slot), start.shape) if patch else old[slot]
            for slot, patch in self.patches.items()
        }
        chi, regions = start.chi, start.regions
        if "chi" in self.changes:
            kind, times, moves, off = self.chi_settings
            chi = Chi(kind, times, tuple(new[time] for time in times), moves, off)
        if "regions" in self.changes:
            regions = Regions(new["regions"], self.names) if "regions" in new else None
        return Drawings(start.shape, new.get("mask"), chi, regions)


def _volumes(drawings: Drawings) -> dict[_Slot, np.ndarray]:
    chi = drawings.chi
    volumes: dict[_Slot, np.ndarray] = dict(zip(chi.times, chi.volumes, strict=True))
    if drawings.mask is not None:
        volumes["mask"] = drawings.mask
    if drawings.regions is not None:
        volumes["regions"] = drawings.regions.labels
    return volumes


def _settings(chi: Chi) -> tuple[str, tuple[float, ...], bool, tuple[tuple[int, int], ...]]:
    return chi.kind, chi.times, chi.moves, chi.off


def _names(drawings: Drawings) -> dict[int, str]:
    return drawings.regions.names if drawings.regions else {}
