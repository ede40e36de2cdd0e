"""The list of runs."""

from PySide6.QtCore import QSignalBlocker, Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from uromt.core.words import counted
from uromt.solver.methods import method_of
from uromt_gui import theme
from uromt_gui.models.runs import Run
from uromt_gui.models.session import Session
from uromt_gui.runs.sweep_dialog import SweepDialog
from uromt_gui.widgets import Choice, ask, button, column, form, hint, make_action, row, tool_button

_MARKS = {
    "queued": ("clock-outline", "muted"),
    "solving": ("progress-clock", "accent"),
    "stopped": ("pause-circle-outline", "warning"),
    "failed": ("alert-circle", "error"),
    "damaged": ("alert-circle", "error"),
    "missing": ("help-circle-outline", "error"),
    "done": ("check-circle", "good"),
}


def describe(run: Run) -> str:
    """Three lines: the name, the parameters, and the state."""
    solver, result = run.study.solver, run.result
    state = [run.state.capitalize()]
    if result is not None and run.state != "missing":
        state.append(f"{len(result.pairs)} of {result.pair_count}")
    if run.warnings and not run.preview:
        state.append(counted(len(run.warnings), "warning"))
    settings = " · ".join(f"{symbol} {value}" for symbol, value in run.settings.items())
    return f"{run.name}\n{settings or 'No α, β or σ'}\n{' · '.join([*state, solver.method])}"


def mark_of(run: Run, shown: bool) -> tuple[str, str]:
    """An icon and its colour. Only a run that is known to have no warning gets a tick."""
    if run.state == "done" and run.warnings:
        return "alert", "warning"
    if shown:
        return "eye", "accent"
    return _MARKS["queued" if run.state == "done" and run.warnings is None else run.state]


class RunsPanel(QWidget):
    """Click a run to show it, and choose another to compare it with."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self._listed: list[Run] = []
        self.list = QListWidget()
        self.list.setWordWrap(True)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.compare = Choice({}, tip="Show a second run beside this one, or their difference")
        self._advice = hint()
        sweep = make_action(self, "S&weep…", self._sweep, tip="Solve for several α, β or σ")
        add = make_action(self, "&Add a result to compare…", self._add, icon="folder-plus-outline")
        self.resume = make_action(self, "Resume this run", self._resume, icon="play")
        self.stop = make_action(self, "Stop this run", self._stop, icon="stop")
        self.reveal = make_action(self, "Show its folder", self._reveal, icon="open-in-new")
        self.remove = make_action(
            self, "Take it off the list; its folder stays", self._remove, icon="close"
        )
        self.resume_all = make_action(self, "&Resume all stopped runs", session.queue.resume_all)
        self._resume_all = button("", self.resume_all.trigger, icon="play")
        self.addActions([sweep, add, self.resume_all])
        for_one = (self.resume, self.stop, self.reveal, self.remove)
        self.list.addActions(for_one)
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        tools = row(
            button("Sweep…", sweep.trigger, tip=sweep.toolTip()),
            None,
            *map(tool_button, (add, *for_one)),
        )
        tools.setSpacing(1)
        comparing = form(("Compare with", self.compare))
        column(tools, comparing, self._advice, self._resume_all, self.list, parent=self, margin=8)

        self.list.currentRowChanged.connect(self._pick)
        self.compare.edited.connect(session.runs.compare)
        session.runs.list_changed.connect(self._refresh)
        session.runs.current_changed.connect(self._follow_current)
        self._follow_current()

    @property
    def selected(self) -> Run | None:
        line = self.list.currentRow()
        return self._listed[line] if 0 <= line < len(self._listed) else None

    def _follow_current(self) -> None:
        lost = self.selected if self.selected and self.selected.state == "missing" else None
        self._fill(self._session.runs.current_run or lost)

    def _refresh(self) -> None:
        self._fill(self.selected)

    def _fill(self, selected: Run | None) -> None:
        runs = self._session.runs
        self._listed = list(runs.runs)
        with QSignalBlocker(self.list):
            while self.list.count() > len(self._listed):
                self.list.takeItem(0)
            for line, run in enumerate(self._listed):
                item = self.list.item(line) or QListWidgetItem(self.list)
                item.setText(describe(run))
                told = (warning.message for warning in run.warnings or ())
                item.setToolTip("\n".join([str(run.path), *told]))
                shown = run in (runs.current_run, runs.compared_run) and run.state == "done"
                item.setIcon(theme.icon(*mark_of(run, shown)))
            self.list.setCurrentRow(self._listed.index(selected) if selected in runs.runs else -1)
        others = {r: r.name for r in runs.runs if runs.can_show(r) and r is not runs.current_run}
        if not self.compare.view().isVisible():  # leave an open list alone
            self.compare.set_options({None: "Nothing"} | others)
            self.compare.set_value(runs.compared_run)
        self.compare.setEnabled(bool(others) and runs.current_run is not None)
        self._show_choices()

    def _show_choices(self) -> None:
        run, runs = self.selected, self._session.runs
        self.resume.setEnabled(run is not None and run.resumable)
        self.stop.setEnabled(run is not None and run.active)
        self.reveal.setEnabled(runs.result_of(run) is not None and not (run and run.preview))
        self.remove.setEnabled(run is not None and not run.active)
        stopped = sum(each.state == "stopped" and each.resumable for each in runs.runs)
        self.resume_all.setEnabled(stopped > 0)
        self._resume_all.setText(f"Resume all {stopped} stopped runs")
        self._resume_all.setVisible(stopped > 1)
        if run is not None and run.state == "missing":
            self._advice.setText("This run's folder was deleted or moved.")
        elif run is not None and run.result is not None and not runs.can_show(run):
            self._advice.setText(
                "This run is of other images, or from before the series was corrected. "
                "File ▸ Open folder or result shows it."
            )
        else:
            self._advice.setText("Each solve is listed here." if not runs.runs else "")
        self._advice.setVisible(bool(self._advice.text()))

    def _pick(self) -> None:
        run = self.selected
        if run is not None and self._session.runs.can_show(run):
            self._session.runs.show(run)
        self._show_choices()

    def _sweep(self) -> None:
        if (method := method_of(self._session.study.study.solver)).whole_series:
            self._session.messages.note(f"{method.title} has no α, β or σ to sweep.")
            return
        dialog = SweepDialog(self._session, self)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _add(self) -> None:
        if folder := ask.folder(self, "Add a result (.uromt) of the same images"):
            self._session.runs.add(folder)

    def _resume(self) -> None:
        if run := self.selected:
            self._session.queue.submit(run)

    def _stop(self) -> None:
        if run := self.selected:
            self._session.queue.cancel(run)

    def _reveal(self) -> None:
        if run := self.selected:
            QDesktopServices.openUrl(QUrl.fromLocalFile(run.path))

    def _remove(self) -> None:
        if run := self.selected:
            self._session.runs.remove(run)
