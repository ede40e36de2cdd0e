import pytest
from PySide6.QtWidgets import QApplication

from tests.gui.drawing.hands import Editor, open_awkward_series


@pytest.fixture
def editor(session, qtbot, tmp_path):
    made = Editor(session)
    open_awkward_series(session, tmp_path)
    with qtbot.waitExposed(made):
        made.show()
    made.activateWindow()
    qtbot.waitUntil(lambda: QApplication.activeWindow() is made)
    yield made
    made.hide()
    made.deleteLater()
