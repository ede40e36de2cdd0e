"""The page of group maps: each group's mean, where they differ, and the clusters."""

from collections.abc import Callable

from PySide6.QtCore import QModelIndex, QSignalBlocker, Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QSlider, QSplitter, QWidget

from uromt.batch.analysis import MAPPABLE
from uromt.batch.findings import Finding
from uromt.batch.output.map_figure import Cut, MapFigure
from uromt.batch.output.map_files import MAPS, readable_clusters
from uromt.core import atomic_path
from uromt.maps.quantities import FLUID_MAPS, NOISE_MAPS
from uromt.scene import KINDS, Camera, Pen
from uromt_gui.cohort.findings_view import FindingsView
from uromt_gui.cohort.map_view import MapView
from uromt_gui.cohort.model import CohortModel
from uromt_gui.cohort.results_page import or_placeholder, roomy_table
from uromt_gui.cohort.work import CohortWork
from uromt_gui.models.messages import Messages
from uromt_gui.models.session import Session
from uromt_gui.models.writing import start_writing
from uromt_gui.widgets import Choice, ask, button, column, row

_NOTHING = (
    "Choose a map and click Make maps. Every animal is laid on the atlas, or on the cohort's "
    "average brain, and the groups are compared in each voxel."
)
_IN_3D = -1
_SAVED_WIDTH, _SAVED_SCALE = 3000, 3.0


class MapsPage(QWidget):
    """One map at a time. A click on a cluster goes to its slice."""

    def __init__(
        self,
        model: CohortModel,
        work: CohortWork,
        session: Session,
        messages: Messages,
        compare: Callable[[], None],
    ) -> None:
        super().__init__()
        self._model, self._work, self._session, self._messages = model, work, session, messages
        self._compare, self._through = compare, list[int]()
        self.figure: MapFigure | None = None
        self.map, self.groups, self.plane = Choice({}), Choice({}), Choice({})
        for choice in (self.map, self.groups, self.plane):
            choice.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self._make = button("Make maps", self._make_maps, tip="It takes a few minutes at first")
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setToolTip("The slice")
        self.slider.setMaximumWidth(240)
        self._save = button("Save figure…", self._save_figure, tip="This view, as a PNG file")
        self._files = button("Open NIfTI folder", self._open_folder)
        self.view, self.table, self.findings = MapView(session.jobs), roomy_table(), FindingsView()

        below = QSplitter(childrenCollapsible=False, handleWidth=1)
        below.addWidget(self.table)
        below.addWidget(self.findings)
        below.setSizes([780, 440])
        split = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=1)
        split.addWidget(self.view)
        split.addWidget(below)
        split.setSizes([420, 130])
        self._pages = or_placeholder(split, _NOTHING)
        shown = (self.groups, self.plane, self.slider, self._save, self._files)
        column(row(self.map, self._make, None, *shown), self._pages, parent=self, margin=8)

        self.groups.edited.connect(self._show_map)
        self.map.edited.connect(self._show_comparison)
        self.plane.edited.connect(self._show_plane)
        self.slider.valueChanged.connect(self._move)
        self.view.scrolled.connect(lambda steps: self.slider.setValue(self.slider.value() + steps))
        self.table.clicked.connect(self._go_to_cluster)
        model.changed.connect(self._offer)
        work.changed.connect(self._offer)
        work.compared.connect(self._show_comparison)
        self._offered: dict[str, str] = {}
        self._offer()
        self._show_comparison()

    def _offer(self) -> None:
        template, idle = self._model.template, self._work.job is None
        fluid = template is not None and template.solver.method == "fluid"
        hidden = NOISE_MAPS if fluid else (*NOISE_MAPS, *FLUID_MAPS)
        offered = {name: KINDS[name].title for name in MAPPABLE if name not in hidden}
        if offered != self._offered:
            chosen, self._offered = self.map.value(), offered
            self.map.set_options(offered)
            self.map.set_value(chosen if chosen in offered else "speed")
        self.map.setEnabled(idle)
        self._make.setEnabled(idle and bool(self._model.cohort.subjects))

    def _make_maps(self) -> None:
        """Maps that were made before stay, so that their files do."""
        found = self._work.comparison
        made = [each.name for each in found.maps] if found else []
        self._model.set_analysis(maps=(*made, self.map.value()))
        self._compare()

    def _show_comparison(self) -> None:
        found = self._work.comparison
        maps = [each for each in found.maps if each.name == self.map.value()] if found else []
        self.groups.set_options({each: "{1} against {0}".format(*each.groups) for each in maps})
        self.groups.setVisible(len(maps) > 1)
        for failure in (each for each in found.findings if each.kind == "maps") if found else ():
            self._messages.error(failure.message)
        self._show_map()

    def _show_map(self) -> None:
        found = self.groups.value() if self.groups.count() else None
        self.figure = figure = found and MapFigure(found)
        self._pages.setCurrentIndex(found is not None)
        for control in (self.plane, self.slider, self._save, self._files):
            control.setVisible(found is not None)
        if found is None or figure is None:
            self.view.show_row(None, Camera())
            return
        planes, chosen = dict(enumerate(p.title for p in figure.planes)), self.plane.value()
        if figure.grid.ndim == 3:
            planes[_IN_3D] = "3D"
        self.plane.set_options(planes)
        self.plane.set_value(chosen if chosen in planes else 0)
        self._through = list(figure.focus)
        (_, *headings), rows = readable_clusters(found)
        names = dict(enumerate(cells[0] for cells in rows))
        self.table.show_numbers(names, [(h, h) for h in headings], [cells[1:] for cells in rows])
        self.table.setVisible(bool(rows))
        verdict = Finding("maps", found.verdict, serious=not found.permutations)
        self.findings.show_findings([verdict, *(Finding("maps", n) for n in found.notes)], "")
        self._show_plane()

    def _show_plane(self) -> None:
        figure, pane = self.figure, self.plane.value()
        assert figure is not None
        axis = None if pane == _IN_3D else figure.planes[pane].normal
        self.slider.setEnabled(axis is not None)
        if axis is not None:
            with QSignalBlocker(self.slider):
                self.slider.setRange(0, figure.grid.shape[axis] - 1)
                self.slider.setValue(self._through[axis])
        self.view.show_row(
            figure, figure.camera if pane == _IN_3D else Cut(pane, (*self._through,))
        )

    def _move(self, place: int) -> None:
        assert self.figure is not None
        if (axis := self.figure.planes[self.plane.value()].normal) is not None:
            self._through[axis] = place
            self._show_plane()

    def _go_to_cluster(self, index: QModelIndex) -> None:
        assert self.figure is not None
        self._through = list(self.figure.found.clusters[index.row()].peak)
        if self.plane.value() == _IN_3D:
            self.plane.set_value(0)
        self._show_plane()

    def _save_figure(self) -> None:
        figure, shown, folder = self.figure, self.view.row, self._model.results
        assert figure is not None
        assert folder is not None
        offered = str(folder.with_name(f"group-{figure.found.name}.png"))
        if (path := ask.save_path(self, "Save the figure", offered, "PNG (*.png)")) is None:
            return

        def work(*_: object) -> None:
            with atomic_path(path) as partial:
                figure.draw([shown], _SAVED_WIDTH, pen=Pen(_SAVED_SCALE)).save(partial, "png")

        wrote = f"Wrote {path}."
        start_writing(self._session, "Saving", [path], work, lambda _: self._messages.note(wrote))

    def _open_folder(self) -> None:
        if (found := self._work.comparison) is not None:
            QDesktopServices.openUrl(QUrl.fromLocalFile(found.files[0].parent / MAPS))
