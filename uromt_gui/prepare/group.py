"""The base class of the Prepare panel's groups of fields."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QBoxLayout, QFormLayout, QLayout, QSizePolicy, QWidget

from uromt import InputError
from uromt.prepare import Preparation
from uromt.series import Series
from uromt_gui.models.session import Session
from uromt_gui.widgets import Choice, FloatField, IntField, column, form, row

LABEL_WIDTH = 82


class PrepareGroup(QWidget):
    """Fields that show some of the study's `Preparation` and write their edits to it."""

    edited = Signal()
    refused = Signal(str)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._bound: dict[str, Choice | FloatField | IntField] = {}

    @property
    def preparation(self) -> Preparation:
        return self.session.study.study.prepare

    def lay_out(
        self, *rows: tuple[str, QWidget | QLayout] | QWidget, below: tuple[QWidget, ...] = ()
    ) -> None:
        """Labelled rows, whose fields line up with those of the other groups.

        Long texts go ``below`` them, since a form cuts off the lines that they wrap into.
        """
        self.rows = form(*rows)
        for index in range(self.rows.rowCount()):
            item = self.rows.itemAt(index, QFormLayout.ItemRole.LabelRole)
            if item is not None and (label := item.widget()) is not None:
                label.setMinimumWidth(LABEL_WIDTH)
        column(self.rows, *below, parent=self)

    def bind(self, **fields: Choice | FloatField | IntField) -> None:
        """Tie fields to the settings of the same names."""
        self._bound.update(fields)
        for name, field in fields.items():
            field.edited.connect(lambda value, name=name: self.edit(**{name: value}))

    def edit(self, **settings: Any) -> None:
        """Change settings, or put the fields back and say why not."""
        try:
            self.session.study.update(prepare=replace(self.preparation, **settings))
        except InputError as error:
            self.refused.emit(str(error))
        else:
            self.edited.emit()
        self.refresh()

    def refresh(self) -> None:
        if (series := self.session.study.series) is not None:
            for name, field in self._bound.items():
                field.set_value(getattr(self.preparation, name))
            self.show_settings(self.preparation, series)

    def show_settings(self, preparation: Preparation, series: Series) -> None:
        """Show whatever is not bound."""


def even_row(*items: QWidget | str) -> QBoxLayout:
    """Fields of equal width that shrink with the panel, and words between them."""
    line = row(*items)
    for index, item in enumerate(items):
        if isinstance(item, QWidget):
            item.setMinimumWidth(44)
            item.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            line.setStretch(index, 1)
    return line


class RangeFields:
    """Two fields for a range. Users read its last member, where the study stores the end."""

    def __init__(self, tip: str) -> None:
        self.first, self.last = IntField(tip=f"First {tip}"), IntField(tip=f"Last {tip}")
        self.fields = (self.first, self.last)
        self.row = even_row(self.first, "to", self.last)

    def value(self) -> tuple[int, int]:
        return self.first.value(), self.last.value() + 1

    def set_value(self, ends: tuple[int, int], size: int, shortest: int = 1) -> None:
        start, stop = ends
        self.first.set_value(start, (0, max(min(stop, size) - shortest, 0)))
        self.last.set_value(stop - 1, (min(start + shortest, size) - 1, size - 1))
