"""Choosing the method of solving, by the question that it answers."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QButtonGroup, QLayout, QRadioButton, QWidget

from uromt.solver.methods import METHOD_TABLE, Method
from uromt_gui.widgets import Section, column, hint, row

_INDENT = 20  # puts a sentence under its button's text


class MethodChoice(QWidget):
    """A field like the others: ``edited`` fires for the user's clicks only."""

    edited = Signal(str)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.buttons: dict[str, QRadioButton] = {}
        self._group = QButtonGroup(self)
        questions = [self._offer(each) for each in METHOD_TABLE.values() if each.question]
        others = [self._offer(each) for each in METHOD_TABLE.values() if not each.question]
        self.others = Section("To match the literature", column(*others))
        column(*questions, self.others, parent=self).setSpacing(1)

    def set_value(self, name: str) -> None:
        if not self.buttons[name].isChecked():
            self.buttons[name].setChecked(True)
            self.others.set_open(not METHOD_TABLE[name].question)

    def _offer(self, method: Method) -> QLayout:
        self.buttons[method.name] = choice = QRadioButton(method.question or method.title)
        self._group.addButton(choice)
        choice.clicked.connect(lambda: self.edited.emit(method.name))
        purpose = hint(f"{method.title}. {method.purpose}" if method.question else method.purpose)
        purpose.setContentsMargins(_INDENT, 0, 0, 3)
        layout = column(row(choice, None), purpose)
        layout.setSpacing(1)
        return layout
