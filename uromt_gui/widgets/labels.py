"""A label for text of any length."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSizePolicy
from superqt import QElidingLabel


class ElidedLabel(QElidingLabel):
    """One line that is cut short, never widening its panel. The tooltip has all of it."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.setProperty("role", role)
        self.setText(text)

    def setText(self, text: str) -> None:
        super().setText(text)
        self.setToolTip(text)
