"""The Prepare step."""

from functools import partial

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from uromt.prepare.proposal import Proposal
from uromt_gui import theme
from uromt_gui.models.session import Session
from uromt_gui.prepare.crop import CropGroup
from uromt_gui.prepare.filters import MaskGroup, MoreGroup, SmoothingGroup
from uromt_gui.prepare.frames import FramesGroup, SignalGroup
from uromt_gui.prepare.gain import GainGroup
from uromt_gui.prepare.motion import MotionGroup
from uromt_gui.prepare.preview import PreparationPreview
from uromt_gui.widgets import Section, button, column, hint, row

SIDES = {
    "before": ("Before", "Show the current frame before preparation in the slices"),
    "after": ("After", "Show the current frame after preparation in the slices"),
    None: ("Background", "Show the background that is chosen above the slices"),
}


class PreparePanel(QWidget):
    """The settings of preparation, with their effect live in the slices."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self.preview = PreparationPreview(self._session, self)
        self.frames, self.conversion = FramesGroup(session), SignalGroup(session)
        self.crop, self.smoothing = CropGroup(session), SmoothingGroup(session)
        self.masking, self.more = MaskGroup(session), MoreGroup(session)
        self.motion, self.gain = MotionGroup(session), GainGroup(session)
        main = self.frames, self.conversion, self.motion, self.gain, self.masking
        self._groups = (*main, self.crop, self.smoothing, self.more)
        self.folded = Section("Crop and smoothing", column(self.crop, self.smoothing))
        self.sides = {
            side: button(text, partial(self._show_side, side), tip=tip)
            for side, (text, tip) in SIDES.items()
        }
        for side_button in self.sides.values():
            side_button.setCheckable(True)
        self.summary, self.notes = hint(), hint()
        self.proposed, self.doubts = hint(), hint(role="warning")
        column(
            self.proposed,
            self.doubts,
            row(*self.sides.values()),
            self.summary,
            *main,
            self.folded,
            Section("Clip, downsample, mask", self.more),
            self.notes,
            None,
            parent=self,
        )
        for group in self._groups:
            group.refused.connect(self._complain)
        for group in (self.conversion, self.motion, self.gain, self.smoothing, self.more):
            group.edited.connect(lambda: self._show_side("after"))
        self.preview.described.connect(self._describe)
        self.preview.failed.connect(self._complain)
        session.display.background_chosen.connect(self._make_way)
        session.study.opened.connect(self._start_afresh)
        session.study.changed.connect(self._refresh)
        self._start_afresh()
        self._refresh()

    def showEvent(self, event: QShowEvent) -> None:
        self.preview.set_active(True)

    def hideEvent(self, event: QHideEvent) -> None:
        self.preview.set_active(False)

    def show_proposal(self, proposal: Proposal | None) -> None:
        """Say what was set up automatically, until the settings are changed."""
        self._proposed_for = self._session.study.study.prepare
        texts = (proposal.reasons, proposal.warnings) if proposal else ((), ())
        for label, lines in zip((self.proposed, self.doubts), texts, strict=True):
            label.setText("\n".join(lines))
            label.setVisible(bool(lines))
        if proposal and proposal.settings:
            self._show_side("after")

    def _make_way(self) -> None:
        self._show_side(None)

    def _refresh(self) -> None:
        self.setEnabled(self._session.study.series is not None)
        if self._session.study.study.prepare != self._proposed_for:
            self.proposed.hide()
        for group in self._groups:
            group.refresh()

    def _start_afresh(self) -> None:
        self.show_proposal(None)
        self._show_side("before")

    def _show_side(self, side: str | None) -> None:
        self.preview.set_side(side)
        for name, side_button in self.sides.items():
            side_button.setChecked(name == side)

    def _describe(self, summary: str, notes: str) -> None:
        theme.styled(self.summary, "hint").setText(summary)
        self.notes.setText(notes)

    def _complain(self, sentence: str) -> None:
        theme.styled(self.summary, "error").setText(sentence)
        self.notes.clear()
