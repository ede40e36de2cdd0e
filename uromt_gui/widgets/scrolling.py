"""A panel that scrolls when the window is too small for it."""

from PySide6.QtWidgets import QScrollArea, QWidget

from uromt_gui.widgets.controls import column


def scrolling(panel: QWidget, margin: int = 8, *, fill: bool = False) -> QScrollArea:
    """Wrap ``panel``. It keeps to the top at its own height, unless it is to ``fill`` the room."""
    page = QWidget()
    column(panel, *(() if fill else (None,)), parent=page, margin=margin)
    area = QScrollArea(widgetResizable=True)
    area.setWidget(page)
    return area
