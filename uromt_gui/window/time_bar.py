"""Scrubbing, playing, and choosing the pairs to average."""

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QCheckBox, QLabel, QWidget

from uromt_gui import theme
from uromt_gui.models.session import Session
from uromt_gui.widgets import IntField, make_action, row, tool_button
from uromt_gui.window.time_track import TimeTrack


class TimeBar(QWidget):
    """The time bar. Pairs are counted from 1 and frames from 0, as in the study file."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session = session
        time = session.time
        self.play = make_action(
            self, "Play", time.set_playing, icon="play", keys=["Ctrl+Space"], checkable=True
        )
        back = make_action(
            self, "Step back", lambda: time.move_by(-1), icon="chevron-left", keys=[","]
        )
        forward = make_action(
            self, "Step forward", lambda: time.move_by(1), icon="chevron-right", keys=["."]
        )
        self.addActions([self.play, back, forward])
        self.track = TimeTrack(session)
        self.readout = QLabel(alignment=Qt.AlignmentFlag.AlignVCenter)
        self.readout.setFixedWidth(self.fontMetrics().horizontalAdvance("Frame 00.0 · -000 min "))
        self.average = QCheckBox("Average pairs")
        self.average.setToolTip("Show maps averaged over these pairs")
        self.first = IntField(1, 1, tip="The first pair of the average")
        self.last = IntField(1, 1, tip="The last pair of the average")
        for field in (self.first, self.last):
            field.setFixedWidth(self.fontMetrics().horizontalAdvance("000") + 28)
        self._averaging = QWidget()
        row(self.average, self.first, "–", self.last, parent=self._averaging).setSpacing(3)
        self._offers_average = True
        layout = row(tool_button(self.play), self.track, self.readout, self._averaging, parent=self)
        layout.setContentsMargins(4, 1, 6, 1)
        layout.setStretch(1, 1)

        self.average.toggled.connect(time.set_averaged)
        self.first.edited.connect(lambda n: time.set_pairs(range(n - 1, max(time.pairs.stop, n))))
        self.last.edited.connect(lambda n: time.set_pairs(range(min(time.pairs.start, n - 1), n)))
        time.changed.connect(self._refresh)
        time.playing_changed.connect(self._show_playing)
        session.runs.current_changed.connect(self._refresh)
        session.study.changed.connect(self._refresh)
        self._refresh()

    def offer_average(self, offered: bool) -> None:
        self._offers_average = offered
        self._refresh()

    def _show_playing(self, playing: bool) -> None:
        self.play.setChecked(playing)
        self.play.setIcon(theme.icon("pause" if playing else "play"))

    def _refresh(self) -> None:
        time, study = self._session.time, self._session.study
        text, minutes = f"Frame {round(time.frame, 2):g}", study.minutes
        if minutes is not None:
            now = np.interp(time.frame, np.arange(len(minutes)), minutes)
            text += f" · {now:.{3 if abs(now) < 100 else 4}g} min".replace("-", "−")
        clock = "Time counts from the injection."
        if study.study.injection_time is None:
            clock = "Time is that of the series. Give the injection's time in the Data step."
        self.readout.setText(text)
        self.readout.setToolTip(
            f"Pair {time.pair + 1}, step {time.step + 1} of {time.step_count}.\n{clock}"
        )
        self._averaging.setVisible(self._offers_average and self._session.runs.current is not None)
        with QSignalBlocker(self.average):
            self.average.setChecked(time.averaged)
        limits = (1, max(time.timeline.pair_count, 1))
        self.first.set_value(time.pairs.start + 1, limits)
        self.last.set_value(time.pairs.stop, limits)
