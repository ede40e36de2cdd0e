"""The open study: its settings, and the images that are not drawn."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from uromt.atlas.laying import LaidAtlas
from uromt.series import Series
from uromt.solver import Parameters
from uromt.study import Inputs, Study
from uromt.study.solver_units import alpha_of_length

#: What the app starts from. A file that names no method means ``stable``, so saving names this one.
NEW_STUDY = Study(solver=Parameters(method="converged"))


class StudyModel(QObject):
    """Holds a `Study` and its series, anatomy and σ map (None until loaded).

    Attributes
    ----------
    notes
        What was done to make the other files fit the series.
    atlas
        The one that was last laid over the series, whatever has been drawn since.
    path
        The study file, or None if it has not been saved.
    results_folder
        Where the user wants new results, or None for beside the study.
    dirty
        Whether settings or drawings have changed since it was opened or saved.
    correcting
        True during the `opened` that brings the same study's series, read in another way.
    """

    changed = Signal()  # a setting
    data_changed = Signal()  # the series, anatomy or σ map
    opened = Signal(object)  # Inputs; comes before the two above, for the other models
    file_changed = Signal()  # path, results folder or dirty
    edited = Signal()  # the user has changed something that is saved
    open_wanted = Signal(object)  # the Path of a study file that the user has chosen

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.study = NEW_STUDY
        self.series: Series | None = None
        self.anatomy: np.ndarray | None = None
        self.sigma_map: np.ndarray | None = None
        self.notes: tuple[str, ...] = ()
        self.atlas: LaidAtlas | None = None
        self.path: Path | None = None
        self.results_folder: Path | None = None
        self.dirty = self.correcting = False

    @property
    def minutes(self) -> np.ndarray | None:
        """Each frame's time on the app's clock: since the injection, or as the series has it."""
        if self.series is None or self.series.times is None:
            return None
        return (self.series.times - (self.study.injection_time or 0)) / 60

    @property
    def minutes_since_injection(self) -> np.ndarray | None:
        return None if self.study.injection_time is None else self.minutes

    def update(self, **fields: Any) -> None:
        """Change fields of the study. Raises `InputError`, changing nothing, for a bad value."""
        study = replace(self.study, **fields)
        if any(getattr(study, name) != getattr(self.study, name) for name in fields):
            self.study = study
            self.changed.emit()
            self.mark_dirty()

    def set_data(self, study: Study, inputs: Inputs, path: Path | None = None) -> None:
        """Replace everything, drawings included. Call `settle_unsaved` first."""
        self.study, self.series, self.path = study, inputs.series, path
        if not self.correcting:
            self.results_folder = None
        self.anatomy, self.sigma_map = inputs.anatomy, inputs.sigma_map
        self.atlas, cautions = inputs.atlas, inputs.atlas.cautions if inputs.atlas else ()
        self.notes = (*inputs.notes, *map(str, cautions))
        self.opened.emit(inputs)
        self.data_changed.emit()
        self.changed.emit()
        if self.correcting:
            self.mark_dirty()
        else:
            self.mark_saved(study, path)

    def correct(self, study: Study, inputs: Inputs) -> None:
        """Take the series as it was read again. Drawings, their history and the runs stay."""
        self.correcting = True
        try:
            self.set_data(study, inputs, self.path)
        finally:
            self.correcting = False

    def set_anatomy(self, anatomy: np.ndarray | None, path: Path | None) -> None:
        self.anatomy = anatomy
        self.update(anatomy=path)
        self.data_changed.emit()

    def set_sigma_map(self, sigma_map: np.ndarray | None, path: Path | None) -> None:
        self.sigma_map = sigma_map
        self.study = replace(
            self.study, sigma_map=path, diffusivity=None if path else self.study.diffusivity
        )
        self.changed.emit()
        self.mark_dirty()

    def set_results_folder(self, folder: Path) -> None:
        self.results_folder = folder
        self.file_changed.emit()

    def mark_dirty(self) -> None:
        self.edited.emit()
        if not self.dirty and self.series is not None:
            self.dirty = True
            self.file_changed.emit()

    def mark_saved(self, study: Study, path: Path | None) -> None:
        self.study, self.path, self.dirty = study, path, False
        self.file_changed.emit()


def alpha_in_force(model: StudyModel) -> float:
    """α as it is set, or as the source length makes it."""
    size = model.series and model.series.voxel_size
    if model.study.source_length is None or not size:
        return model.study.solver.alpha
    return alpha_of_length(model.study.source_length, size)
