"""The status bar's line on the voxel under the crosshair."""

import numpy as np
from PySide6.QtWidgets import QWidget

from uromt_gui.models.session import Session
from uromt_gui.widgets import ElidedLabel


class CursorReadout(ElidedLabel):
    """Index, position and values."""

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        super().__init__()
        self.setParent(parent)
        self._session = session
        for signal in (
            session.study.data_changed,
            session.cursor.moved,
            session.display.changed,
            session.masks.shown_changed,
            session.layers.overlay_changed,
        ):
            signal.connect(self._show)
        self._show()

    def _show(self) -> None:
        self.setText("   ·   ".join(_describe_voxel(self._session)))


def _describe_voxel(session: Session) -> list[str]:
    series, index, masks = session.study.series, session.cursor.index, session.masks
    image, overlay = session.display.image, session.layers.overlay
    if series is None or image is None:
        return []
    parts = ["Voxel " + ", ".join(map(str, index))]
    if series.grid.voxel_size:
        position = ", ".join(f"{round(x, 2) + 0:.2f}" for x in series.grid.to_world(index))
        parts.append(f"{position} mm" + (" RAS" if series.grid.oriented else ""))
    parts.append(f"{session.display.label}: {image[index]:.5g}")
    # While another series is being opened, some models still hold arrays of the last one.
    if overlay is not None and overlay.values.shape == series.shape:
        value = overlay.values[index]
        parts.append(f"{overlay.label}: " + ("none" if np.isnan(value) else f"{value:.4g}"))
    if masks.history.current.shape == series.shape:
        if masks.mask_in_use is not None:
            parts.append("in the mask" if masks.mask_in_use[index] else "outside the mask")
        chi = masks.chi_now
        parts.append(f"χ = {int(chi[index] if isinstance(chi, np.ndarray) else chi)}")
        if masks.regions is not None and (label := int(masks.regions.labels[index])):
            parts.append(masks.region_names[label])
    return parts
