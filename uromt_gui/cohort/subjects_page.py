"""The Cohort window's first page: the subjects, their groups and the template."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import (
    QFrame,
    QLineEdit,
    QSplitter,
    QStackedWidget,
    QStyledItemDelegate,
    QTableView,
    QWidget,
)

from uromt import Study
from uromt.batch.subjects.studies import paths_of
from uromt.batch.subjects.templates import one_scan_reminder
from uromt.solver.methods import method_of
from uromt.study.tables import spelt
from uromt_gui import theme
from uromt_gui.cohort.checks import CohortChecks
from uromt_gui.cohort.files import CohortFiles
from uromt_gui.cohort.findings_view import FindingsView
from uromt_gui.cohort.model import CohortModel
from uromt_gui.cohort.subject_table import COLUMNS, SubjectRows
from uromt_gui.cohort.work import CohortWork
from uromt_gui.widgets import button, column, form, hint, row

_PATHS = {
    "files": "Images",
    "mask": "Mask",
    "chi": "χ",
    "regions": "Regions",
    "region_names": "Their names",
    "atlas_image": "Atlas image",
}
_EMPTY = "Drop the subjects' folders here, or the folder that holds them, or open a cohort file."
_NO_TEMPLATE = (
    "None yet, which means the Stable method. Set up one subject in the main window, then use it "
    "here."
)


class SubjectsPage(QWidget):
    """``open_subject`` gets the name of the subject to show in the main window."""

    def __init__(
        self,
        model: CohortModel,
        checks: CohortChecks,
        work: CohortWork,
        files: CohortFiles,
        open_subject: Callable[[str], None],
    ) -> None:
        super().__init__()
        self._model, self._checks, self._work, self._files = model, checks, work, files
        self._rows = SubjectRows(model, work, self._edit, self)
        self.table = self._make_table()
        self.group = QLineEdit(placeholderText="Group")
        self.group.setMaximumWidth(140)
        self.group.returnPressed.connect(self._assign)
        self._adding = [button("Open cohort…", files.open), button("Add folder…", files.add_folder)]
        self._of_selected = [
            button(
                "Assign to selected", self._assign, tip="Put the selected subjects in this group"
            ),
            button("Remove", lambda: model.remove(self.selected()), tip="No file is deleted"),
        ]
        self._open = button(
            "Open subject",
            lambda: open_subject(self.selected()[0]),
            tip="Fix its mask, χ or settings in the main window. Saving there changes the cohort",
        )
        empty = hint(_EMPTY)
        empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._pages = QStackedWidget()
        self._pages.addWidget(theme.styled(self._framed(empty), "drop"))
        self._pages.addWidget(self.table)

        self.findings, self._template, lower = FindingsView(), self._make_template(), QWidget()
        checked = column(hint("Can they be compared?", "heading"), self.findings)
        halves = row(self._template, checked, parent=lower)
        halves.setContentsMargins(0, 6, 0, 0)
        halves.setSpacing(14)
        halves.setStretch(0, 2)
        halves.setStretch(1, 3)
        split = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=1)
        split.addWidget(self._pages)
        split.addWidget(lower)
        split.setStretchFactor(0, 1)
        tools = row(*self._adding, None, self.group, *self._of_selected, self._open)
        column(tools, split, parent=self, margin=8)

        model.file_changed.connect(self._follow_template)
        for signal in (model.changed, work.changed, self.table.selectionModel().selectionChanged):
            signal.connect(self._follow)
        self._follow_template()
        self._follow()

    def selected(self) -> list[str]:
        rows = sorted(index.row() for index in self.table.selectionModel().selectedRows())
        return [self._rows.names[place] for place in rows]

    @staticmethod
    def _framed(content: QWidget) -> QWidget:
        column(content, parent=(frame := QFrame()))
        return frame

    def _make_table(self) -> QTableView:
        table = QTableView(showGrid=False, wordWrap=False)
        table.setAlternatingRowColors(True)
        table.setModel(self._rows)
        table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        table.setItemDelegate(_PathsKeepTheirEnds(table))
        table.verticalHeader().hide()
        table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        header = table.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setStretchLastSection(True)
        header.setHighlightSections(False)
        for place, (_, width, _) in enumerate(COLUMNS.values()):
            header.resizeSection(place, width)
        return table

    def _make_template(self) -> QWidget:
        self._about, self.paths = hint(), {key: QLineEdit() for key in _PATHS}
        for key, field in self.paths.items():
            field.setToolTip("{subject} stands for each subject's name")
            field.editingFinished.connect(partial(self._take_path, key))
        choices = row(
            hint("Template", "heading"),
            None,
            button("Use the open study", self._files.use_open_study),
            button("Choose file…", self._files.use_template_file),
        )
        fields = form(*((label, self.paths[key]) for key, label in _PATHS.items()))
        column(choices, self._about, fields, None, parent=(box := QWidget()))
        return box

    def _edit(self, change: Callable[[], object]) -> bool:
        # Later, so that no question comes up while a cell's editor is closing.
        QTimer.singleShot(0, self, self._files.ask_about_groups)
        return self._files.attempt(change)

    def _assign(self) -> None:
        if self._work.job is None:
            self._edit(lambda: self._model.set_group(self.selected(), self.group.text()))

    def _take_path(self, key: str) -> None:
        if (field := self.paths[key]).isModified():
            field.setModified(False)
            self._files.attempt(lambda: self._model.set_template_path(key, field.text()))

    def _follow_template(self) -> None:
        template, folder = self._model.template, self._model.cohort.folder
        study, about = template or Study(), _NO_TEMPLATE
        if template is not None:
            settings = study.settings_in_force()
            named = {"α": "alpha", "β": "beta", "σ": "sigma", "diffusivity": "diffusivity"}
            named["source length"] = "source_length"
            values = {sign: settings.get(key) for sign, key in named.items()}
            told = [f"{sign} = {v:g}" for sign, v in values.items() if isinstance(v, float)]
            about = ", ".join([f"{method_of(study.solver).title} method", *told]) + "."
            about = f"{about} {one_scan_reminder(study)}".strip()
        self._about.setText(about)
        self.paths["mask"].setPlaceholderText("automatic" if study.prepare.auto_mask else "")
        for key, field in self.paths.items():
            paths = [spelt(path, folder) for path in paths_of(study, key)]
            field.setText("nowhere" if getattr(study, key) == "nowhere" else ", ".join(paths))

    def _follow(self) -> None:
        idle, count = self._work.job is None, len(self.selected())
        self._pages.setCurrentIndex(bool(self._model.cohort.subjects))
        for widget in (*self._adding, self._template):
            widget.setEnabled(idle)
        for widget in self._of_selected:
            widget.setEnabled(idle and count > 0)
        self._open.setEnabled(count == 1)
        checks, found = self._checks, self._work.comparison
        readable = sum(not each.survey.problem for each in checks.standings.values())
        fine = f"Nothing speaks against comparing the {readable} subjects that can be read."
        otherwise = "Checking…" if checks.pending else f"{fine} Noise is compared after solving."
        otherwise = otherwise if readable or checks.pending else "No subject can be read yet."
        if found is not None:
            self.findings.show_findings(found.findings, "Nothing speaks against it.")
        else:
            self.findings.show_findings(checks.findings, otherwise)


class _PathsKeepTheirEnds(QStyledItemDelegate):
    """A path that is too long for its cell is cut at its start, which subjects share."""

    def initStyleOption(self, option: Any, index: Any) -> None:
        super().initStyleOption(option, index)
        if list(COLUMNS)[index.column()] in _PATHS:
            option.textElideMode = Qt.TextElideMode.ElideLeft
