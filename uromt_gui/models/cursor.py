"""The voxel that the crosshair is on."""

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QObject, Signal

from uromt.core import Grid
from uromt.masks import bounding_box
from uromt.study import Inputs
from uromt_gui.models.study import StudyModel


class CursorModel(QObject):
    """``index`` is a voxel of the input grid, or () while no series is open."""

    moved = Signal()

    def __init__(self, study: StudyModel, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._grid: Grid | None = None
        self.index: tuple[int, ...] = ()
        study.opened.connect(self._centre)

    def set_index(self, index: ArrayLike) -> None:
        """Move to the voxel nearest to a fractional index."""
        if self._grid is None:
            return
        nearest = np.clip(np.floor(np.add(index, 0.5)), 0, np.subtract(self._grid.shape, 1))
        voxel = tuple(int(i) for i in nearest)
        if voxel != self.index:
            self.index = voxel
            self.moved.emit()

    def set_world(self, position: ArrayLike) -> None:
        """Move to the voxel nearest to a world position."""
        if self._grid is not None:
            self.set_index(self._grid.to_index(position))

    def _centre(self, inputs: Inputs) -> None:
        # No signal: views follow with the study's data_changed, when every model is ready.
        self._grid = inputs.series.grid
        box = None if inputs.mask is None else bounding_box(inputs.mask)
        box = box or tuple(slice(0, n) for n in self._grid.shape)
        self.index = tuple((side.start + side.stop) // 2 for side in box)
