"""Cropping: by numbers, by dragging a box in the slices, or around the mask."""

from contextlib import suppress

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox

from uromt import InputError
from uromt.prepare import Preparation, plan_layout
from uromt.series import Series
from uromt_gui.models.session import Session
from uromt_gui.models.slice_display import CropBox
from uromt_gui.prepare.group import PrepareGroup, RangeFields
from uromt_gui.widgets import Choice, IntField


class CropGroup(PrepareGroup):
    """The slices show the box while this is in view."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.kind = Choice(
            {"none": "None", "box": "Box", "mask": "Around the mask"},
            tip="Solving time and memory grow with the voxels that are kept",
        )
        self.margin = IntField(tip="Voxels kept on each side of the mask")
        self.axes = [RangeFields(f"voxel kept along axis {axis}") for axis in range(3)]
        self.drag = QCheckBox("Drag the box in the slices")
        self.drag.setChecked(True)
        self.drag.setToolTip("Switch this off to draw or to move the crosshair inside the box")
        self.lay_out(
            ("Crop", self.kind),
            ("Margin", self.margin),
            *((f"   Axis {axis}", fields.row) for axis, fields in enumerate(self.axes)),
            self.drag,
        )
        self.bind(crop_margin=self.margin)
        self.kind.edited.connect(self._choose)
        for field in (field for axis in self.axes for field in axis.fields):
            field.edited.connect(self._type)
        self.drag.toggled.connect(self.refresh)
        session.layout.changed.connect(self.refresh)
        session.display.crop_box_dragged.connect(self._take_box)

    def show_settings(self, preparation: Preparation, series: Series) -> None:
        crop = preparation.crop
        kind = "box" if isinstance(crop, tuple) else crop or "none"
        self.kind.set_value(kind)
        self.rows.setRowVisible(self.margin, kind == "mask")
        self.rows.setRowVisible(self.drag, kind == "box")
        box = self._box(series, crop)
        for axis, fields in enumerate(self.axes):
            self.rows.setRowVisible(fields.row, kind == "box" and axis < series.grid.ndim)
            if axis < series.grid.ndim:
                size = series.shape[axis]
                fields.set_value(box[axis] if box else (0, size), size, shortest=2)
        shown = box if self.isVisible() else None
        self.session.display.set_crop_box(shown, kind == "box" and self.drag.isChecked())

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self.session.display.set_crop_box(None)

    def _box(self, series: Series, crop: CropBox | str | None) -> CropBox | None:
        """The box that ``crop`` gives, or None if it gives none or does not fit."""
        if crop is not None:
            with suppress(InputError):
                settings = Preparation(crop=crop, crop_margin=self.preparation.crop_margin)
                return plan_layout(series.grid, settings, self.session.layout.mask).box
        return None

    def _choose(self, kind: str) -> None:
        series = self.session.study.series
        if kind != "box" or series is None:
            self.edit(crop="mask" if kind == "mask" else None)
            return
        # Without a mask, a little inside the image, so that its sides can be taken hold of.
        inset = [(n // 10, n - n // 10) for n in series.shape]
        self.edit(crop=self._box(series, "mask") or inset)

    def _type(self) -> None:
        series = self.session.study.series
        assert series is not None
        self.edit(crop=[fields.value() for fields in self.axes[: series.grid.ndim]])

    def _take_box(self, box: CropBox) -> None:
        self.edit(crop=box)
