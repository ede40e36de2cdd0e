"""The current frame before and after preparation, kept up to date in the slices."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QObject, Signal

from uromt.core import ShouldStop, describe_shape
from uromt.core.words import counted
from uromt.prepare import Layout, Preparation, Preparer
from uromt.prepare.pipeline import prepare_frames
from uromt.scene.slices.backdrop import automatic_window
from uromt.series import Series
from uromt_gui.models.messages import describe
from uromt_gui.models.session import Session


@dataclass(frozen=True, eq=False)
class _PreviewRequest:
    series: Series
    preparation: Preparation
    mask: np.ndarray | None
    anatomy: np.ndarray | None
    frame: int

    def is_like(self, other: "_PreviewRequest | None") -> bool:
        return (
            other is not None
            and self.series is other.series
            and self.mask is other.mask
            and self.anatomy is other.anatomy
            and (self.preparation, self.frame) == (other.preparation, other.frame)
        )


@dataclass(frozen=True, eq=False)
class _PreviewOutcome:
    request: _PreviewRequest
    after: np.ndarray
    windows: dict[str, tuple[float, float]]
    summary: str
    notes: tuple[str, ...]


class PreparationPreview(QObject):
    """Prepares one frame on a thread whenever the settings, the mask or the time change.

    Attributes
    ----------
    side
        What the slices show: ``"before"``, ``"after"``, or None for their own background.
    """

    described = Signal(str, str)  # what the solver will get, and notes on this frame
    failed = Signal(str)

    def __init__(self, session: Session, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self.side: str | None = None
        self._active = self._working = self._showing = self._hid_map = False
        self._asked: _PreviewRequest | None = None
        self._outcome: _PreviewOutcome | None = None
        for signal in (session.study.changed, session.masks.changed, session.time.changed):
            signal.connect(self._update)

    def set_active(self, active: bool) -> None:
        """Work only while the panel is in view, and leave the slices as they were."""
        self._active = active
        if not active:
            self._session.jobs.cancel(self)
            self._asked = self._outcome = None
        self._update()
        self._display()

    def set_side(self, side: str | None) -> None:
        if side != self.side:
            self.side = side
            self._display()

    def _update(self) -> None:
        session, series = self._session, self._session.study.series
        if not self._active or series is None:
            return
        frame = min(session.time.nearest_frame, len(series.frames) - 1)
        request = _PreviewRequest(
            series, session.study.study.prepare, session.masks.mask, session.study.anatomy, frame
        )
        if request.is_like(self._asked):
            return
        if self._working:
            # One job at a time. Playing lets it finish; other settings make it pointless.
            if self._asked is not None and request.frame == self._asked.frame:
                session.jobs.cancel(self)
                self._asked = None
            return
        self._asked, self._working = request, True
        session.jobs.start(
            "Preparing a frame",
            lambda _, should_stop: _prepare(request, should_stop),
            self._finish,
            key=self,
            quiet=True,
            on_error=self._fail,
            on_end=self._carry_on,
        )

    def _carry_on(self) -> None:
        self._working = False
        self._update()

    def _finish(self, outcome: _PreviewOutcome) -> None:
        if outcome.request.series is self._session.study.series:
            self._outcome = outcome
            self.described.emit(outcome.summary, "\n".join(outcome.notes))
            self._display()

    def _fail(self, error: BaseException) -> None:
        self._outcome = None
        self.failed.emit(describe(error).sentence)
        self._display()

    def _display(self) -> None:
        display, outcome = self._session.display, self._outcome
        if self.side is None or outcome is None:
            if self._showing:
                display.set_preview(None)
                display.update(overlay=display.settings.overlay or self._hid_map)
            self._showing = False
            return
        if not self._showing:  # a result's map would cover what is to be judged
            self._hid_map = display.settings.overlay
            display.update(overlay=False)
        request = outcome.request
        image = outcome.after if self.side == "after" else request.series.frames[request.frame]
        display.set_preview(image, f"Frame {request.frame}, {self.side} preparation")
        display.set_window(*outcome.windows[self.side])
        self._showing = True


def _prepare(request: _PreviewRequest, should_stop: ShouldStop) -> _PreviewOutcome:
    series, settings = request.series, request.preparation
    used = settings.frame_indices(len(series.frames))
    pairs = len(used) - 1
    layout: Layout
    if settings.temporal_smoothing and request.frame in used:
        layout = prepared = prepare_frames(
            series,
            settings,
            [request.frame],
            request.mask,
            should_stop=should_stop,
            anatomy=request.anatomy,
        )
        after, notes = prepared.frames[0].astype(np.float32), prepared.notes
        heading = f"In frame {request.frame} and those that it is smoothed with:"
    else:
        preparer = Preparer(
            series, settings, request.mask, should_stop=should_stop, anatomy=request.anatomy
        )
        after = preparer.prepare(series.frames[request.frame], request.frame).astype(np.float32)
        layout, notes, heading = preparer.layout, preparer.notes(), f"In frame {request.frame}:"
        if settings.temporal_smoothing:
            notes = ("This frame is not in use, so it is not smoothed over time.", *notes)
    # Before and after share one window, the same for all frames, unless their units differ.
    raw = (0.0, automatic_window(series.frames)[1])
    converted = raw if settings.conversion == "none" else (0.0, automatic_window(after)[1])
    shape = describe_shape(layout.grid.shape)
    return _PreviewOutcome(
        request,
        layout.to_input_grid(after),
        {"before": raw, "after": converted},
        f"The solver gets {counted(pairs, 'pair')} of {shape}.",
        notes and (heading, *notes),
    )
