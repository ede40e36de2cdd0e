"""The menu entries that export the shown result."""

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from uromt.report import write_report
from uromt_gui.exports.data_dialog import DataExportDialog
from uromt_gui.models.runs import as_exported
from uromt_gui.models.session import Session
from uromt_gui.widgets import ask, make_action


class ExportActions(QObject):
    """Export data and Write report. Both are off until a pair is solved."""

    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(parent)
        self._session, self._window = session, parent
        self.data = make_action(
            self,
            "Export &data…",
            self._export_data,
            icon="export",
            keys=["Ctrl+E"],
            tip="Write maps and lines as NIfTI, VTK or TrackVis",
        )
        self.report = make_action(
            self,
            "Write re&port…",
            self._write_report,
            icon="file-document-outline",
            tip="One HTML file with figures, fit, regions, parameters and methods",
        )
        session.runs.current_changed.connect(self._enable)
        self._enable()

    def actions(self) -> list[QAction]:
        return [self.data, self.report]

    def _enable(self) -> None:
        for action in self.actions():
            action.setEnabled(self._session.runs.current is not None)

    def _export_data(self) -> None:
        if (result := self._session.runs.current) is not None:
            dialog = DataExportDialog(self._session, result, self._window)
            dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            dialog.open()

    def _write_report(self) -> None:
        session, result = self._session, self._session.runs.current
        if result is None:
            return
        regions = session.masks.regions
        name = f"{result.path.stem}-report.html"
        path = ask.save_path(self._window, "Write report", name, "Web page (*.html)")
        if path is not None:
            session.jobs.start(
                "Writing the report",
                lambda on_progress, should_stop: write_report(
                    as_exported(result),
                    path,
                    regions=regions,
                    overwrite=True,
                    on_progress=on_progress,
                    should_stop=should_stop,
                ),
                lambda _: session.messages.note(f"Wrote {path}."),
            )
