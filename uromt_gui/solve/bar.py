"""Preview, Solve and Cancel, with the estimate before a run and the progress during it."""

from bisect import bisect_right

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QFrame, QProgressBar, QWidget

from uromt import InputError
from uromt.core import ShouldStop
from uromt.core.durations import spell_duration
from uromt.results import FitWarning, RunProgress, estimate_run
from uromt.results.running.estimate import study_warnings
from uromt.solver import Estimate, require_memory
from uromt_gui import theme
from uromt_gui.models.advice import in_window_words
from uromt_gui.models.offers import offer_text, take_offer
from uromt_gui.models.session import Session
from uromt_gui.solve.starting import solve
from uromt_gui.solve.wording import spell_memory, spell_progress
from uromt_gui.widgets import ElidedLabel, ask, button, column, hint, make_action, row

ESTIMATE_DELAY_MS = 300


class SolveBar(QFrame):
    """Always in view under the steps. Its actions suit a Solve menu."""

    started = Signal()  # the user has set a solve going

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        theme.styled(self, "footer")
        self._session = session
        solving = make_action(
            self, "&Solve", self._solve, keys=["Ctrl+R"], tip="Solve the whole series"
        )
        previewing = make_action(
            self,
            "&Preview",
            self._preview,
            keys=["Ctrl+P"],
            tip="Solve the pair at the time bar roughly, at once",
        )
        self._cancelling = make_action(
            self, "&Cancel", self._cancel, keys=["Ctrl+."], tip="Stop, keeping what is done"
        )
        self.addActions([solving, previewing, self._cancelling])
        self.solve = button("Solve", solving.trigger, tip=solving.toolTip(), role="primary")
        self.preview = button("Preview", previewing.trigger, tip=previewing.toolTip())
        self.cancel = button("Cancel", self._cancel, tip=self._cancelling.toolTip())
        # A clicked button that is then disabled would pass the keys on to some other control.
        for each in (self.solve, self.preview, self.cancel):
            each.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.estimate = hint()
        self.warnings: list[FitWarning] = []
        self.caution = hint(role="warning")
        self.offer = button("", lambda: take_offer(session, self.warnings[0]))
        self.run_line, self.pair_line = ElidedLabel(), ElidedLabel(role="hint")
        self._bar = QProgressBar(textVisible=False, maximum=1000)
        self._progress = QWidget()
        lines = column(self.run_line, self.pair_line)
        lines.setSpacing(0)
        report = row(lines, self.cancel)
        report.setStretch(0, 1)
        column(report, self._bar, parent=self._progress)
        buttons = row(self.preview, self.solve)
        buttons.setStretch(1, 1)
        column(
            self.caution, self.offer, self.estimate, self._progress, buttons, parent=self, margin=8
        )

        self._delay = QTimer(self, interval=ESTIMATE_DELAY_MS, singleShot=True)
        self._delay.timeout.connect(self._start_estimate)
        session.study.changed.connect(self._study_changed)
        session.masks.changed.connect(self._study_changed)
        session.runs.list_changed.connect(self._refresh)
        session.runs.progress.connect(self._show_progress)
        self._show_warnings([])
        self._study_changed()

    def _solve(self) -> None:
        self._commit_typing()
        if self.warnings and self._session.runs.matching() is None:
            offer, anyway = offer_text(self.warnings[0]), "Solve anyway"
            question = "\n\n".join(map(in_window_words, self.warnings))
            answer = ask.choose(self, question, [offer, anyway] if offer else [anyway])
            if answer == offer:
                take_offer(self._session, self.warnings[0])
            if answer != anyway:
                return
        solve(self._session, self)
        if self._session.queue.solving is not None:
            self.started.emit()

    def _preview(self) -> None:
        self._commit_typing()
        session = self._session
        later = bisect_right(session.time.planned.frames, session.time.frame)
        pair = max(min(later, session.time.planned.pair_count) - 1, 0)
        session.previews.start(session.current_study(), session.inputs(), pair)

    def _commit_typing(self) -> None:
        """A number that was typed but not entered still counts when a key starts the solve."""
        if (field := self.window().focusWidget()) is not None:
            field.clearFocus()
            field.setFocus()

    def _cancel(self) -> None:
        self._session.queue.cancel_all()
        self.pair_line.setText("Stopping…")

    def _study_changed(self) -> None:
        self._session.jobs.cancel(self)
        self.warnings = []  # The words stay until new ones come, so that the buttons hold still.
        self.offer.setEnabled(False)
        self._delay.start()
        self._refresh()

    def _refresh(self) -> None:
        session = self._session
        loaded, running = session.study.series is not None, session.queue.solving is not None
        same = session.runs.matching()
        if not running:
            self.run_line.setText("Starting…")
            self.pair_line.setText("")
            self._bar.setValue(0)
        self._progress.setVisible(running)
        self.estimate.setVisible(not running)
        self._cancelling.setEnabled(running)
        resumes = same and same.state in ("stopped", "damaged") and same.begun
        self.solve.setText("Resume" if resumes else "Queue" if running and not same else "Solve")
        self.solve.setEnabled(loaded and not (same and same.active))
        self.preview.setEnabled(loaded)

    def _show_progress(self, progress: RunProgress) -> None:
        run_line, pair_line = spell_progress(progress)
        self.run_line.setText(run_line)
        self.pair_line.setText(pair_line)
        self._bar.setValue(round(1000 * progress.fraction))

    def _start_estimate(self) -> None:
        if self._session.study.series is None:
            return
        study, inputs = self._session.study.study, self._session.inputs()

        def work(_: object, should_stop: ShouldStop) -> tuple[Estimate, list[FitWarning]]:
            estimate = estimate_run(study, inputs, should_stop=should_stop)
            require_memory(estimate.memory)
            return estimate, study_warnings(study, inputs, estimate.seconds, should_stop)

        self._session.jobs.start(
            "Estimating", work, self._show_estimate, key=self, quiet=True, on_error=self._refuse
        )

    def _show_estimate(self, found: tuple[Estimate, list[FitWarning]]) -> None:
        estimate, warnings = found
        theme.styled(self.estimate, "hint").setText(
            f"About {spell_duration(estimate.seconds)}, "
            f"in {spell_memory(estimate.memory)} of memory"
        )
        self._show_warnings(warnings)

    def _show_warnings(self, warnings: list[FitWarning]) -> None:
        self.warnings, offer = warnings, offer_text(warnings[0]) if warnings else ""
        self.caution.setText(
            " ".join(each.message.split(". ")[0].rstrip(".") + "." for each in warnings)
        )
        self.caution.setToolTip("\n".join(map(in_window_words, warnings)))
        self.caution.setVisible(bool(warnings))
        self.offer.setText(offer)
        self.offer.setEnabled(True)
        self.offer.setVisible(bool(offer))

    def _refuse(self, error: BaseException) -> None:
        if isinstance(error, InputError):
            theme.styled(self.estimate, "warning").setText(in_window_words(error))
            self._show_warnings([])
        else:
            self._session.messages.error(error, self)
