"""The menu of camera presets, projection and labels."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMenu, QWidget

from uromt.scene import PRESETS, Camera
from uromt.scene.settings.camera import side_name
from uromt_gui import theme
from uromt_gui.models.layers import LayersModel
from uromt_gui.widgets import make_action

LABELS = {
    "marker": "Orientation marker",
    "scale_bar": "Scale bar",
    "caption": "Time caption",
    "image": "Image under the flow",
}


class CameraActions(QObject):
    def __init__(self, layers: LayersModel, parent: QWidget) -> None:
        super().__init__(parent)
        self._layers = layers
        self.menu = QMenu("3D camera", parent)
        self.menu.setIcon(theme.icon("video-outline"))
        self.presets = {name: make_action(self, "", partial(self._look, name)) for name in PRESETS}
        self.fit = make_action(self, "Fit to view", layers.fit_camera, icon="fit-to-screen-outline")
        self.parallel = make_action(self, "Parallel projection", self._project, checkable=True)
        self.labels = {
            name: make_action(self, text, partial(self._label, name), checkable=True)
            for name, text in LABELS.items()
        }
        for group in (self.presets.values(), (self.fit, self.parallel), self.labels.values()):
            self.menu.addSeparator()
            self.menu.addActions(list(group))
        for signal in (layers.changed, layers.picture_changed, self.menu.aboutToShow):
            signal.connect(self._show)
        self._show()

    def _look(self, preset: str) -> None:
        self._layers.set_camera(Camera(preset, parallel=self._layers.view.camera.parallel))

    def _project(self, parallel: bool) -> None:
        self._layers.set_camera(replace(self._layers.view.camera, parallel=parallel))

    def _label(self, name: str, shown: bool) -> None:
        self._layers.update(**{name: shown})

    def _show(self) -> None:
        view, picture = self._layers.view, self._layers.picture
        for name, action in self.presets.items():
            action.setText(side_name(name, picture is not None and picture.grid.oriented))
        self.parallel.setChecked(view.camera.parallel)
        for name, action in self.labels.items():
            action.setChecked(getattr(view, name))
        self.labels["image"].setVisible(picture is not None and picture.grid.ndim == 2)
