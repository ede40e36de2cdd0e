"""Which voxels the solver will get."""

from contextlib import suppress

import numpy as np
from PySide6.QtCore import QObject, Signal

from uromt import InputError
from uromt.prepare import Layout, Preparation, plan_layout
from uromt.prepare.alignment import Aligner
from uromt.prepare.masking import find_mask
from uromt.series import Series
from uromt_gui.models.jobs import Jobs
from uromt_gui.models.masks import MasksModel
from uromt_gui.models.study import StudyModel

_MASK_SETTINGS = (
    "auto_mask",
    "baseline_frames",
    "conversion",
    "exclude_frames",
    "gain_correction",
    "motion_correction",
)


class LayoutModel(QObject):
    """The mask, crop and downsampling that solving now would use.

    Attributes
    ----------
    mask
        The brain mask or, where the study asks for one, the automatic mask once it is found.
    planned
        The `Layout`, or None if the settings give none. The Prepare panel says why.
    """

    changed = Signal()

    def __init__(self, study: StudyModel, masks: MasksModel, jobs: Jobs, parent: QObject) -> None:
        super().__init__(parent)
        self._study, self._masks, self._jobs = study, masks, jobs
        self.mask: np.ndarray | None = None
        self.planned: Layout | None = None
        self._automatic: np.ndarray | None = None
        self._sought: tuple[object, ...] = ()
        self._seeking = False
        study.opened.connect(self._start_afresh)
        study.changed.connect(self._update)
        study.data_changed.connect(self._update)
        masks.changed.connect(self._follow_masks)

    def _start_afresh(self) -> None:
        self._jobs.cancel(self)
        self._automatic, self._sought = None, ()
        self._update()

    def _follow_masks(self, which: str) -> None:
        if which == "mask":
            self._update()

    def _update(self) -> None:
        series, preparation = self._study.series, self._study.study.prepare
        if series is None:
            return
        wanted = self._masks.mask is None and bool(preparation.auto_mask)
        if wanted:
            self._seek(series, preparation)
        automatic = self._automatic if wanted else None
        self._masks.set_automatic(automatic, seeking=wanted and self._seeking)
        self.mask, self.planned = self._masks.mask_in_use, None
        with suppress(InputError):
            self.planned = plan_layout(series.grid, preparation, self.mask)
        self.changed.emit()

    def _seek(self, series: Series, preparation: Preparation) -> None:
        anatomy = self._study.anatomy
        sought = (id(anatomy), *(getattr(preparation, name) for name in _MASK_SETTINGS))
        if sought == self._sought:
            return
        self._sought, self._seeking = sought, True
        found: list[np.ndarray] = []

        def end() -> None:
            if self._sought is sought:
                self._automatic, self._seeking = found[0] if found else None, False
                self._update()

        self._jobs.start(
            "Finding the mask",
            lambda _, stop: find_mask(Aligner(series, preparation, None, stop), anatomy)[0],
            found.append,
            key=self,
            quiet=True,
            on_end=end,
        )
