"""A user at the real window, who finds controls by their words and uses mouse and keyboard."""

import time
from collections.abc import Callable
from pathlib import Path

from PIL import ImageQt
from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QCheckBox,
    QComboBox,
    QDialog,
    QFileDialog,
    QLineEdit,
    QListWidget,
    QMainWindow,
    QMessageBox,
    QRadioButton,
    QTabBar,
    QWidget,
)

from scripts.pictures.saving import save

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
_BOX, _NAME = 10, 80  # pixels into a row of a list


def _one(found: list, what: str):
    assert len(found) == 1, f"{len(found)} things on the screen say {what!r}"
    return found[0]


def _plain(text: str) -> str:
    return text.replace("&", "")


class User:
    """``answers`` holds what to type into the next file dialogs, or to click in questions."""

    def __init__(self, main: QMainWindow, screenshots: Path | None) -> None:
        self.main, self.window, self._screenshots = main, main, screenshots
        self.answers: list[Path | str] = []
        self.errors: list[str] = []
        main.session.messages.error_raised.connect(lambda e: self.errors.append(e.sentence))
        self._timer = QTimer(interval=300, timeout=self._answer)
        self._timer.start()

    def wait(self, until: Callable[[], bool] = lambda: True, seconds: float = 0.3) -> None:
        """Until nothing has been at work for that long."""
        since = time.monotonic()
        while time.monotonic() - since < seconds:
            time.sleep(0.01)
            QApplication.processEvents()
            if self.main.session.jobs.busy or not until():
                since = time.monotonic()
            assert not self.errors, self.errors

    @property
    def front(self) -> QWidget:
        dialogs = [each for each in self.window.findChildren(QDialog) if each.isVisible()]
        return dialogs[-1] if dialogs else self.window

    def _visible(self, kind: type) -> list:
        return [each for each in self.front.findChildren(kind) if each.isVisible()]

    def click(self, text: str, *answers: Path | str) -> None:
        self.answers += answers
        button = _one([b for b in self._visible(QAbstractButton) if _plain(b.text()) == text], text)
        self.press(button)

    def press(self, button: QAbstractButton) -> None:
        spot = button.rect().center()
        if isinstance(button, QRadioButton | QCheckBox):
            spot.setX(8)
        assert button.isEnabled(), f"{button.text()!r} is disabled"
        assert button.visibleRegion().contains(spot), f"{button.text()!r} is scrolled out of sight"
        QTest.mouseClick(button, LEFT, PLAIN, spot)
        self.wait()

    def step(self, title: str) -> None:
        self.press(self.main.workspace.steps.headers[title])

    def menu(self, title: str, entry: str, *answers: Path | str) -> None:
        self.answers += answers
        bar = self.window.menuBar()
        heading = _one([a for a in bar.actions() if _plain(a.text()) == title], title)
        QTest.mouseClick(bar, LEFT, PLAIN, bar.actionGeometry(heading).center())
        menu = QApplication.activePopupWidget()
        action = _one([a for a in menu.actions() if _plain(a.text()) == entry], entry)
        QTest.mouseClick(menu, LEFT, PLAIN, menu.actionGeometry(action).center())
        self.wait()

    def tab(self, text: str) -> None:
        tabs = [(bar, i) for bar in self._visible(QTabBar) for i in range(bar.count())]
        bar, place = _one([(bar, i) for bar, i in tabs if bar.tabText(i) == text], text)
        QTest.mouseClick(bar, LEFT, PLAIN, bar.tabRect(place).center())
        self.wait()

    def choose(self, text: str) -> None:
        """In whichever drop-down list offers it."""
        box = _one([box for box in self._visible(QComboBox) if box.findText(text) >= 0], text)
        QTest.mouseClick(box, LEFT)
        self.wait(seconds=0.5)  # a list ignores a click that comes at once
        row = box.view().visualRect(box.model().index(box.findText(text), 0))
        QTest.mouseClick(box.view().viewport(), LEFT, PLAIN, row.center())
        self.wait()
        assert box.currentText() == text

    def show(self, text: str) -> None:
        """Click a layer's name."""
        self.tick(text, _NAME)

    def tick(self, text: str, across: int = _BOX) -> None:
        lists = self._visible(QListWidget)
        item = _one([i for w in lists for i in w.findItems(text, Qt.MatchFlag.MatchExactly)], text)
        shown = item.listWidget()
        shown.scrollToItem(item)
        box = shown.visualItemRect(item)
        QTest.mouseClick(
            shown.viewport(), LEFT, PLAIN, QPoint(box.left() + across, box.center().y())
        )
        self.wait()

    def look(self, name: str) -> None:
        """Keep a screenshot as it is, notices and all, to check the text against."""
        if self._screenshots:
            self._grab().save(self._screenshots / f"{name}.png")

    def picture(self, name: str) -> None:
        self.look(Path(name).stem)
        for notice in self.window.notices.shown():
            notice.dismiss()
        self.wait()
        save(self._grab(), name)

    def _grab(self):
        return ImageQt.fromqpixmap(self.front.screen().grabWindow(self.front.winId()))

    def _answer(self) -> None:
        dialog = QApplication.activeModalWidget()
        if not isinstance(dialog, QFileDialog | QMessageBox):
            return
        asked = dialog.text() if isinstance(dialog, QMessageBox) else dialog.windowTitle()
        print("Asked:", asked)
        if not self.answers:
            self.errors.append(f"The tutorial does not mention this question: {asked}")
            dialog.reject()
        elif isinstance(dialog, QMessageBox):
            answer = self.answers.pop(0)
            QTest.mouseClick(
                _one([b for b in dialog.buttons() if _plain(b.text()) == answer], answer), LEFT
            )
        else:
            field = dialog.findChild(QLineEdit, "fileNameEdit")
            print("  suggested:", dialog.selectedFiles())
            field.selectAll()
            field.insert(str(self.answers.pop(0)))  # pasted, since typing sets off completion
            QTest.keyClick(field, Qt.Key.Key_Return)
