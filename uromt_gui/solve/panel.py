"""The Solve step's settings."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QCheckBox, QLabel, QLayout, QMenu, QWidget

from uromt import InputError
from uromt.solver import Parameters
from uromt.solver.methods import method_of
from uromt.study.solver_units import sigma_per_diffusivity
from uromt.study.tracers import KNOWN_TRACERS
from uromt_gui.models.places import results_folder
from uromt_gui.models.session import Session
from uromt_gui.models.study import alpha_in_force
from uromt_gui.solve.method_choice import MethodChoice
from uromt_gui.solve.variation import VariationControls
from uromt_gui.widgets import (
    Choice,
    ElidedLabel,
    FloatField,
    IntField,
    Section,
    ask,
    button,
    column,
    form,
    hint,
    make_action,
    row,
    tool_button,
)
from uromt_gui.widgets.popups import menu_button

EXPLAINED = {
    "sigma": ("σ  Diffusion", "Raise it to put more of the spreading down to diffusion, not flow."),
    "alpha": ("α  Source cost", "Raise it to make tracer travel rather than appear or vanish."),
    "beta": ("β  Fit weight", "Raise it to match each next image more closely, noise included."),
}
BOUNDARIES = {None: "The method's own", "wall": "Wall", "open": "Open", "drop": "Drop"}
FIELD_WIDTH = 130
# Fields of a study in physical units, and the setting that each stands for.
PHYSICAL = {"diffusivity": "sigma", "source_length": "alpha"}


class SolvePanel(QWidget):
    """The methods, and σ, α and β with a sentence each where they apply, and the rest folded."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self.fields: dict[str, Any] = {name: FloatField() for name in EXPLAINED} | {
            "method": MethodChoice(),
            "regularisation": FloatField(
                tip="Raise it for slower, smoother flow that fits the images less closely"
            ),
            "tolerance": FloatField(
                tip="Stop when a step would lower the cost of the flow by less than this share"
            ),
            "steps": IntField(1, 200, tip="Time steps m between two frames"),
            "dt": FloatField(tip="Length Δt of a step, in solver units"),
            "boundary": Choice(
                BOUNDARIES,
                tip="At the edge of the grid, Wall keeps all mass, Open lets it flow out,\n"
                "and Drop loses it as the authors' code does.",
            ),
            "precision": Choice({"single": "Single", "double": "Double"}),
            "max_iterations": IntField(1, 999, tip="Gauss–Newton iterations for each pair"),
            "max_cg_iterations": IntField(1, 9999, tip="Conjugate-gradient steps in each"),
        }
        self.diffusivity = FloatField(placeholder="needs units")
        self.tracers = self._tracer_menu()
        self.source_length = FloatField(
            placeholder="needs units",
            tip="The distance beyond which tracer reappears rather than travels.\n"
            "Unlike α, it means the same at any voxel size.",
        )
        self.chain = QCheckBox("Chain the pairs")
        self.chain.setToolTip("Start each pair from the previous pair's result, not its own image")
        self.variation = VariationControls(session)
        self._folder = ElidedLabel(role="hint")
        self.sentences = {name: hint(sentence) for name, (_, sentence) in EXPLAINED.items()}
        self.unused = hint()
        self._labels: dict[str, QWidget] = {}
        self._lay_out()
        self._controls = self.fields | {"chain": self.chain}
        self._tips = {name: control.toolTip() for name, control in self._controls.items()}

        for name, field in self.fields.items():
            field.edited.connect(partial(self._set, name))
        for name in PHYSICAL:
            getattr(self, name).edited.connect(partial(self._set_physical, name))
        self.chain.clicked.connect(lambda on: session.study.update(chain=on))
        session.study.changed.connect(self._refresh)
        session.study.file_changed.connect(self._refresh)
        self._refresh()

    def _lay_out(self) -> None:
        fields = self.fields
        browse = make_action(
            self, "Choose the folder for results…", self._choose_folder, icon="folder-outline"
        )
        saving = row(self._folder, tool_button(browse))
        saving.setStretch(0, 1)
        self._more = form(
            ("Save in", saving),
            self.unused,
            ("Steps", fields["steps"]),
            ("Step length Δt", fields["dt"]),
            ("Boundary", fields["boundary"]),
            ("Precision", fields["precision"]),
            ("Tolerance", fields["tolerance"]),
            ("Regularisation", fields["regularisation"]),
            ("Iterations", fields["max_iterations"]),
            ("CG steps", fields["max_cg_iterations"]),
            self.chain,
            button("Restore the defaults", self._restore_defaults),
        )
        self._weights, self._varied = QWidget(), Section("α by pair, σ by place", self.variation)
        self._explanations = {name: QWidget() for name in EXPLAINED}
        for name, (label, _) in EXPLAINED.items():
            column(self._explained(name, label), parent=self._explanations[name])
        column(*self._explanations.values(), parent=self._weights)
        column(
            fields["method"],
            self._weights,
            self._varied,
            Section("More settings", self._more),
            parent=self,
        )

    def _explained(self, name: str, label: str) -> QLayout:
        field = self.fields[name]
        field.setFixedWidth(FIELD_WIDTH)
        field.setAccessibleName(label)
        self._labels[name] = QLabel(label)
        layout = column(row(self._labels[name], None, field), self.sentences[name])
        layout.setSpacing(1)
        if name == "sigma":
            self.diffusivity.setFixedWidth(FIELD_WIDTH)
            self.diffusivity.setAccessibleName("Diffusivity")
            choose = menu_button(self.tracers, "Common tracers", icon="flask-outline")
            layout.insertLayout(1, row(hint("or in mm²/min"), choose, self.diffusivity))
        elif name == "alpha":
            self.source_length.setFixedWidth(FIELD_WIDTH)
            self.source_length.setAccessibleName("Source length")
            layout.insertLayout(1, row(hint("or in mm"), self.source_length))
        return layout

    def _tracer_menu(self) -> QMenu:
        menu = QMenu(self)
        for tracer in KNOWN_TRACERS:
            action = menu.addAction(f"{tracer.name}: {tracer.microns:g} µm²/s ({tracer.source})")
            action.triggered.connect(
                lambda _=False, value=tracer.diffusivity: self._set_physical("diffusivity", value)
            )
        return menu

    def _set(self, name: str, value: Any) -> None:
        model = self._session.study
        displaced = {physical: None for physical, own in PHYSICAL.items() if own == name}
        try:
            model.update(solver=replace(model.study.solver, **{name: value}), **displaced)
        except InputError as error:
            self._session.messages.error(error)
            self._refresh()

    def _set_physical(self, name: str, value: float | None) -> None:
        try:
            self._session.study.update(**{name: value})
        except InputError as error:
            self._session.messages.error(error)
            self._refresh()

    def _restore_defaults(self) -> None:
        model = self._session.study
        solver = Parameters(method=model.study.solver.method)
        model.update(solver=solver, chain=False, alpha_by_pair=None, **dict.fromkeys(PHYSICAL))

    def _choose_folder(self) -> None:
        if folder := ask.folder(self, "Save results in the folder"):
            self._session.study.set_results_folder(folder)

    def _refresh(self) -> None:
        model = self._session.study
        study = model.study
        for name, field in self.fields.items():
            field.set_value(getattr(study.solver, name))
        self._grey_out_unused()
        self.fields["alpha"].setEnabled(study.alpha_by_pair is None)
        self.fields["sigma"].setEnabled(model.sigma_map is None)
        self._show_diffusion()
        self._show_source_length()
        for weights in (self._weights, self._varied):
            weights.setHidden(method_of(study.solver).whole_series)
        self.chain.setChecked(study.chain)
        self._folder.setText(str(results_folder(model)) if model.series is not None else "")

    def _show_diffusion(self) -> None:
        """σ and the diffusivity: the one that was given, and what it makes the other."""
        model, factor = self._session.study, None
        study, given = model.study, model.study.diffusivity
        with suppress(InputError):  # the Prepare step says what is wrong with the frames
            factor = model.series and sigma_per_diffusivity(study, model.series)
        if factor and given is not None:
            self.fields["sigma"].set_value(float(f"{given * factor:.4g}"))
        known = factor and model.sigma_map is None
        derived = float(f"{study.solver.sigma / factor:.4g}") if factor and known else None
        self.diffusivity.set_value(derived if given is None else given)
        self.diffusivity.setEnabled(bool(known) or given is not None)
        self.tracers.setEnabled(bool(known))
        self.diffusivity.setPlaceholderText("needs units" if model.sigma_map is None else "a map")
        self.diffusivity.setToolTip(
            "The diffusion coefficient. It needs the voxel size and the frame times.\n"
            "σ is that of a pair of median length, and grows with a pair's duration."
        )

    def _show_source_length(self) -> None:
        model = self._session.study
        study, size = model.study, model.series and model.series.voxel_size
        length, by_pair = study.source_length, study.alpha_by_pair is not None
        if length is not None:
            self.fields["alpha"].set_value(float(f"{alpha_in_force(model):.4g}"))
        elif size and not by_pair:
            length = float(f"{math.sqrt(study.solver.alpha) * min(size):.4g}")
        self.source_length.set_value(length)
        self.source_length.setEnabled(length is not None)
        self.source_length.setPlaceholderText("by pair" if by_pair else "needs units")

    def _grey_out_unused(self) -> None:
        method = method_of(self._session.study.study.solver)
        why = f"{method.title} does not use this. {method.why_unused}"
        self.unused.setText(f"{method.title} does not use what is grey. {method.why_unused}")
        for name, control in self._controls.items():
            used = name in method.settings
            control.setEnabled(used)
            control.setToolTip(self._tips[name] if used else why)
            if label := self._labels.get(name) or self._more.labelForField(control):
                label.setEnabled(used)
            if name in EXPLAINED:
                self._explanations[name].setVisible(used)
