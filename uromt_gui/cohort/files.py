"""Opening and saving a cohort, with the questions that go with that."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtWidgets import QWidget

from uromt import InputError, load_study
from uromt.batch.subjects import design
from uromt.batch.subjects.saving import is_as_saved
from uromt.batch.subjects.templates import template_from
from uromt_gui.cohort.model import CohortModel, template_beside
from uromt_gui.models.messages import Messages
from uromt_gui.models.places import unused_path
from uromt_gui.models.session import Session
from uromt_gui.widgets import ask

COHORTS = "Cohorts (*.csv *.tsv *.txt);;All files (*)"
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")


class CohortFiles:
    """Bad input and failed writes become messages; each method says whether it got through."""

    def __init__(
        self, model: CohortModel, session: Session, messages: Messages, parent: QWidget
    ) -> None:
        self._model, self._session, self._messages, self._parent = model, session, messages, parent
        self._kept_apart: list[list[str]] = []

    def attempt(self, action: Callable[[], object]) -> bool:
        try:
            action()
        except (InputError, OSError) as error:
            self._messages.error(error)
            return False
        return True

    def take(self, paths: Sequence[Path]) -> None:
        """Whatever was dropped: a cohort file, a template, or subjects' folders."""
        others = []
        for path in paths:
            if path.suffix.lower() in _TABLES and path.is_file():
                self.open(path)
            elif path.suffix.lower() == ".toml":
                self.use_template_file(path)
            else:
                others.append(path)
        if others:
            self.attempt(lambda: self._model.add_folders(others))

    def new(self) -> None:
        if self.settle():
            self._model.reset()

    def open(self, path: Path | None = None) -> None:
        path = path or ask.open_path(self._parent, "Open a cohort file", COHORTS)
        if path and self.settle() and self.attempt(lambda: self._model.open(path)):
            self.ask_about_groups()

    def add_folder(self) -> None:
        if folder := ask.folder(self._parent, "Add a subject's folder, or a folder of subjects"):
            self.take([folder])

    def use_template_file(self, path: Path | None = None) -> None:
        path = path or ask.open_path(self._parent, "Choose the template", "Studies (*.toml)")
        if path and self._may_replace_template():
            self.attempt(lambda: self._model.set_template(load_study(path)))

    def use_open_study(self) -> None:
        def take() -> None:
            session, model = self._session, self._model
            inputs = session.inputs()
            template, notes = template_from(session.study.study, inputs, model.folders)
            if self._may_replace_template():
                model.set_template(template)
                for note in notes:
                    self._messages.note(note)

        self.attempt(take)

    def choose_results(self) -> None:
        if folder := ask.folder(self._parent, "Solve the cohort into"):
            self._model.set_results(folder)

    def save(self, *, as_own: bool = False) -> bool:
        """A table that another program wrote or changed is kept: changes need a new name.

        With ``as_own``, that name is asked for now, for changes that are yet to come.
        """
        model = self._model
        if model.path is None:
            return self.save_as("Save the cohort")
        foreign = model.path.exists() and not is_as_saved(model.path)
        if foreign and (model.rows_dirty or as_own):
            return self.save_as(f"Save a copy to work in ({model.path.name} stays as it is)")
        path = model.path
        return self.attempt(lambda: model.save(path))

    def save_as(self, title: str = "Save the cohort") -> bool:
        model = self._model
        if not model.cohort.subjects:
            self._messages.error("The cohort has no subjects yet. Drop their folders here.")
            return False
        usual = model.path or model.folders[0].with_name("cohort.csv")
        suggestion = unused_path(usual.with_suffix(".csv"))
        path = ask.save_path(self._parent, title, str(suggestion), "Cohorts (*.csv)")
        if path is None:
            return False
        template = [template_beside(path)] if model.template and path != model.path else []
        if not ask.may_overwrite(self._parent, template):
            return False
        return self.attempt(lambda: model.save(path, overwrite=True))

    def settle(self) -> bool:
        """Offer to save a changed cohort. False if the user wants to go on with it instead."""
        if not self._model.dirty:
            return True
        answer = ask.choose(
            self._parent, "The cohort has changes that are not saved.", ["Save", "Discard"]
        )
        return self.save() if answer == "Save" else answer == "Discard"

    def ask_about_groups(self) -> None:
        """Once for each set of groups that are spelt nearly alike."""
        groups = design.members(self._model.cohort.subjects)
        for spellings in design.lookalike_groups(groups):
            if spellings in self._kept_apart:
                continue
            usual = max(spellings, key=lambda group: len(groups[group]))
            question = f"Are {' and '.join(f'“{group}”' for group in spellings)} one group?"
            merge = f"Call them all “{usual}”".replace("&", "&&")
            if ask.choose(self._parent, question, [merge, "Keep them apart"]) == merge:
                self._model.set_group([name for each in spellings for name in groups[each]], usual)
            else:
                self._kept_apart.append(spellings)

    def _may_replace_template(self) -> bool:
        model = self._model
        if model.template is None or model.path is None or not template_beside(model.path).exists():
            return True
        question = f"Replace the template? Saving then rewrites {template_beside(model.path).name}."
        return ask.confirm(self._parent, question, "Replace")
