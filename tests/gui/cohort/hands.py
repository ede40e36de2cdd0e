"""What a user does in the Cohort window, as real events."""

from PySide6.QtCore import QMimeData, QPoint, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLineEdit

from tests.gui.support import click, settle, trigger, type_into
from uromt_gui.cohort import CohortLauncher
from uromt_gui.cohort.subject_table import COLUMNS

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


def open_cohort_window(main):
    trigger(main, "Compare a cohort")
    settle(main.session)
    return main.findChild(CohortLauncher).window


def drop(window, paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    how = Qt.DropAction.CopyAction, data, LEFT, PLAIN
    QApplication.sendEvent(window, QDragEnterEvent(window.rect().center(), *how))
    QApplication.sendEvent(window, QDropEvent(window.rect().center().toPointF(), *how))
    QApplication.processEvents()


def cell(window, row, key):
    return window.subjects.table.model().index(row, list(COLUMNS).index(key))


def column_texts(window, key):
    return [cell(window, row, key).data() for row in range(len(window.model.cohort.subjects))]


def click_cell(window, row, key, modifier=PLAIN):
    table = window.subjects.table
    spot = table.visualRect(cell(window, row, key)).center()
    QTest.mouseClick(table.viewport(), LEFT, modifier, spot)
    return spot


def toggle_subject(window, row):
    table = window.subjects.table
    box = table.visualRect(cell(window, row, "subject"))
    QTest.mouseClick(table.viewport(), LEFT, PLAIN, QPoint(box.left() + 9, box.center().y()))


def edit_cell(window, row, key, text):
    viewport = window.subjects.table.viewport()
    QTest.mouseDClick(viewport, LEFT, PLAIN, click_cell(window, row, key))
    (editor,) = [each for each in viewport.findChildren(QLineEdit) if each.isVisible()]
    type_into(editor, text)
    for _ in range(2):
        QApplication.processEvents()


def assign(window, first, last, group):
    click_cell(window, first, "state")
    click_cell(window, last, "state", Qt.KeyboardModifier.ShiftModifier)
    window.subjects.group.selectAll()
    QTest.keyClicks(window.subjects.group, group)
    click(window, "Assign to selected")
    QApplication.processEvents()


def show_page(window, place):
    bar = window.tabs.tabBar()
    QTest.mouseClick(bar, LEFT, PLAIN, bar.tabRect(place).center())
