"""The clipping plane and box."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QWidget
from superqt import QRangeSlider

from uromt.scene import PRESETS, Clipping
from uromt.scene.settings.camera import ANATOMICAL, side_name
from uromt_gui.layers.slider import Slider
from uromt_gui.models.session import Session
from uromt_gui.widgets import Choice, button, column, form

FACING = "facing"


class ClippingControls(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._layers = session.layers
        self.side = Choice({}, tip="The side from which the plane cuts")
        self.cut = Slider(tip="How much is cut away")
        self.box = [QRangeSlider(Qt.Orientation.Horizontal) for _ in range(3)]
        self._form = form(
            ("Plane", self.side),
            ("Depth", self.cut),
            *((f"Box, axis {axis}", slider) for axis, slider in enumerate(self.box)),
        )
        self.clear = button("Show everything", self._clear)
        column(self._form, self.clear, parent=self)
        # Choosing "facing" again takes the camera's new direction, so any choice counts.
        self.side.activated.connect(self._choose_side)
        self.cut.edited.connect(self._cut_to)
        for axis, slider in enumerate(self.box):
            slider.setRange(0, 100)
            slider.valueChanged.connect(partial(self._set_box, axis))
        self._oriented: bool | None = None
        self._layers.changed.connect(self._show)
        self._layers.picture_changed.connect(self._show)
        self._show()

    def _set(self, **settings: Any) -> None:
        self._layers.update(clipping=replace(self._layers.view.clipping, **settings))

    def _clear(self) -> None:
        self._layers.update(clipping=Clipping())

    def _choose_side(self) -> None:
        side, picture = self.side.value(), self._layers.picture
        if side != FACING:
            self._set(normal=side and PRESETS[side][0])
        elif picture is not None:
            camera = self._layers.view.camera.placed(picture.hull, picture.grid.oriented)
            self._set(normal=camera.side)

    def _cut_to(self, depth: float) -> None:
        self._set(position=round(1 - depth, 4))

    def _set_box(self, axis: int, ends: tuple[int, int]) -> None:
        box = list(self._layers.view.clipping.box)
        box[axis] = (ends[0] / 100, ends[1] / 100)
        self._set(box=tuple(box))

    def _show(self) -> None:
        clipping, picture = self._layers.view.clipping, self._layers.picture
        oriented = picture is not None and picture.grid.oriented
        if oriented != self._oriented:
            self._oriented = oriented
            sides = {name: side_name(name, oriented) for name in ANATOMICAL}
            self.side.set_options({None: "None", FACING: "Facing the viewer", **sides})
        named = (name for name in ANATOMICAL if PRESETS[name][0] == clipping.normal)
        self.side.set_value(clipping.normal and next(named, FACING))
        self.cut.set_value(1 - clipping.position)
        self.cut.setEnabled(clipping.normal is not None)
        for slider, (low, high) in zip(self.box, clipping.box, strict=True):
            with QSignalBlocker(slider):
                slider.setValue((round(100 * low), round(100 * high)))
        self._form.setRowVisible(self.box[2], picture is None or picture.grid.ndim == 3)
        self.clear.setEnabled(clipping.active)
