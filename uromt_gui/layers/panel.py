"""The right-hand panel: which layers are shown, and how."""

from functools import partial

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QGridLayout,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QSizePolicy,
    QWidget,
)

from uromt.app_support.checks import NOT_MEASURED
from uromt.app_support.measures import FLUID_MAPS, NOISE_MAPS, SPEED_UNITS
from uromt.scene import CONTEXT, KINDS, SIX_VIEWS
from uromt_gui import theme
from uromt_gui.layers.appearance import Appearance
from uromt_gui.layers.clipping import ClippingControls
from uromt_gui.layers.line_choice import KeepControls, SeedControls
from uromt_gui.models.session import Session
from uromt_gui.widgets import Choice, Section, button, column, row

ICONS = {
    "volume": "cube-outline",
    "lines": "vector-curve",
    "arrows": "arrow-top-right",
    "tubes": "pipe",
    "surface": "blur-radial",
    "planes": "layers-outline",
}
ROWS_SHOWN = 9.5  # half a row shows that there are more
HIDING = "Hide flow that is not above the noise floor, in maps and lines"
NAME = Qt.ItemDataRole.UserRole


class LayersPanel(QWidget):
    """Buttons for the paper's six views and for routes, every layer to tick, and the controls."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session, self._layers = session, session.layers
        self.views = {name: self._view_button(name) for name in (*SIX_VIEWS, "main-routes")}
        grid = QGridLayout()
        grid.setSpacing(3)
        for place, view in enumerate(self.views.values()):
            grid.addWidget(view, place // 2, place % 2, 1, 1 if place < len(SIX_VIEWS) else 2)
        self.speed_unit = Choice({unit: unit for unit in SPEED_UNITS}, tip="The unit of speeds")
        self.speed_unit.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self.above_noise = QCheckBox("Only flow above noise")
        self.list = QListWidget()
        self.list.setIconSize(QSize(15, 15))
        self.items = {name: self._add_item(name) for name in KINDS}
        self.list.setFixedHeight(round(ROWS_SHOWN * self.list.sizeHintForRow(0)))
        self.appearance = Appearance(session)
        self.seeds, self.keep = SeedControls(session), KeepControls(session)
        self.clipping = ClippingControls(session)
        self.sections = {
            "seeds": Section("Start lines from", self.seeds),
            "keep": Section("Keep lines", self.keep),
            "clipping": Section("Clip", self.clipping),
        }
        options = row(self.above_noise, None, self.speed_unit)
        column(grid, options, self.list, self.appearance, *self.sections.values(), parent=self)

        self.speed_unit.edited.connect(self._layers.set_speed_unit)
        self.above_noise.clicked.connect(lambda on: self._layers.update(above_noise=on))
        self.list.itemChanged.connect(self._tick)
        self.list.currentItemChanged.connect(self._select)
        self._layers.changed.connect(self._show)
        session.study.data_changed.connect(self._show)
        self._show()

    def _view_button(self, name: str) -> QPushButton:
        title = KINDS[name].title
        made = button(title, partial(self._show_only, name), tip=f"Show {title} alone")
        made.setCheckable(True)
        made.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        return made

    def _add_item(self, name: str) -> QListWidgetItem:
        kind = KINDS[name]
        item = QListWidgetItem(theme.icon(ICONS[kind.form], "muted"), kind.title, self.list)
        item.setData(NAME, name)
        item.setCheckState(Qt.CheckState.Unchecked)
        return item

    def _show_only(self, name: str) -> None:
        self._layers.show_only(name)
        self._show()  # the button has toggled itself, even if nothing else changed

    def _tick(self, item: QListWidgetItem) -> None:
        name, visible = item.data(NAME), item.checkState() == Qt.CheckState.Checked
        self._layers.set_visible(name, visible)
        if visible:
            self._layers.select(name)

    def _select(self, item: QListWidgetItem | None) -> None:
        if item is not None:
            self._layers.select(item.data(NAME))

    def _show(self) -> None:
        view, solved = self._layers.view, self._layers.solved
        shown = [layer.name for layer in view.visible if layer.name not in CONTEXT]
        for name, choice in self.views.items():
            choice.setEnabled(solved)
            choice.setChecked(shown == [name])
        result = self._session.runs.current
        measured = result is not None and len(result.replicates) > 0
        self.speed_unit.set_value(view.speed_unit)
        self.speed_unit.setVisible(result is not None and result.units.physical)
        self.above_noise.setChecked(view.above_noise)
        self.above_noise.setVisible(solved)
        self.above_noise.setEnabled(measured or view.above_noise)
        self.above_noise.setToolTip(HIDING if measured else NOT_MEASURED)
        absent = () if measured else NOISE_MAPS
        if result is None or not result.fits_fluid:
            absent += FLUID_MAPS
        with QSignalBlocker(self.list):
            for layer in view.layers:
                item, states = self.items[layer.name], Qt.CheckState
                item.setCheckState(states.Checked if layer.visible else states.Unchecked)
                lacking = layer.name in absent and not layer.visible
                item.setHidden(lacking or (layer.kind.needs_flow and not solved))
            self.list.setCurrentItem(self.items[self._layers.selected])
        self.sections["seeds"].setVisible(view.traces)
        self.sections["keep"].setVisible(view.traces)
