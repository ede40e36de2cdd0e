"""The controls for how slices look."""

from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QSlider, QToolButton, QWidget

from uromt import InputError
from uromt_gui.models.session import Session
from uromt_gui.widgets import Choice, FloatField, form, make_action, row
from uromt_gui.widgets.popups import add_fields, menu_button

_SWITCHES = {
    "masks": ("Show masks", ("M",)),
    "filled": ("Fill masks", ("O",)),
    "overlay": ("Show the result's map and lines", ()),
    "crosshair": ("Show the crosshair", ("C",)),
    "radiological": ("Radiological: right on the left", ()),
}


class SliceControls(QWidget):
    """The background, its window, and a menu of the rest. Its actions suit a View menu."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session, display = session, session.display
        self.background = Choice({}, tip="The image behind the slices")
        self.background.setMinimumContentsLength(14)
        self.background.edited.connect(partial(self._set, "background"))
        self.auto = make_action(
            self, "Automatic contrast", display.auto_window, icon="contrast-circle", keys=["A"]
        )
        self.fit = make_action(
            self,
            "Fit slices",
            display.fit_requested.emit,
            icon="fit-to-screen",
            keys=["Home"],
            tip="Fit the whole image or, again, the brain mask",
        )
        self.switches: dict[str, QAction] = {
            name: make_action(self, text, partial(self._set, name), keys=keys, checkable=True)
            for name, (text, keys) in _SWITCHES.items()
        }
        self.addActions([self.auto, self.fit, *self.switches.values()])
        self.low, self.high = FloatField(tip="Shown as black"), FloatField(tip="Shown as white")
        self.slab = FloatField(
            placeholder="automatic",
            tip="Lines and arrows are drawn within a slab so thick, in the unit of the scale bar",
        )
        self.slab.edited.connect(self._set_slab)
        self.opacity = QSlider(Qt.Orientation.Horizontal)
        self.opacity.setRange(5, 100)
        self.opacity.valueChanged.connect(self._set_opacity)
        for field in (self.low, self.high):
            field.setMaximumWidth(80)
            field.edited.connect(self._set_window)
        row(self.background, self._menu_button(), parent=self).setSpacing(1)
        display.changed.connect(self._show)
        session.layers.changed.connect(self._show_slab)
        self._show_slab()
        session.study.data_changed.connect(self._offer)
        session.scan.changed.connect(self._offer)
        self._offer()

    def _menu_button(self) -> QToolButton:
        menu = QMenu(self)
        menu.addActions(self.actions())
        fields = ("Window", row(self.low, self.high)), ("Fill", self.opacity), ("Slab", self.slab)
        add_fields(menu, form(*fields))
        return menu_button(menu, "How slices look", icon="eye-settings-outline")

    def _set(self, name: str, value: object) -> None:
        self._session.display.update(**{name: value})

    def _set_opacity(self, percent: int) -> None:
        self._session.display.update(opacity=percent / 100, filled=True)

    def _set_slab(self, thickness: float | None) -> None:
        try:
            self._session.layers.update(slab=thickness)
        except InputError as error:
            self._session.messages.error(error)
            self._show_slab()

    def _show_slab(self) -> None:
        self.slab.set_value(self._session.layers.view.slab)

    def _set_window(self) -> None:
        self._session.display.set_window(self.low.value() or 0.0, self.high.value() or 0.0)
        self._show()

    def _offer(self) -> None:
        study = self._session.study
        self.background.set_options(self._session.display.backgrounds)
        for action in self.actions():
            action.setEnabled(study.series is not None)
        self.switches["radiological"].setEnabled(bool(study.series and study.series.grid.oriented))
        self._show()

    def _show(self) -> None:
        display = self._session.display
        self.background.set_value(display.settings.background)
        for name, action in self.switches.items():
            action.setChecked(getattr(display.settings, name))
        for field, value in zip((self.low, self.high), display.window, strict=True):
            field.set_value(float(f"{value:.5g}"))
        with QSignalBlocker(self.opacity):
            self.opacity.setValue(round(100 * display.settings.opacity))
