"""Starting a solve of the open study."""

from PySide6.QtWidgets import QWidget

from uromt_gui.models.places import results_folder, study_name, unused_path
from uromt_gui.models.runs import Run
from uromt_gui.models.session import Session
from uromt_gui.widgets import ask


def solve(session: Session, parent: QWidget | None) -> None:
    """Queue the study as it is now, into a new folder, or resume the run that it would repeat."""
    runs = session.runs
    session.watch.check()
    same = runs.matching()
    if same is not None and same.active:
        session.messages.note(f"{same.name} is already on its way with these settings.")
        return
    if same is not None and same.state in ("stopped", "damaged"):
        session.queue.submit(same)
        return
    if same is not None and same.state == "done":
        runs.show(same)
        if not ask.confirm(parent, f"{same.name} was solved with these settings.", "Solve again"):
            return
    if same is not None and same.state == "missing":
        runs.remove(same)
    for failed in [run for run in runs.runs if run.state == "failed" and not run.path.exists()]:
        runs.remove(failed)
    wanted = results_folder(session.study) / f"{study_name(session.study)}.uromt"
    path = unused_path(wanted, [run.path for run in runs.runs])
    session.queue.submit(Run(path.stem, path, session.study_to_solve(), session.inputs()))
