"""Helpers for tests of the app."""

import threading
import time

import nibabel
import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication

from uromt import solver

SHAPE = (14, 12, 10)
AFFINE = np.array([[0.5, 0, 0, -3], [0, 0.5, 0, -2], [0, 0, 0.6, 1], [0, 0, 0, 1]])
STUDY = """\
[series]
files = "series.nii.gz"
mask = "mask.nii.gz"

[solver]
steps = 3
max_iterations = 3

[pathlines]
min_length = 0.2
"""


def write_small_study(folder, frame_count=4):
    """Write a moving, growing blob as NIfTI with a mask and a study file; return the study."""
    folder.mkdir(exist_ok=True)
    x, y, z = np.indices(SHAPE)
    frames = [
        (100 + 10 * k)
        * np.exp(-((x - 5 - 3 * k / (frame_count - 1)) ** 2) / 8)
        * np.exp(-((y - 5.5) ** 2 + (z - 4.5) ** 2) / 8)
        for k in range(frame_count)
    ]
    image = nibabel.Nifti1Image(np.stack(frames, axis=-1).astype(np.float32), AFFINE)
    image.header.set_xyzt_units("mm", "sec")
    image.header.set_zooms((0.5, 0.5, 0.6, 120))
    image.to_filename(folder / "series.nii.gz")
    mask = np.zeros(SHAPE, np.uint8)
    mask[1:-1, 1:-1, 1:-1] = 1
    nibabel.Nifti1Image(mask, AFFINE).to_filename(folder / "mask.nii.gz")
    (folder / "study.toml").write_text(STUDY)
    return folder / "study.toml"


def wait_until(condition, seconds=180):
    """Run the event loop until ``condition()``. The limit allows for compiling kernels."""
    deadline = time.monotonic() + seconds
    QApplication.processEvents()
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.003)  # unlike QTest.qWait, this lets workers have the interpreter
        QApplication.processEvents()


def settle(session):
    """Run the event loop until no job has been running for a moment."""
    idle_since = time.monotonic()

    def rested():
        nonlocal idle_since
        if session.jobs.busy:
            idle_since = time.monotonic()
        return time.monotonic() - idle_since > 0.03

    wait_until(rested)


def click(parent, text):
    """Click the one visible button with this text."""
    found = [
        button
        for button in parent.findChildren(QAbstractButton)
        if button.text().replace("&", "") == text and button.isVisibleTo(parent)
    ]
    assert len(found) == 1, f"{len(found)} buttons say {text!r}"
    assert found[0].isEnabled(), f"{text!r} is disabled"
    QTest.mouseClick(found[0], Qt.MouseButton.LeftButton)


def show_alone(panel, title):
    """Click a layer's name in the list, and press Enter if it was among those shown."""
    layers = panel.list
    (item,) = layers.findItems(title, Qt.MatchFlag.MatchExactly)
    shown = item.checkState() == Qt.CheckState.Checked
    layers.scrollToItem(item)
    spot = layers.visualItemRect(item).center()
    QTest.mouseClick(layers.viewport(), Qt.MouseButton.LeftButton, pos=spot)
    if shown:
        QTest.keyClick(layers, Qt.Key.Key_Return)


def take_tool(space, name):
    """From the menu of tools."""
    (action,) = [each for each in space.toolbar.tools.values() if each.text() == name]
    action.trigger()
    QApplication.processEvents()


def choose_method(panel, name):
    choice = panel.fields["method"]
    if not choice.buttons[name].isVisibleTo(panel):
        click(panel, "To match the literature")
    button = choice.buttons[name]
    QTest.mouseClick(button, Qt.MouseButton.LeftButton, pos=QPoint(8, button.height() // 2))


def trigger(window, text):
    """Choose the one menu entry whose text begins so."""
    found = [
        action
        for menu in window.menus.menus.values()
        for action in menu.actions()
        if action.text().replace("&", "").startswith(text)
    ]
    assert len(found) == 1, f"{len(found)} menu entries begin with {text!r}"
    assert found[0].isEnabled(), f"{text!r} is disabled"
    found[0].trigger()


def type_into(field, text):
    """Replace a field's text from the keyboard, and press Enter."""
    field.selectAll()
    QTest.keyClick(field, Qt.Key.Key_Delete)
    QTest.keyClicks(field, text)
    QTest.keyClick(field, Qt.Key.Key_Return)


class Answers:
    """What the user will say, in order: paths for file dialogs, button texts for questions."""

    def __init__(self):
        self.waiting, self.asked, self.unexpected = [], [], []

    def give(self, *answers):
        self.waiting.extend(answers)

    def path(self, arguments):
        return str(self._next(arguments[1]) or "")

    def paths(self, arguments):
        answer = self._next(arguments[1]) or []
        return [str(path) for path in (answer if isinstance(answer, list) else [answer])]

    def click(self, box):
        answer = self._next(box.text()) or "Cancel"
        (button,) = [b for b in box.buttons() if b.text().replace("&", "") == answer]
        button.click()

    def _next(self, question):
        (self.asked if self.waiting else self.unexpected).append(question)
        return self.waiting.pop(0) if self.waiting else None


class Gate:
    """Holds the real solver inside one pair, so that a test can act in mid-solve."""

    def __init__(self, monkeypatch, pair):
        self.reached, self._open = threading.Event(), threading.Event()
        self.calls = 0
        solve_pair = solver.solve_pair

        def held(*arguments, **options):
            self.calls += 1
            should_stop = arguments[7]
            if self.calls == pair + 1:
                self.reached.set()
                while not (should_stop() or self._open.wait(0.005)):
                    pass
            return solve_pair(*arguments, **options)

        monkeypatch.setattr(solver, "solve_pair", held)
        # Pairs that are solved side by side would reach the gate in any order.
        monkeypatch.setattr("uromt.results.running.solving._MOST_AT_ONCE", 1)

    def wait(self):
        wait_until(self.reached.is_set)
        QApplication.processEvents()

    def open(self):
        self._open.set()
