"""Saving the study, and asking about it before it is replaced or closed."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from uromt.study import save_study
from uromt_gui.models.places import results_folder, study_name, unused_path
from uromt_gui.models.recent import remember
from uromt_gui.models.session import Session
from uromt_gui.widgets import ask
from uromt_gui.widgets.waiting import wait_for

STUDIES = "Studies (*.toml)"
WAITING = ("queued", "stopped")


def save(session: Session, parent: QWidget | None) -> bool:
    """Save settings, drawings, layers and camera. True if they are now on disk."""
    path = session.study.path
    return save_as(session, parent) if path is None else _write(session, path, parent)


def save_as(session: Session, parent: QWidget | None) -> bool:
    model = session.study
    suggestion = model.path or unused_path(results_folder(model) / f"{study_name(model)}.toml")
    path = ask.save_path(parent, "Save study", str(suggestion), STUDIES)
    return path is not None and _write(session, path, parent)


def settle_unsaved(session: Session, parent: QWidget | None) -> bool:
    """Offer to save changed work. False if the user wants to go on with it instead."""
    model = session.study
    unfinished = [
        r for r in session.runs.own if r.result is None and r.state in WAITING and r.swept
    ]
    if model.dirty:
        question = "The study has changes to its drawings or settings that are not saved."
    elif model.path is None and unfinished:
        question = "The study is not saved, and without it the rest of its sweep is forgotten."
    else:
        return True
    answer = ask.choose(parent, question, ["Save", "Discard"])
    return save(session, parent) if answer == "Save" else answer == "Discard"


def _write(session: Session, path: Path, parent: QWidget | None) -> bool:
    study, inputs = session.current_study(), session.inputs()
    saved = wait_for(
        session.jobs, f"Saving {path.name}", lambda *_: save_study(study, path, inputs), parent
    )
    if saved is None:
        return False
    session.study.mark_saved(saved, path)
    remember(path)
    session.messages.note(f"Saved {path}")
    return True
