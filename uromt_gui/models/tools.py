"""The drawing tool in hand, and its settings."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from uromt.masks import Box
from uromt_gui.models.study import StudyModel


@dataclass(frozen=True)
class ToolSettings:
    """Lengths are in mm, or in voxels where the voxel size is unknown.

    Attributes
    ----------
    tool
        "navigate" or "ruler"; or, to draw with, "brush", "eraser", "polygon", "lasso", "sphere",
        "box", "fill" or "threshold".
    drawing
        Whether the drawing tools are on show. Taking one up shows them.
    size, ball
        The brush's diameter, and whether it reaches into other slices.
    diameter
        The sphere's.
    depth
        How far a box reaches through the slices; None is as far as its shorter side.
    fill_3d, tolerance
        Whether a fill leaves its slice, and how far the image may differ from the clicked voxel.
    low, high
        The intensity range of the threshold and of ``within_range``; None is no bound.
    within_range, within_mask
        Limits on where any tool paints or erases.
    distance
        How far to grow or shrink.
    """

    tool: str = "navigate"
    drawing: bool = False
    size: float = 5.0
    ball: bool = False
    diameter: float = 10.0
    depth: float | None = None
    fill_3d: bool = False
    tolerance: float | None = None
    low: float | None = None
    high: float | None = None
    within_range: bool = False
    within_mask: bool = False
    distance: float = 1.0

    @property
    def paints(self) -> bool:
        """Whether the tool in hand changes a drawing."""
        return self.tool not in ("navigate", "ruler")

    @property
    def round_size(self) -> float | None:
        """The diameter of the tool in hand, if it has one."""
        return {"brush": self.size, "eraser": self.size, "sphere": self.diameter}.get(self.tool)

    def in_range(self, values: np.ndarray) -> np.ndarray:
        """Which of ``values`` lie in the intensity range."""
        low = -np.inf if self.low is None else self.low
        return (values >= low) & (values <= (np.inf if self.high is None else self.high))

    def allowed(self, image: np.ndarray, mask: np.ndarray | None, box: Box) -> np.ndarray:
        """Where in ``box`` the limits let a tool act."""
        values = image[box]
        allowed = self.in_range(values) if self.within_range else np.ones(values.shape, bool)
        return allowed & mask[box] if self.within_mask and mask is not None else allowed


class ToolsModel(QObject):
    """Holds the `ToolSettings`, which start afresh with each series."""

    changed = Signal()

    def __init__(self, study: StudyModel, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._study = study
        self.settings = ToolSettings()
        self._voxel, self._extent = 1.0, 1.0
        study.opened.connect(self._reset)

    def update(self, **fields: Any) -> None:
        """Change settings. Lengths are held between one voxel and the whole image."""
        for name in fields.keys() & {"size", "diameter", "depth", "distance"}:
            if fields[name] is not None:
                fields[name] = min(max(fields[name], self._voxel), self._extent)
        self.settings = replace(self.settings, **fields)
        if self.settings.paints:
            self.settings = replace(self.settings, drawing=True)
        self.changed.emit()

    def start_drawing(self) -> None:
        """Take up the brush, unless a drawing tool is in hand."""
        if self.settings.tool == "eraser" or not self.settings.paints:
            self.update(tool="brush")

    def stop_drawing(self) -> None:
        if self.settings.drawing:
            self.update(tool="navigate", drawing=False)

    def step_size(self, steps: int) -> None:
        """Resize the brush or the sphere, by a voxel or, once it is large, by a tenth."""
        name = "diameter" if self.settings.tool == "sphere" else "size"
        voxels = round(getattr(self.settings, name) / self._voxel)
        self.update(**{name: (voxels + steps * max(1, voxels // 10)) * self._voxel})

    def _reset(self) -> None:
        assert self._study.series is not None
        grid = self._study.series.grid
        self._voxel = min(grid.edges)
        self._extent = float(np.max(np.multiply(grid.shape, grid.edges)))
        self.settings = ToolSettings(
            size=5 * self._voxel, diameter=10 * self._voxel, distance=self._voxel
        )
        self.changed.emit()
