"""Fields, buttons and layouts with the app's spacing and manners.

A field's ``edited`` signal fires for the user's changes only, and ``set_value`` never fires it, so
that a panel can show its model without writing back to it.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from PySide6.QtCore import QObject, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QAction, QKeySequence, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QPushButton,
    QSpinBox,
    QToolButton,
    QToolTip,
    QVBoxLayout,
    QWidget,
)

from uromt import InputError
from uromt_gui import theme

SPACING = 6
Item = QWidget | QLayout | str | None


def parse_number(text: str) -> float:
    """Read ``0.002``, ``0,002``, ``1e4`` or ``10 000``. ``10,000`` could be either: refused."""
    plain = "".join(text.split()).replace("−", "-")
    if re.fullmatch(r"[+-]?[1-9]\d{0,2}(,\d{3})+", plain):
        raise InputError(f"{text} can be read in two ways. Write it without the comma.")
    try:
        number = float(plain.replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"“{text}” is not a number. Write it like 0.002 or 1e4.")
    return number


class FloatField(QLineEdit):
    """A number of any magnitude. With a ``placeholder`` it may be left empty, which is None."""

    edited = Signal(object)

    def __init__(self, value: float | None = None, *, placeholder: str = "", tip: str = "") -> None:
        super().__init__(placeholderText=placeholder)
        self.setToolTip(tip)
        self.setMinimumWidth(48)
        self.set_value(value)
        self.editingFinished.connect(self._commit)

    def value(self) -> float | None:
        return self._value

    def set_value(self, value: float | None) -> None:
        self._value = value
        self.setText("" if value is None else f"{value:.8g}")
        self.setCursorPosition(0)

    def _commit(self) -> None:
        if not self.isModified():
            return
        empty = self.placeholderText() and not self.text().strip()
        try:
            value = None if empty else parse_number(self.text())
        except InputError as error:
            QToolTip.showText(self.mapToGlobal(self.rect().bottomLeft()), str(error), self)
            value = self._value
        changed = value != self._value
        self.set_value(value)
        if changed:
            self.edited.emit(value)


class IntField(QSpinBox):
    """A whole number. Scrolling the panel past it leaves it alone."""

    edited = Signal(int)

    def __init__(self, minimum: int = 0, maximum: int = 9999, *, tip: str = "") -> None:
        super().__init__(minimum=minimum, maximum=maximum)
        self.setToolTip(tip)
        self.setKeyboardTracking(False)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.valueChanged.connect(self.edited)

    def set_value(self, value: int, limits: tuple[int, int] | None = None) -> None:
        with QSignalBlocker(self):
            if limits is not None:
                self.setRange(*limits)
            self.setValue(value)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()


class Choice(QComboBox):
    """One of ``options``, a mapping from value to label. It never widens its panel."""

    edited = Signal(object)

    def __init__(self, options: Mapping[Any, str], *, tip: str = "") -> None:
        super().__init__()
        self.setToolTip(tip)
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.set_options(options)
        self.currentIndexChanged.connect(self._commit)

    def set_options(self, options: Mapping[Any, str]) -> None:
        self._values = list(options)
        with QSignalBlocker(self):
            self.clear()
            self.addItems(list(options.values()))

    def value(self) -> Any:
        return self._values[self.currentIndex()] if self.currentIndex() >= 0 else None

    def set_value(self, value: Any) -> None:
        with QSignalBlocker(self):
            self.setCurrentIndex(self._values.index(value) if value in self._values else -1)

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 12)
        super().showPopup()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def _commit(self) -> None:
        self.edited.emit(self.value())


def hint(text: str = "", role: str = "hint") -> QLabel:
    """Plain text that wraps; ``role`` may also be ``warning``, ``error`` or ``good``."""
    return theme.styled(QLabel(text, wordWrap=True, textFormat=Qt.TextFormat.PlainText), role)


def button(
    text: str, on_click: Callable[[], object], *, icon: str = "", tip: str = "", role: str = ""
) -> QPushButton:
    made = QPushButton(text, autoDefault=False)
    made.setToolTip(tip)
    if icon:
        made.setIcon(theme.icon(icon, "on_accent" if role == "primary" else "text"))
    made.setProperty("role", role)
    made.clicked.connect(lambda: on_click())
    return made


def make_action(
    parent: QObject,
    text: str,
    on_trigger: Callable[..., object],
    *,
    icon: str = "",
    keys: Sequence[str] = (),
    tip: str = "",
    checkable: bool = False,
) -> QAction:
    """An action whose tooltip shows its keys. If checkable, ``on_trigger`` gets the state."""
    action = QAction(text, parent, checkable=checkable)
    if icon:
        action.setIcon(theme.icon(icon))
    action.setShortcuts([QKeySequence(key) for key in keys])
    action.setToolTip((tip or action.toolTip()) + (f" ({spell_keys(action)})" if keys else ""))
    action.triggered.connect(lambda on=False: on_trigger(on) if checkable else on_trigger())
    return action


def spell_keys(action: QAction) -> str:
    native = QKeySequence.SequenceFormat.NativeText
    return " or ".join(keys.toString(native) for keys in action.shortcuts())


def tool_button(action: QAction) -> QToolButton:
    made = QToolButton()
    made.setDefaultAction(action)
    return made


def row(*items: Item, parent: QWidget | None = None, margin: int = 0) -> QBoxLayout:
    """Side by side. A string is a label, and None is stretch."""
    return _fill(QHBoxLayout(), items, parent, margin)


def column(*items: Item, parent: QWidget | None = None, margin: int = 0) -> QBoxLayout:
    """One under another. A string is a label, and None is stretch."""
    return _fill(QVBoxLayout(), items, parent, margin)


def form(*rows: tuple[str, QWidget | QLayout] | QWidget) -> QFormLayout:
    """Labelled fields; a widget by itself spans both columns."""
    layout = QFormLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(SPACING)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for each in rows:
        if isinstance(each, tuple):
            layout.addRow(each[0], each[1])
        else:
            layout.addRow(each)
    return layout


def _fill(
    layout: QBoxLayout, items: Sequence[Item], parent: QWidget | None, margin: int
) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(SPACING)
    if parent is not None:
        parent.setLayout(layout)
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(QLabel(item) if isinstance(item, str) else item)
    return layout
