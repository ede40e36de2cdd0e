"""Measuring the open series' motion and baseline image in the background."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QObject, Signal

from uromt import InputError
from uromt.core import ShouldStop
from uromt.core.remedies import Advice
from uromt.prepare import Preparation, is_raw_signal
from uromt.prepare.alignment import Aligner
from uromt.prepare.cautions import FrameChecks, check_frames
from uromt.prepare.conversion import SignalConverter, bright_level
from uromt.prepare.motion import Motion, motion_warning
from uromt.prepare.relaxation import MAP_CONVERSIONS
from uromt.series import Series
from uromt.series.visit_folders import are_visits
from uromt_gui.models.advice import in_window_words
from uromt_gui.models.jobs import Jobs
from uromt_gui.models.study import StudyModel


@dataclass(frozen=True, eq=False)
class RawScan:
    """A series of raw signal, with the motion of its frames and its baseline image."""

    series: Series
    settings: Preparation
    motion: Motion
    baseline: np.ndarray
    converter: SignalConverter
    checks: FrameChecks

    def percent(self, index: int) -> np.ndarray:
        """A frame's change from the baseline, on the whole input grid. That of maps is of R1."""
        aligner = Aligner(self.series, self.settings)
        image = aligner.signal(aligner.aligned(self.series.frames[index], index))
        return self.converter(image).astype(np.float32)


class ScanModel(QObject):
    """Measures the series in the background, as the settings change.

    Attributes
    ----------
    raw
        The `RawScan`; None for a series of tracer, and until it is measured.
    """

    changed = Signal()
    set_up_wanted = Signal()  # the user has taken up an offer to convert raw signal

    def __init__(self, study: StudyModel, jobs: Jobs, parent: QObject) -> None:
        super().__init__(parent)
        self._study, self._jobs = study, jobs
        self.raw: RawScan | None = None
        self._of: tuple[object, ...] = ()
        study.changed.connect(self._update)

    @property
    def motion_in_use(self) -> Motion | None:
        """The motion of the frames that solving now would read."""
        if self.raw is not None:
            with suppress(InputError):
                return self.raw.motion.read_by(
                    self._study.study.prepare, len(self.raw.series.frames)
                )
        return None

    @property
    def checks_in_use(self) -> FrameChecks | None:
        """The gains of those frames, and how well they are aligned."""
        motion = self.motion_in_use
        return self.raw.checks.among(motion.frames) if self.raw and motion else None

    @property
    def warning(self) -> str:
        motion, checks = self.motion_in_use, self.checks_in_use
        if poor := checks and checks.motion_caution():
            return in_window_words(poor)
        if self.raw and motion and motion.corrected and are_visits(self.raw.series):
            return ""  # Every visit lies otherwise, and none is blurred by that.
        return in_window_words(Advice(*((motion and motion_warning(motion)) or ())))

    @property
    def signal_warning(self) -> str:
        """Of a gain that changes, or of a signal that falls."""
        checks, settings = self.checks_in_use, self._study.study.prepare
        caution = checks and checks.signal_caution(settings)
        return in_window_words(str(caution or ""))

    def _update(self) -> None:
        series, chosen = self._study.series, self._study.study.prepare
        maps = chosen.conversion in MAP_CONVERSIONS
        settings = Preparation(
            exclude_frames=chosen.exclude_frames,
            conversion=chosen.conversion if maps else "percent",
            r1=chosen.r1 if maps else None,
            gain_correction=chosen.gain_correction,
            baseline_frames=chosen.baseline_frames,
            baseline_floor=chosen.baseline_floor,
            motion_correction=chosen.motion_correction,
        )
        declared = chosen.conversion != "none" or chosen.motion_correction != "none"
        if series is None or (series, settings, declared) == self._of:
            return
        self._of = (series, settings, declared)
        if self.raw is not None and self.raw.series is not series:
            self._take(None)
        self._jobs.start(
            "Measuring motion",
            lambda _, stop: (
                _measure(series, settings, stop) if declared or is_raw_signal(series) else None
            ),
            self._take,
            key=self,
            quiet=True,
            on_error=self._fail,
        )

    def _take(self, raw: RawScan | None) -> None:
        if raw is not self.raw:
            self.raw = raw
            self.changed.emit()

    def _fail(self, error: BaseException) -> None:
        self._take(None)
        if not isinstance(error, InputError):  # of which the Prepare panel tells
            raise error


def _measure(series: Series, settings: Preparation, should_stop: ShouldStop) -> RawScan:
    aligner = Aligner(series, settings, None, should_stop)
    baseline = aligner.baseline()
    aligner.measure(aligner.kept_frames)
    motion = aligner.motion
    assert motion is not None
    signal, percent = aligner.signal(baseline), replace(settings, conversion="percent")
    converter = SignalConverter(signal, bright_level(signal), percent)
    checks = check_frames(aligner, aligner.kept_frames)
    return RawScan(series, settings, motion, baseline.astype(np.float32), converter, checks)
