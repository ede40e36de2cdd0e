"""The menu of edits to a whole shape."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtWidgets import QMenu, QWidget

from uromt import masks
from uromt.core import Grid
from uromt.scene.slices.planes import direction_name, plane_of
from uromt_gui.drawing.measures import length_unit
from uromt_gui.models.session import Session
from uromt_gui.widgets import FloatField, make_action, row
from uromt_gui.widgets.popups import add_fields


class ShapeMenu(QMenu):
    """Its entries name the series' own directions, so it is rebuilt for each series."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__("Shape", parent)
        self._session = session
        session.study.data_changed.connect(self._build)
        self._build()

    def _build(self) -> None:
        for child in (*self.actions(), *self.findChildren(QMenu)):
            child.deleteLater()
        for action in self.actions():
            self.removeAction(action)
        series = self._session.study.series
        self.menuAction().setEnabled(series is not None)
        if series is None:
            return
        grid = series.grid
        planes = [plane_of(grid, pane) for pane in range(3)] if grid.ndim == 3 else []
        stacks = {plane.normal: plane.title for plane in planes if plane}
        if stacks:
            self._add(self, "Interpolate between slices", masks.interpolate_slices)
            along = self.addMenu("Interpolate in one view")
            for axis, view in stacks.items():
                self._add(along, view, partial(masks.interpolate_slices, axis=axis), "Interpolate")
            self.addSeparator()
        for text, edit in (("Grow", masks.grow), ("Shrink", masks.shrink)):
            self.addAction(make_action(self, text, partial(self._resize, text, edit, grid)))
        self._add_distance_field()
        self.addSeparator()
        self._add(self, "Fill holes", masks.fill_holes)
        if stacks:
            flat = self.addMenu("Fill holes in each slice")
            for axis, view in stacks.items():
                self._add(flat, view, partial(masks.fill_holes, flat=axis), "Fill holes")
        self._add(self, "Keep the largest piece", masks.keep_largest)
        for text, at_cursor in (("the midline", False), ("the crosshair", True)):
            across = self.addMenu(f"Mirror across {text}")
            for axis in range(grid.ndim):
                name = direction_name(grid, axis).capitalize()
                across.addAction(make_action(across, name, partial(self._mirror, axis, at_cursor)))
        self.addSeparator()
        self._add(self, "Invert", np.logical_not)
        self._add(self, "Clear", np.zeros_like)

    def _add(
        self, menu: QMenu, text: str, edit: Callable[[np.ndarray], np.ndarray], title: str = ""
    ) -> None:
        reshape = partial(self._session.masks.reshape, title or text, edit)
        menu.addAction(make_action(menu, text, reshape))

    def _add_distance_field(self) -> None:
        tools = self._session.tools
        field = FloatField(float(f"{tools.settings.distance:.4g}"), tip="How far to grow or shrink")
        field.setMaximumWidth(64)

        def set_distance(distance: float) -> None:
            tools.update(distance=distance)
            field.set_value(float(f"{tools.settings.distance:.4g}"))

        field.edited.connect(set_distance)
        add_fields(self, row("by", field, length_unit(self._session), None), indent=24)

    def _resize(self, title: str, edit: Callable[..., np.ndarray], grid: Grid) -> None:
        distance = self._session.tools.settings.distance
        self._session.masks.reshape(title, partial(edit, grid=grid, distance=distance))

    def _mirror(self, axis: int, at_cursor: bool) -> None:
        """The midline halves the brain mask; or the image, if there is no other mask to go by."""
        model = self._session.masks
        midline = (model.history.current.shape[axis] - 1) / 2
        brain = model.mask_in_use if model.which != "mask" else None
        if at_cursor:
            midline = self._session.cursor.index[axis]
        elif brain is not None and (box := masks.bounding_box(brain)):
            midline = (box[axis].start + box[axis].stop - 1) / 2
        model.reshape("Mirror", partial(masks.mirror, axis=axis, midline=midline))
