"""One study, solved for several values of a parameter."""

import re
from contextlib import suppress
from dataclasses import replace

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QWidget

from uromt import InputError
from uromt.batch import SWEEPABLE, PlannedRun, sweep_plan
from uromt.core.words import counted
from uromt.solver.methods import method_of
from uromt.study.solver_units import sigma_per_diffusivity
from uromt_gui import theme
from uromt_gui.models.places import results_folder, study_name, unused_path
from uromt_gui.models.runs import Run
from uromt_gui.models.session import Session
from uromt_gui.models.study import alpha_in_force
from uromt_gui.widgets import Choice, column, form, hint
from uromt_gui.widgets.controls import parse_number

# Around α = 10,000 these give the paper's six values.
FACTORS = (0.1, 0.3, 0.6, 1, 2, 5)


def parse_values(text: str) -> list[float]:
    """Numbers parted by spaces, semicolons, or commas that a space follows."""
    return [parse_number(word.rstrip(",")) for word in re.findall(r"[^\s;]+", text) if word != ","]


class SweepDialog(QDialog):
    """Queues a run for each value, into a new folder."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Sweep a parameter")
        self._session = session
        used = method_of(session.study.study.solver).settings
        self.parameter = Choice(
            {name: f"{sign}  ({name})" for name, sign in SWEEPABLE.items() if name in used}
        )
        self.values = QLineEdit(placeholderText="Numbers, with spaces between")
        self.summary = hint()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self._start = buttons.addButton("Solve all", QDialogButtonBox.ButtonRole.AcceptRole)
        self._start.setDefault(True)
        column(
            hint("Solves the study once for each value, with everything else as it is now.", ""),
            form(("Parameter", self.parameter), ("Values", self.values)),
            self.summary,
            None,
            buttons,
            parent=self,
            margin=14,
        ).setSpacing(10)
        self.resize(480, 220)
        self.parameter.edited.connect(self._suggest)
        self.values.textChanged.connect(self._check)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self._suggest()

    def accept(self) -> None:
        session = self._session
        inputs = session.inputs()
        if self.parameter.value() == "sigma":
            inputs = replace(inputs, sigma_map=None)
        for place, planned in enumerate(self._plan()):
            run = Run(planned.label, planned.out, planned.study, inputs)
            session.queue.submit(run, show=place == 0)
        super().accept()

    def _plan(self) -> list[PlannedRun]:
        session, name = self._session, self.parameter.value()
        wanted = results_folder(session.study) / f"{study_name(session.study)}-{name}.sweep"
        folder = unused_path(wanted, [run.path.parent for run in session.runs.runs])
        return sweep_plan(session.study_to_solve(), name, parse_values(self.values.text()), folder)

    def _suggest(self) -> None:
        model, name = self._session.study, self.parameter.value()
        now = getattr(model.study.solver, name) or 0.002
        if name == "sigma" and model.study.diffusivity and model.series is not None:
            with suppress(InputError):
                factor = sigma_per_diffusivity(model.study, model.series)
                now = float(f"{model.study.diffusivity * factor:.4g}") if factor else now
        if name == "alpha" and model.study.source_length:
            now = float(f"{alpha_in_force(model):.4g}")
        self.values.setText("  ".join(f"{now * factor:.6g}" for factor in FACTORS))

    def _check(self) -> None:
        try:
            plan = self._plan()
        except InputError as error:
            theme.styled(self.summary, "error").setText(str(error))
            self._start.setEnabled(False)
        else:
            text = f"{counted(len(plan), 'run')}, saved in {plan[0].out.parent}"
            theme.styled(self.summary, "hint").setText(text)
            self._start.setEnabled(True)
