"""The button that gives the shown run its error bars."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from uromt.core.durations import spell_duration
from uromt.results import Result, measure_noise
from uromt.results.judging.input_warnings import LONG_SECONDS
from uromt.results.noise.measuring import REPLICATES, meaning_of_errors, noise_seconds
from uromt.results.noise.noisy_copies import NoiseLevelNeeded
from uromt_gui.models.advice import in_window_words
from uromt_gui.models.jobs import Job
from uromt_gui.models.session import Session
from uromt_gui.widgets import FloatField, ask, button, row

PURPOSE = "Solve the series again several times, for error bars and a noise floor"
MEASURED = (
    "The noise is measured. Regions have error bars, and there are layers for the errors and the "
    "noise floor."
)


class NoiseControls(QWidget):
    """Starts, stops and resumes the measurement. The panel places its ``button``.

    The widget itself asks for the noise level, and shows only if that is needed.
    """

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self._job: Job | None = None
        self._needs_level: object = None
        self.button = button("", self._press, tip=PURPOSE)
        self.level = FloatField(
            placeholder="standard deviation",
            tip="The standard deviation of the noise, in the images as they are read",
        )
        row("Noise level", self.level, parent=self)
        session.runs.current_changed.connect(self._refresh)
        session.runs.list_changed.connect(self._refresh)
        session.jobs.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        result, job = self._session.runs.current, self._job
        text, ready = "Measure noise", result is not None and result.complete and not result.preview
        if job is not None:
            text = f"Stop measuring ({100 * (job.fraction or 0):.0f} %)"
        elif result is not None and len(result.replicates):
            ready = result.replicates.found_damage
            text = "Measure noise again" if ready else "Noise measured"
        elif result is not None and result.replicates.settings is not None:
            text = "Resume measuring"
        self.button.setText(text)
        self.button.setEnabled(ready or job is not None)
        self.setVisible(
            ready and job is None and self._needs_level is self._session.runs.current_run
        )

    def _press(self) -> None:
        session, run, result = (
            self._session,
            self._session.runs.current_run,
            self._session.runs.current,
        )
        if self._job is not None:
            self._job.cancel()
            return
        assert run is not None
        assert result is not None
        seconds = noise_seconds(result)
        question = f"Measuring the noise takes about {spell_duration(seconds)}. It can be resumed."
        if seconds > LONG_SECONDS and not ask.confirm(self, question, "Measure"):
            return
        begun, level = result.replicates.settings, None
        if self._needs_level is run:
            self.level.clearFocus()  # a number that was typed but not entered counts
            level = self.level.value()
        # Images in memory may be a result's own prepared frames, which have no files.
        series = run.inputs.series if run.inputs and not result.study.files else None

        def work(on_progress: Callable[[float], None], should_stop: Callable[[], bool]) -> Result:
            return measure_noise(
                result,
                replicates=len(result.replicates) or REPLICATES,
                seed=begun.seed if begun else 0,
                level=level,
                series=series,
                overwrite=level is not None,
                on_progress=on_progress,
                should_stop=should_stop,
            )

        def fail(error: BaseException) -> None:
            if isinstance(error, NoiseLevelNeeded):
                self._needs_level = run
                session.messages.note(in_window_words(error))
            else:
                session.messages.error(error, self)

        self._job = session.jobs.start(
            "Measuring noise",
            work,
            lambda _: session.messages.note(f"{MEASURED} {meaning_of_errors(result)}"),
            key=self,
            on_error=fail,
            on_end=self._end,
        )
        self._refresh()

    def _end(self) -> None:
        self._job = None
        self._session.runs.announce()
