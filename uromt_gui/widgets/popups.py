"""Buttons that open a menu, and fields inside menus."""

from PySide6.QtWidgets import QLayout, QMenu, QToolButton, QWidget, QWidgetAction

from uromt_gui import theme


def menu_button(menu: QMenu, tip: str, *, icon: str = "", text: str = "") -> QToolButton:
    made = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
    made.setText(text)
    made.setToolTip(tip)
    made.setMenu(menu)
    if icon:
        made.setIcon(theme.icon(icon))
    return made


def add_fields(menu: QMenu, layout: QLayout, indent: int = 10) -> None:
    """Put controls into a menu, which stays open while they are used."""
    fields = QWidget()
    fields.setLayout(layout)
    fields.setContentsMargins(indent, 4, 10, 4)
    holder = QWidgetAction(menu)
    holder.setDefaultWidget(fields)
    menu.addAction(holder)
