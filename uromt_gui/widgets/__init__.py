"""Small widgets and questions that every panel uses."""

from uromt_gui.widgets import ask
from uromt_gui.widgets.controls import (
    Choice,
    FloatField,
    IntField,
    button,
    column,
    form,
    hint,
    make_action,
    row,
    tool_button,
)
from uromt_gui.widgets.labels import ElidedLabel
from uromt_gui.widgets.section import Section

__all__ = [
    "Choice",
    "ElidedLabel",
    "FloatField",
    "IntField",
    "Section",
    "ask",
    "button",
    "column",
    "form",
    "hint",
    "make_action",
    "row",
    "tool_button",
]
