"""The plot of intensity over time, at the crosshair and in the edited shape."""

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from uromt.masks import bounding_box
from uromt_gui.models.session import Session
from uromt_gui.widgets.plot import Plot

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
        session.study.data_changed.connect(self._start_afresh)
        session.study.changed.connect(self._show_clock)
        session.masks.shown_changed.connect(self._measure)
        self._soon = QTimer(self, interval=REDRAW_MS, singleShot=True)
        self._soon.timeout.connect(self._draw)
        session.cursor.moved.connect(self._draw_soon)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._start_afresh()

    def _show_clock(self) -> None:
        self.set_clock(self._session.study.minutes_since_injection)

    def _start_afresh(self) -> None:
        self._show_clock()
        self._show_mean({})
        self._measure()

    def _measure(self) -> None:
        series, masks, jobs = self._session.study.series, self._session.masks, self._session.jobs
        jobs.cancel(self)
        if series is None or not self.isVisible():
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
        self._draw()

    def _draw_soon(self) -> None:
        if not self._soon.isActive():
            self._soon.start()

    def _draw(self) -> None:
        series = self._session.study.series
        if series is None or not self.isVisible():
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
