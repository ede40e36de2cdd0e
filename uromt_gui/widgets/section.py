"""A fold for what is rarely changed."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QSizePolicy, QToolButton, QWidget

from uromt_gui import theme
from uromt_gui.widgets.controls import column


class Section(QWidget):
    """A title that shows or hides ``content`` when clicked."""

    def __init__(self, title: str, content: QWidget | QLayout, *, folded: bool = True) -> None:
        super().__init__()
        self.header = theme.styled(QToolButton(), "fold")
        self.header.setText(title)
        self.header.setCheckable(True)
        self.header.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.header.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.header.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.body = QWidget()
        column(content, parent=self.body)
        column(self.header, self.body, parent=self).setSpacing(2)
        self.header.toggled.connect(self.set_open)
        self.set_open(not folded)

    def set_open(self, is_open: bool) -> None:
        self.header.setChecked(is_open)
        self.header.setIcon(theme.icon("chevron-down" if is_open else "chevron-right", "muted"))
        self.body.setVisible(is_open)
