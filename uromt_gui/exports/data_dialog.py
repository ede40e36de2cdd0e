"""Choosing which maps and lines to export, and in which formats."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QDialog, QGridLayout, QGroupBox, QWidget

from uromt.core.words import counted
from uromt.export import FORMATS, data_paths, export_data
from uromt.export.data import ALL_MAPS
from uromt.lines.routes import ROUTE_COUNT
from uromt.maps import why_undefined
from uromt.maps.quantities import FLUID_MAPS
from uromt.results import Result, describe_pairs
from uromt.scene import KINDS, SceneData, kept_lines
from uromt_gui.models.runs import as_exported
from uromt_gui.models.session import Session
from uromt_gui.models.writing import start_writing
from uromt_gui.widgets import Choice, ask, button, column, form, hint, row

USUAL_FORMATS = ("nifti", "vti", "vtp")
USUAL_MAPS = (
    "speed",
    "relative-source",
    "source",
    "peclet",
    "speed-error",
    "source-error",
    "noise-floor",
)
LINES = {
    "physical": "All, by the physical tracer",
    "published": "All, by the published tracer",
    "shown": "As seeded and filtered in the 3D view",
}


class DataExportDialog(QDialog):
    """Exports the result that was shown when it opened. The writing goes on after it closes."""

    def __init__(self, session: Session, result: Result, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export data")
        self._session, self._result = session, as_exported(result)
        scene_data = session.layers.scene_data or SceneData(result)
        self._scene_data = replace(scene_data, result=self._result)
        self.formats = _checks(FORMATS, USUAL_FORMATS)
        self.maps = _checks({name: KINDS[name].title for name in ALL_MAPS}, USUAL_MAPS)
        for name, check in self.maps.items():
            if reason := why_undefined(result, name.removeprefix("lagrangian-")):
                check.setChecked(False)
                check.setEnabled(False)
                check.setToolTip(reason)
                check.setHidden(name in FLUID_MAPS)
        chosen, solved = session.time.pairs, range(len(result.pairs))
        stretches = {solved: f"All solved: {describe_pairs(solved)}"}
        if chosen != solved:
            stretches = {chosen: f"As on the time bar: {describe_pairs(chosen)}"} | stretches
        self.pairs = Choice(stretches, tip="What maps are averaged and lines are traced over")
        self.every = Choice({"pair": "One volume a pair (its mean)", "step": "One a solver step"})
        self.lines = Choice(LINES)
        self.lines.set_value(result.study.pathlines.tracer)
        if session.layers.view.layer("main-routes").visible:  # so that the table numbers them alike
            self.formats["routes"].setChecked(True)
            self.lines.set_value("shown")
        self._export = button("Export…", self._start, icon="export", role="primary")
        self._export.setDefault(True)
        column(
            row(_group("Formats", self.formats, 1), _group("Maps", self.maps, 2)),
            form(("Time", self.pairs), ("Time series", self.every), ("Lines", self.lines)),
            hint("Every file is in the world coordinates of the input, so they overlay it."),
            row(None, button("Cancel", self.reject), self._export),
            parent=self,
            margin=14,
        ).setSpacing(10)
        for check in (*self.formats.values(), *self.maps.values()):
            check.toggled.connect(self._enable)
        self._enable()

    def _enable(self) -> None:
        formats = _ticked(self.formats)
        self.every.setEnabled(bool({"nifti-4d", "pvd"} & set(formats)))
        self._export.setEnabled(bool(formats))

    def _start(self) -> None:
        folder = ask.folder(self, "Export into the folder")
        if folder is None:
            return
        session, result, formats = self._session, self._result, _ticked(self.formats)
        choices = {
            "maps": _ticked(self.maps),
            "pairs": self.pairs.value(),
            "every": self.every.value(),
        }
        paths = data_paths(result, folder, formats, **choices)
        if not ask.may_overwrite(self, paths, "Older maps in the same formats are removed."):
            return
        tracer, scene_data, view = self.lines.value(), self._scene_data, session.layers.view
        if not scene_data.noise_is_measured:
            view = replace(view, above_noise=False)  # as in the picture
        notes: list[str] = []

        def work(
            on_progress: Callable[[float], None], should_stop: Callable[[], bool]
        ) -> list[Path]:
            lines, tracing = None, result.study.pathlines
            if tracer == "shown":
                lines = kept_lines(scene_data, view, choices["pairs"], should_stop=should_stop)
            else:
                tracing = replace(tracing, tracer=tracer)
            return export_data(
                result,
                folder,
                formats,
                **choices,
                tracing=tracing,
                lines=lines,
                route_count=view.layer("main-routes").count or ROUTE_COUNT,
                overwrite=True,
                on_note=notes.append,
                on_progress=on_progress,
                should_stop=should_stop,
            )

        def tell(paths: list[Path]) -> None:
            count = counted(len(paths), "file")
            session.messages.note(" ".join([f"Wrote {count} to {folder}.", *notes]))

        start_writing(session, "Exporting data", paths, work, tell)
        self.accept()


def _checks(labels: Mapping[str, str], usual: tuple[str, ...]) -> dict[str, QCheckBox]:
    checks = {name: QCheckBox(label) for name, label in labels.items()}
    for name in usual:
        checks[name].setChecked(True)
    return checks


def _ticked(checks: Mapping[str, QCheckBox]) -> list[str]:
    return [name for name, check in checks.items() if check.isChecked()]


def _group(title: str, checks: Mapping[str, QCheckBox], columns: int) -> QGroupBox:
    box = QGroupBox(title)
    grid, rows = QGridLayout(box), -(-len(checks) // columns)
    for place, check in enumerate(checks.values()):
        grid.addWidget(check, place % rows, place // rows)
    grid.setRowStretch(rows, 1)
    return box
