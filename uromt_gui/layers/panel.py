"""The right-hand panel: which layers are shown, and how."""

from PySide6.QtWidgets import QCheckBox, QWidget

from uromt.maps.noise_maps import NOT_MEASURED
from uromt.results.units import SPEED_UNITS
from uromt_gui.layers.appearance import Appearance
from uromt_gui.layers.clipping import ClippingControls
from uromt_gui.layers.layer_list import LayerList
from uromt_gui.layers.line_choice import KeepControls, SeedControls
from uromt_gui.models.session import Session
from uromt_gui.widgets import Choice, Section, column, row

HIDING = "Hide flow that is not above the noise floor, in maps and lines"


class LayersPanel(QWidget):
    """The list of layers, and the controls of the selected one."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session, self._layers = session, session.layers
        self.list = LayerList(session)
        self.speed_unit = Choice({unit: unit for unit in SPEED_UNITS}, tip="The unit of speeds")
        self.speed_unit.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self.above_noise = QCheckBox("Only flow above noise")
        self.appearance = Appearance(session)
        self.seeds, self.keep = SeedControls(session), KeepControls(session)
        self.clipping = ClippingControls(session)
        self.sections = {
            "seeds": Section("Start lines from", self.seeds),
            "keep": Section("Keep lines", self.keep),
            "clipping": Section("Clip", self.clipping),
        }
        options = row(self.above_noise, None, self.speed_unit)
        column(self.list, self.appearance, options, *self.sections.values(), parent=self)

        self.speed_unit.edited.connect(self._layers.set_speed_unit)
        self.above_noise.clicked.connect(lambda on: self._layers.update(above_noise=on))
        self._layers.changed.connect(self._show)
        session.study.data_changed.connect(self._show)
        self._show()

    def _show(self) -> None:
        view, result = self._layers.view, self._session.runs.current
        measured = result is not None and len(result.replicates) > 0
        self.speed_unit.set_value(view.speed_unit)
        self.speed_unit.setVisible(result is not None and result.units.physical)
        self.above_noise.setChecked(view.above_noise)
        self.above_noise.setVisible(result is not None)
        self.above_noise.setEnabled(measured or view.above_noise)
        self.above_noise.setToolTip(HIDING if measured else NOT_MEASURED)
        self.sections["seeds"].setVisible(view.traces)
        self.sections["keep"].setVisible(view.traces)
