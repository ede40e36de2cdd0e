import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QWidget

from tests.gui.support import settle, wait_until
from uromt_gui.layers import LayersPanel, LinePlot
from uromt_gui.view3d import View3D
from uromt_gui.widgets import column, row

LEFT = Qt.MouseButton.LeftButton


class Explorer(QWidget):
    """The 3D view beside the layers and over the line's plot, with a mouse to work them."""

    def __init__(self, session):
        super().__init__()
        self.session, self.layers = session, session.layers
        self.view, self.panel, self.plot = View3D(session), LayersPanel(session), LinePlot(session)
        self.view.setFixedSize(440, 360)
        row(column(self.view, self.plot), self.panel, parent=self)
        for section in self.panel.sections.values():
            section.set_open(True)

    @property
    def canvas(self):
        return self.view.canvas

    def rest(self):
        wait_until(lambda: not self.layers.pictures.busy and self.canvas is not None)

    def drawing(self, name=None):
        self.rest()
        return self.layers.picture.drawing(name or self.layers.selected)

    def pixels(self, panel=0):
        """RGB of one panel as the widget shows it, without the labels around it."""
        self.rest()
        image = self.canvas.grabFramebuffer().convertToFormat(QImage.Format.Format_RGBX8888)
        rows = np.array(image.constBits(), int).reshape(image.height(), -1, 4)
        viewport = self.canvas.page().viewports[panel]
        return rows[viewport.top :, viewport.left :, :3][: viewport.height, : viewport.width]

    def coloured(self, panel=0):
        return np.ptp(self.pixels(panel), axis=-1) > 50

    def place_of(self, world, panel=0):
        self.rest()
        x, y, _ = self.canvas.page().viewports[panel].project(world)
        return QPoint(round(x), round(y))

    def drag(self, start, end, button=LEFT, widget=None):
        widget = widget or self.canvas
        QTest.mousePress(widget, button, pos=start)
        QTest.mouseMove(widget, end)
        QTest.mouseRelease(widget, button, pos=end)
        self.rest()

    def choose(self, choice, text):
        """Open a drop-down list and take one of its entries."""
        QTest.mouseClick(choice, LEFT)
        items, index = choice.view(), choice.model().index(choice.findText(text), 0)
        items.setCurrentIndex(index)
        QTest.keyClick(items, Qt.Key.Key_Return)
        assert choice.currentText() == text
        self.rest()

    def tick(self, box):
        QTest.mouseClick(box, LEFT, pos=QPoint(8, box.height() // 2))
        self.rest()


@pytest.fixture
def explorer(solved_session, qtbot):
    made = Explorer(solved_session)
    with qtbot.waitExposed(made):
        made.show()
    made.rest()
    yield made
    made.view.close()
    made.hide()
    made.deleteLater()
    settle(solved_session)
