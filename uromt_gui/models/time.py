"""The current time and the range of pairs to average, which all views share."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

PLAY_INTERVAL_MS = 100


@dataclass(frozen=True)
class Timeline:
    """The input frames that bound the pairs of a solve, and the steps in each pair."""

    frames: tuple[int, ...] = ()
    steps: int = 1

    @property
    def pair_count(self) -> int:
        return max(len(self.frames) - 1, 0)

    @cached_property
    def positions(self) -> np.ndarray:
        """Where each step begins and the last one ends, in input frames."""
        starts = [
            a + (b - a) * j / self.steps
            for a, b in pairwise(self.frames)
            for j in range(self.steps)
        ]
        return np.array([*starts, *self.frames[-1:]], dtype=float)


class TimeModel(QObject):
    """A position in time, and the range of pairs that averages cover.

    ``frame`` counts input frames and rests on a solver step or on an input frame. Steps and pairs
    count along the shown result, or along the study's planned solve where none is shown.
    """

    changed = Signal()  # anything that changes the picture
    playing_changed = Signal(bool)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.frame = 0.0
        self.frame_count = 0
        self.averaged = True
        self.planned = Timeline()
        self.positions = np.zeros(1)
        self._shown: Timeline | None = None
        self._pairs: range | None = None
        self._timer = QTimer(self, interval=PLAY_INTERVAL_MS)
        self._timer.timeout.connect(self._advance)

    @property
    def timeline(self) -> Timeline:
        return self._shown or self.planned

    @property
    def nearest_frame(self) -> int:
        """The input frame that the slices show."""
        return int(self.frame + 0.5)

    @property
    def step_count(self) -> int:
        return self.timeline.pair_count * self.timeline.steps

    @property
    def instant(self) -> int:
        """How many steps are complete, 0 to ``step_count``: the index of the density shown."""
        after = np.searchsorted(self.timeline.positions, self.frame + 1e-9)
        return max(int(after) - 1, 0)

    @property
    def step(self) -> int:
        """The step under way, 0 to ``step_count`` − 1."""
        return max(min(self.instant, self.step_count - 1), 0)

    @property
    def pair(self) -> int:
        return self.step // self.timeline.steps

    @property
    def pairs(self) -> range:
        """The pairs that averages cover. It follows a growing result until it is narrowed."""
        count = self.timeline.pair_count
        if self._pairs is None or self._pairs.start >= count:
            return range(count)
        return range(self._pairs.start, min(self._pairs.stop, count))

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    def reset(self) -> None:
        """Go back to the start, for another series."""
        self.set_playing(False)
        self.frame, self.averaged, self._pairs = 0.0, True, None

    def set_extent(self, frame_count: int, planned: Timeline, shown: Timeline | None) -> None:
        if (frame_count, planned, shown) == (self.frame_count, self.planned, self._shown):
            return
        self.frame_count, self.planned, self._shown = frame_count, planned, shown
        offered: Sequence[np.ndarray] = (
            np.arange(max(frame_count, 1)),
            planned.positions,
            self.timeline.positions,
        )
        self.positions = np.unique(np.concatenate(offered))
        self.frame = self._nearest(self.frame)
        self.changed.emit()

    def set_frame(self, frame: float) -> None:
        """Move to the nearest position. Views then show that moment, not the average."""
        frame = self._nearest(frame)
        if frame != self.frame:
            self.frame = frame
            self.averaged = self.averaged and self._shown is None
            self.changed.emit()

    def set_step(self, step: int) -> None:
        if self.step_count:
            self.set_frame(self.timeline.positions[min(max(step, 0), self.step_count)])

    def move_by(self, count: int) -> None:
        """Move ``count`` positions forward or, if negative, back."""
        index = int(np.searchsorted(self.positions, self.frame)) + count
        self.set_frame(self.positions[min(max(index, 0), len(self.positions) - 1)])

    def set_pairs(self, pairs: range) -> None:
        if len(pairs) and pairs != self.pairs:
            self._pairs = None if pairs == range(self.timeline.pair_count) else pairs
            self.changed.emit()

    def set_averaged(self, averaged: bool) -> None:
        if averaged != self.averaged:
            self.averaged = averaged
            if averaged:
                self.set_playing(False)
            self.changed.emit()

    def set_playing(self, playing: bool) -> None:
        if playing != self.playing:
            if playing:
                self._timer.start()
            else:
                self._timer.stop()
            self.playing_changed.emit(playing)

    def _nearest(self, frame: float) -> float:
        return float(self.positions[np.abs(self.positions - frame).argmin()])

    def _advance(self) -> None:
        positions = self.timeline.positions if self.step_count else self.positions
        later = positions[positions > self.frame]
        self.set_frame(later[0] if len(later) else positions[0])
