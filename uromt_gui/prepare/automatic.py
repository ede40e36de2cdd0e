"""The button that sets up a raw scan."""

from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from uromt.app_support.preparing import Proposal, propose_preparation
from uromt_gui.models.session import Session
from uromt_gui.widgets import button, column


class SetUpButton(QWidget):
    """Takes up what the engine proposes as ordinary settings, and the mask as a drawing."""

    working = Signal(bool)
    proposed = Signal(object)  # Proposal

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self.button = button(
            "Set up automatically",
            self._start,
            icon="auto-fix",
            tip="For a raw scan, propose the baseline, conversion, motion correction, brain mask, "
            "crop, smoothing and first frame. What you have chosen already is kept.",
        )
        column(self.button, parent=self, margin=8)
        session.study.opened.connect(self._give_up)

    def _give_up(self) -> None:
        self._session.jobs.cancel(self)

    def _start(self) -> None:
        session = self._session
        series, settings, mask = (
            session.study.series,
            session.study.study.prepare,
            session.masks.mask,
        )
        if series is None:
            return
        outcome: list[Proposal] = []

        def end() -> None:
            self._set_working(False)
            if not outcome:
                return
            if session.study.study.prepare == settings and session.masks.mask is mask:
                self._take(outcome[0])
            else:  # the user has chosen something meanwhile
                self._start()

        self._set_working(True)
        session.jobs.start(
            "Setting up",
            lambda on_progress, should_stop: propose_preparation(
                series, settings, mask, on_progress=on_progress, should_stop=should_stop
            ),
            outcome.append,
            key=self,
            on_end=end,
        )

    def _set_working(self, working: bool) -> None:
        self.button.setEnabled(not working)
        self.working.emit(working)

    def _take(self, proposal: Proposal) -> None:
        session = self._session
        if proposal.mask is not None:
            session.masks.take_found_mask(proposal.mask)
        session.study.update(prepare=replace(session.study.study.prepare, **proposal.settings))
        if proposal.settings and (frames := session.time.planned.frames):
            session.time.set_frame(frames[len(frames) // 2])
            session.display.show_baseline()
        self.proposed.emit(proposal)
