"""The plot of intensity over time, at the crosshair and in the edited shape."""

import numpy as np
from PySide6.QtWidgets import QWidget

from uromt.masks import bounding_box
from uromt_gui.models.session import Session
from uromt_gui.widgets.plot import Plot
from uromt_gui.widgets.watching import WhileVisible

REDRAW_MS = 80  # the plot takes as long to draw as the slices, which should not wait for it


class TimeCoursePlot(Plot):
    """Does no work while it is hidden.

    Attributes
    ----------
    curves
        The values shown, one a frame, by their name in the legend.
    """

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__("Frame", "Intensity", "Open a series to see its time course.", parent)
        self._session = session
        self._mean: dict[str, np.ndarray] = {}
        self.curves: dict[str, np.ndarray] = {}
        self._drawing = WhileVisible(self, self._draw, soon_ms=REDRAW_MS)
        self._measuring = WhileVisible(self, self._measure, [session.masks.shown_changed])
        session.study.data_changed.connect(self._start_afresh)
        session.study.changed.connect(self._show_clock)
        session.cursor.moved.connect(self._drawing.request_soon)
        self._show_clock()

    def _show_clock(self) -> None:
        self.set_clock(self._session.study.minutes_since_injection)

    def _start_afresh(self) -> None:
        self._session.jobs.cancel(self)
        self._show_mean({})
        self._measuring.request()

    def _measure(self) -> None:
        series, masks, jobs = self._session.study.series, self._session.masks, self._session.jobs
        jobs.cancel(self)
        if series is None:
            return
        shape, name = masks.edited, f"Mean in {masks.edited_name}"
        if shape is None or shape.shape != series.shape:
            self._show_mean({})
            return

        def work(*_: object) -> dict[str, np.ndarray]:
            if (box := bounding_box(shape)) is None:
                return {}
            means = [frame[box][shape[box]].mean(dtype=float) for frame in series.frames]
            return {name: np.array(means)}

        jobs.start("Measuring the time course", work, self._show_mean, key=self, quiet=True)

    def _show_mean(self, mean: dict[str, np.ndarray]) -> None:
        self._mean = mean
        self._drawing.request()

    def _draw(self) -> None:
        series = self._session.study.series
        if series is None:
            return
        at_cursor = np.moveaxis(series.frames, 0, -1)[self._session.cursor.index]
        curves = {"At the crosshair": at_cursor.copy()} | self._mean
        if list(curves) != list(self.curves):
            self.clear_curves()
            for name in curves:
                self.add_curve(name)
        self.curves = curves
        for place, values in enumerate(curves.values()):
            self.set_curve(place, np.arange(len(values)), values)
        self.scene().prepareForPaint()  # a range that is found while painting costs a second paint
