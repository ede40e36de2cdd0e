"""The button that sets up a raw scan."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QInputDialog, QWidget

from uromt.prepare.proposal import Proposal, propose_preparation
from uromt.prepare.relaxation import MAP_CONVERSIONS
from uromt.series import AmbiguousInput
from uromt_gui.models.session import Session
from uromt_gui.prepare.frames import EXAMPLE_SCAN
from uromt_gui.widgets import ask, button, column

_RELAXIVITY = "The tracer's relaxivity r1 at your field strength, in 1/(mM·s):"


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
            tip="For a raw scan, propose the baseline, conversion, motion correction, gain, brain "
            "mask, crop, smoothing and first frame. What you have chosen already is kept.",
        )
        column(self.button, parent=self, margin=8)
        session.study.opened.connect(self._give_up)
        session.scan.set_up_wanted.connect(self._start)

    def _give_up(self) -> None:
        self._session.jobs.cancel(self)

    def _start(self) -> None:
        self._propose(keep=())

    def _propose(self, keep: tuple[str, ...]) -> None:
        session = self._session
        series, settings, mask = (
            session.study.series,
            session.study.study.prepare,
            session.masks.mask,
        )
        if series is None:
            return
        outcome: list[Proposal] = []
        questions: list[AmbiguousInput] = []

        def fail(error: BaseException) -> None:
            if isinstance(error, AmbiguousInput):
                questions.append(error)
            else:
                session.messages.error(error, topic=self)

        def end() -> None:
            self._set_working(False)
            if questions:
                self._ask(questions[0])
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
                series, settings, mask, on_progress=on_progress, should_stop=should_stop, keep=keep
            ),
            outcome.append,
            key=self,
            on_error=fail,
            on_end=end,
        )

    def _ask(self, question: AmbiguousInput) -> None:
        """Let the user say what the images are, and go on from there."""
        conversions = {text: conversion for conversion, text in question.choices.items()}
        doubt = str(question).partition(". ")[0]
        answer = ask.choose(self, f"{doubt}. What are they?", list(conversions))
        if answer is None:
            return
        study, conversion = self._session.study, conversions[answer]
        settings: dict[str, Any] = {"conversion": conversion}
        if conversion in MAP_CONVERSIONS:
            r1, accepted = QInputDialog.getDouble(
                self, answer, _RELAXIVITY, EXAMPLE_SCAN["r1"], minValue=0.01, decimals=2
            )
            if not accepted:
                return
            settings |= {"r1": r1, "gain_correction": "none"}
        study.update(prepare=replace(study.study.prepare, **settings))
        self._propose(keep=("conversion",))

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
