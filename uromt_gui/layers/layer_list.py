"""The one list of all that can be shown, in groups."""

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from uromt.maps.quantities import FLUID_MAPS, NOISE_MAPS
from uromt.scene import CONTEXT, KINDS
from uromt.scene.settings.layers import LAYER_GROUPS
from uromt_gui import theme
from uromt_gui.models.session import Session

ICONS = {
    "volume": "cube-outline",
    "lines": "vector-curve",
    "arrows": "arrow-top-right",
    "tubes": "pipe",
    "surface": "blur-radial",
    "planes": "layers-outline",
}
ROWS_SHOWN = 11.5  # half a row shows that there are more
NAME = Qt.ItemDataRole.UserRole
_TIP = "Click a name, or press Enter, to show it alone. Tick it, or press Space, to add it."


class LayerList(QListWidget):
    """``rows`` has an item for each layer. Those that the run lacks are hidden."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.setToolTip(_TIP)
        self._session, self._layers = session, session.layers
        self.setAccessibleName("Layers")
        self.setIconSize(QSize(15, 15))
        self.rows: dict[str, QListWidgetItem] = {}
        self._headings = {title: self._add_group(title) for title in LAYER_GROUPS}
        self.setFixedHeight(round(ROWS_SHOWN * self.sizeHintForRow(1)))
        self._ticked = False
        self.itemChanged.connect(self._tick)
        self.currentItemChanged.connect(self._select)
        self._layers.changed.connect(self._show)
        session.study.data_changed.connect(self._show)
        self._show()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._ticked = False
        super().mouseReleaseEvent(event)
        item = self.itemAt(event.position().toPoint())
        if item is None or item is not self.currentItem() or self._ticked:
            return
        # A click on what is shown already only selects it, so that its look can be changed.
        if (
            event.button() == Qt.MouseButton.LeftButton
            and item.checkState() == Qt.CheckState.Unchecked
        ):
            self._choose(item.data(NAME))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._choose(self._layers.selected)
        else:
            super().keyPressEvent(event)

    def _add_group(self, title: str) -> QListWidgetItem:
        heading, font = QListWidgetItem(title, self), self.font()
        font.setBold(True)
        heading.setFont(font)
        heading.setFlags(Qt.ItemFlag.NoItemFlags)
        for name in LAYER_GROUPS[title]:
            kind = KINDS[name]
            item = QListWidgetItem(theme.icon(ICONS[kind.form], "muted"), kind.title, self)
            item.setData(NAME, name)
            item.setCheckState(Qt.CheckState.Unchecked)
            self.rows[name] = item
        return heading

    def _choose(self, name: str) -> None:
        if name in CONTEXT or not self._layers.solved:
            self._layers.set_visible(name, True)
        else:
            self._layers.show_only(name)

    def _tick(self, item: QListWidgetItem) -> None:
        name, visible = item.data(NAME), item.checkState() == Qt.CheckState.Checked
        self._ticked = True
        self._layers.set_visible(name, visible)
        if visible:
            self._layers.select(name)

    def _select(self, item: QListWidgetItem | None) -> None:
        if item is not None and item.data(NAME):
            self._layers.select(item.data(NAME))

    def _show(self) -> None:
        result, states = self._session.runs.current, Qt.CheckState
        absent = () if result is not None and len(result.replicates) else NOISE_MAPS
        if result is None or not result.fits_fluid:
            absent += FLUID_MAPS
        with QSignalBlocker(self):
            for layer in self._layers.view.layers:
                item = self.rows[layer.name]
                item.setCheckState(states.Checked if layer.visible else states.Unchecked)
                lacking = layer.name in absent and not layer.visible
                item.setHidden(lacking or (layer.kind.needs_flow and result is None))
            for title, heading in self._headings.items():
                heading.setHidden(all(self.rows[name].isHidden() for name in LAYER_GROUPS[title]))
                heading.setForeground(QColor(theme.colors().muted))
            self.setCurrentItem(self.rows[self._layers.selected])
