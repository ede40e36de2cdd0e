"""An editor on awkward data, worked with real mouse and key events."""

import nibabel
import numpy as np
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from tests.gui.support import settle
from uromt.series import load_series
from uromt.study import Inputs, Study
from uromt_gui.drawing import ChiPanel, DrawingToolbar
from uromt_gui.slices import CursorReadout, SliceView, TimeCoursePlot
from uromt_gui.widgets import column, row

LEFT, RIGHT, MIDDLE = (
    Qt.MouseButton.LeftButton,
    Qt.MouseButton.RightButton,
    Qt.MouseButton.MiddleButton,
)
Key, Modifier = Qt.Key, Qt.KeyboardModifier
PLAIN = Modifier.NoModifier

# Stored with axes toward inferior, left and anterior, in voxels of 2, 0.5 and 1 mm.
SHAPE = (11, 41, 25)
AFFINE = np.array([[0, -0.5, 0, 17], [0, 0, 1, -32], [-2, 0, 0, 15], [0, 0, 0, 1]])
CENTRE = np.array([7.0, -20.0, 5.0])
WORLD = nibabel.affines.apply_affine(AFFINE, np.moveaxis(np.indices(SHAPE), 0, -1))
BRIGHT = np.linalg.norm(WORLD - CENTRE - (4, 5, 0), axis=-1) <= 3


def open_awkward_series(session, folder):
    """Four frames that are 10 + k, and 100·(k + 1) in the ball `BRIGHT`, to the right and front."""
    frames = np.stack([np.where(BRIGHT, 100 * (k + 1), 10 + k) for k in range(4)], axis=-1)
    image = nibabel.Nifti1Image(frames.astype(np.float32), None)
    image.set_qform(AFFINE, "scanner")
    image.set_sform(AFFINE, "aligned")
    image.header.set_xyzt_units("mm", "sec")
    image.to_filename(folder / "series.nii")
    series = load_series(folder / "series.nii")
    session.study.set_data(Study(files=series.files), Inputs(series))


class Editor(QWidget):
    """The editor's widgets in one window. Places are given as fractional voxel indices."""

    def __init__(self, session):
        super().__init__()
        self.session = session
        self.toolbar, self.panel = DrawingToolbar(session), ChiPanel(session)
        self.views = [SliceView(session, pane) for pane in range(3)]
        self.readout, self.plot = CursorReadout(session), TimeCoursePlot(session)
        self.plot.hide()
        column(self.toolbar, row(self.panel, *self.views), self.readout, self.plot, parent=self)
        self.panel.setFixedWidth(280)
        self.resize(1360, 460)

    def pixel(self, pane, index):
        canvas = self.views[pane].canvas
        return canvas.to_pixels.map(QPointF(*canvas.plane.to_screen(index))).toPoint()

    def drag(self, pane, *places, button=LEFT, modifier=PLAIN, release=True):
        """Press at the first place and release at the last. A QPoint is a pixel."""
        area = self.views[pane].canvas.viewport()
        pixels = [p if isinstance(p, QPoint) else self.pixel(pane, p) for p in places]
        QTest.mousePress(area, button, modifier, pixels[0])
        for pixel in pixels[1:]:
            QTest.mouseMove(area, pixel)
        QApplication.processEvents()
        if release:
            QTest.mouseRelease(area, button, modifier, pixels[-1])
            settle(self.session)

    def wheel(self, pane, turn, modifier=PLAIN):
        area = self.views[pane].canvas.viewport()
        at = QPointF(area.rect().center())
        none = Qt.MouseButton.NoButton
        phase = Qt.ScrollPhase.NoScrollPhase
        event = QWheelEvent(at, at, QPoint(), QPoint(0, turn), none, modifier, phase, False)
        QApplication.sendEvent(area, event)

    def key(self, key, modifier=PLAIN, pane=0):
        QTest.keyClick(self.views[pane].canvas, key, modifier)
        settle(self.session)

    def colour(self, pane, index):
        """(red, green, blue) on the screen."""
        image = self.views[pane].canvas.viewport().grab().toImage()
        return image.pixelColor(self.pixel(pane, index) * image.devicePixelRatio()).getRgb()[:3]

    def shape_edit(self, *path):
        """Trigger an entry of the Shape menu."""
        menu = self.toolbar.shape_menu
        for text in path:
            (action,) = [each for each in menu.actions() if each.text() == text]
            menu = action.menu()
        action.trigger()
        settle(self.session)

    def control(self, name):
        """The visible control for a tool setting."""
        options = self.toolbar.options
        return next(w for n, w in options.controls if n == name and w.isVisible())
