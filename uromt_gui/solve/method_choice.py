"""Choosing the method of solving, with a sentence on each."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QRadioButton, QWidget

from uromt.app_support.methods import METHOD_TABLE
from uromt_gui.widgets import column, hint, row

_INDENT = 20  # puts a sentence under its button's text


class MethodChoice(QWidget):
    """A field like the others: ``edited`` fires for the user's clicks only."""

    edited = Signal(str)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.buttons: dict[str, QRadioButton] = {}
        layout = column(parent=self)
        layout.setSpacing(1)
        # Those that measure come before those that match the literature.
        for method in sorted(
            METHOD_TABLE.values(), key=lambda m: (not m.whole_series, not m.exact)
        ):
            name = method.name
            self.buttons[name] = choice = QRadioButton(method.title)
            choice.clicked.connect(lambda _=False, name=name: self.edited.emit(name))
            purpose = hint(method.purpose)
            purpose.setContentsMargins(_INDENT, 0, 0, 3)
            layout.addLayout(row(choice, None))
            layout.addWidget(purpose)

    def set_value(self, name: str) -> None:
        self.buttons[name].setChecked(True)
