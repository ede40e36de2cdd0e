"""Opening a series through the import dialog, and correcting the one that is open."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from uromt.series import ImportOptions, Series, load_series
from uromt.study import Inputs, Study
from uromt_gui.data.import_dialog import ImportDialog
from uromt_gui.data.studies_beside import study_of
from uromt_gui.models.session import Session
from uromt_gui.models.study import NEW_STUDY
from uromt_gui.widgets import ask
from uromt_gui.widgets.saving import settle_unsaved

OPENING = "open"  # the key of every job that replaces the study, so that the last one wins
ANOTHER_SHAPE = (
    "Read this way, the series has another shape or number of frames. It then starts a new study, "
    "without the present drawings, settings and list of runs. The results stay on disk."
)


def open_series(
    session: Session, paths: Sequence[str | Path], parent: QWidget | None
) -> ImportDialog:
    """Show the import dialog for files, folders or patterns, and start a study on acceptance."""
    dialog = _show(session, [Path(path).absolute() for path in paths], ImportOptions(), parent)
    dialog.accepted.connect(lambda: _start_study(session, dialog, parent))
    dialog.study_chosen.connect(session.study.open_wanted)
    images, key = dialog.paths, (dialog, "study")
    dialog.finished.connect(lambda: session.jobs.cancel(key))
    session.jobs.start(
        "Looking for a study", lambda *_: study_of(images), dialog.offer_study, key=key, quiet=True
    )
    return dialog


def correct_series(session: Session, parent: QWidget | None) -> ImportDialog:
    """Show the dialog for the open series. Drawings, settings and runs stay if its shape does."""
    study, series = session.study.study, session.study.series
    dialog = _show(session, study.files, study.options, parent)

    def apply() -> None:
        assert dialog.scan is not None and series is not None
        files, options = dialog.paths, dialog.options

        def swap(corrected: Series) -> None:
            settings = replace(session.current_study(), files=files, options=options)
            session.study.correct(settings, replace(session.inputs(), series=corrected))
            session.runs.show_best()
            if session.runs.own and session.runs.matching() is None:
                session.messages.note(
                    "The runs so far stay under Runs, with the voxel size, orientation and times "
                    "that they were solved with. Solve again to use the corrected series."
                )

        if dialog.scan.series.frames.shape != series.frames.shape:
            in_use = session.study.path is not None or session.runs.own
            if not in_use or ask.confirm(parent, ANOTHER_SHAPE, "Start a new study"):
                _start_study(session, dialog, parent)
        elif (files, options) != (study.files, study.options):
            _load(session, Study(files=files, options=options), swap)

    dialog.accepted.connect(apply)
    return dialog


def _show(
    session: Session, paths: Sequence[Path], options: ImportOptions, parent: QWidget | None
) -> ImportDialog:
    dialog = ImportDialog(session, paths, options, parent)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.open()
    return dialog


def _start_study(session: Session, dialog: ImportDialog, parent: QWidget | None) -> None:
    study = replace(NEW_STUDY, files=dialog.paths, options=dialog.options)
    if settle_unsaved(session, parent):
        _load(session, study, lambda series: session.study.set_data(study, Inputs(series)))


def _load(session: Session, study: Study, on_done: Callable[[Series], None]) -> None:
    session.jobs.start(
        "Reading the series",
        lambda on_progress, should_stop: load_series(
            study.files, study.options, on_progress=on_progress, should_stop=should_stop
        ),
        on_done,
        key=OPENING,
    )
