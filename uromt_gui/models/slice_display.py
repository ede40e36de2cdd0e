"""The slice views' settings, background image and grey window."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from uromt.scene.slices.backdrop import automatic_window
from uromt_gui.models.backgrounds import BACKGROUNDS, OF_RAW_SIGNAL, recipe
from uromt_gui.models.jobs import Jobs
from uromt_gui.models.scan import ScanModel
from uromt_gui.models.study import StudyModel
from uromt_gui.models.time import TimeModel

CropBox = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class SliceSettings:
    """The choices that all slice views share.

    Attributes
    ----------
    background
        One of `BACKGROUNDS`.
    radiological
        Whether the subject's right is on the left of the screen.
    filled, opacity
        Whether masks are filled as well as outlined, and how opaque the fill is.
    """

    background: str = "frame"
    radiological: bool = False
    filled: bool = True
    opacity: float = 0.35
    masks: bool = True
    overlay: bool = True
    crosshair: bool = True

    @property
    def fill(self) -> float:
        """The opacity in force."""
        return self.opacity if self.filled else 0.0


class SliceDisplayModel(QObject):
    """The image behind the slices with its window, and what the Prepare panel lays over it.

    Attributes
    ----------
    crop_box
        (start, stop) for each axis of the input grid, stop excluded; or None.
    """

    changed = Signal()
    fit_requested = Signal()  # zoom every view to its whole slice or, again, to the mask
    background_chosen = Signal()
    crop_box_dragged = Signal(object)

    def __init__(
        self,
        study: StudyModel,
        scan: ScanModel,
        time: TimeModel,
        jobs: Jobs,
        parent: QObject | None = None,
    ) -> None:
        super().__init__(parent)
        self._study, self._scan, self._time, self._jobs = study, scan, time, jobs
        self._computing = self._small = False
        self.settings = SliceSettings()
        self.crop_box: CropBox | None = None
        self._reset()
        study.opened.connect(self._reset)
        study.data_changed.connect(self._follow_anatomy)
        scan.changed.connect(self._follow_scan)
        time.changed.connect(self._follow_time)

    @property
    def image(self) -> np.ndarray | None:
        """The volume behind the slices, on the input grid."""
        series = self._study.series
        if series is None or self.source == "frame":
            return None if series is None else series.frames[self._frame]
        return self._volumes[self.source]

    @property
    def backgrounds(self) -> dict[str, str]:
        """Those on offer. The baseline stands in for an anatomy."""
        lacking = {"anatomy" if self._study.anatomy is None else "baseline"}
        lacking.update(OF_RAW_SIGNAL if self._scan.raw is None else ())
        return {name: label for name, label in BACKGROUNDS.items() if name not in lacking}

    @property
    def label(self) -> str:
        """What `image` is."""
        if self.source == "preview":
            return self._preview_label
        if self.source == "percent":
            return f"Frame {self._percent_frame}, percent change"
        name = f"Frame {self._frame}" if self.source == "frame" else BACKGROUNDS[self.source]
        return f"{name}, not aligned" if self._lies_apart else name

    @property
    def caption(self) -> str:
        """The `label`, where it says more than the choice of background does."""
        if self._small:  # the time bar and the toolbar say the rest
            return "Not aligned" if self._lies_apart else ""
        return (
            ""
            if self.label == BACKGROUNDS.get(self.source)
            else self.label.removesuffix(" preparation")
        )

    @property
    def window(self) -> tuple[float, float]:
        """The values shown as black and white. One window serves all frames."""
        source, series = self.source, self._study.series
        if series is not None and source not in self._windows:
            self._windows[source] = automatic_window(self._volumes.get(source, series.frames))
        return self._windows.get(source, (0.0, 1.0))

    def update(self, **choices: Any) -> None:
        """Change fields of the `SliceSettings`."""
        self.settings = replace(self.settings, **choices)
        self._compute_background()
        if "background" in choices:
            self._chosen = True
            self.background_chosen.emit()
        self.changed.emit()

    def set_small(self, small: bool) -> None:
        """Say whether the slices are thumbnails, which have no room for text."""
        self._small = small
        self.changed.emit()

    def show_baseline(self) -> None:
        """In place of the frames as scanned, which a drawing does not fit if they have moved."""
        if self.settings.background == "frame" and self._study.anatomy is None:
            self.update(background="baseline")

    def set_window(self, low: float, high: float) -> None:
        if high > low:
            self._windows[self.source] = (low, high)
            self.changed.emit()

    def auto_window(self) -> None:
        """Fit the window to the volume that is shown now."""
        if self.image is not None:
            self.set_window(*automatic_window(self.image))

    def set_preview(self, image: np.ndarray | None, label: str = "") -> None:
        """Show ``image``, on the input grid, in place of the background; None ends that."""
        self._preview_label = label
        self._set_volume("preview", image)

    def set_crop_box(self, box: CropBox | None, editable: bool = False) -> None:
        """Show a box, whose sides can be dragged if it is ``editable``."""
        self.crop_box = None if box is None else tuple((int(a), int(b)) for a, b in box)
        self.crop_editable = editable and box is not None
        self.changed.emit()

    @property
    def source(self) -> str:
        """The background on show: "preview", or the frame while the chosen one is computed."""
        wanted = ("preview", self.settings.background)
        return next((name for name in wanted if name in self._volumes), "frame")

    @property
    def _lies_apart(self) -> bool:
        """Whether `image` is as scanned, while drawings and results are on aligned frames."""
        raw = self._scan.raw
        return self.source in ("frame", "maximum") and raw is not None and raw.motion.corrected

    def _reset(self) -> None:
        self._jobs.cancel(self)
        self._volumes: dict[str, np.ndarray] = {}
        self._windows: dict[str, tuple[float, float]] = {}
        self._preview_label, self._frame, self._percent_frame = "", 0, 0
        self.crop_box = None
        self.crop_editable = self._chosen = False
        self.settings = replace(self.settings, background="frame")

    def _set_volume(self, name: str, image: np.ndarray | None) -> None:
        self._windows.pop(name, None)
        self._volumes.pop(name, None)
        if image is not None:
            self._volumes[name] = image
        self.changed.emit()

    def _compute_background(self) -> None:
        """One job at a time, so that playing skips the frames that it cannot keep up with."""
        name, series, raw, frame = (
            self.settings.background,
            self._study.series,
            self._scan.raw,
            self._frame,
        )
        current = name in self._volumes and (name != "percent" or frame == self._percent_frame)
        if series is None or current or self._computing:
            return
        if (make := recipe(name, series, raw, frame)) is None:
            return

        def show(made: tuple[np.ndarray, np.ndarray]) -> None:
            if series is self._study.series and raw is self._scan.raw:
                self._volumes[name] = made[0]
                self._windows.setdefault(name, automatic_window(made[1]))
                if name == "percent":
                    self._percent_frame = frame
                self.changed.emit()

        def end() -> None:
            self._computing = False
            now = self.settings.background, self._study.series, self._scan.raw, self._frame
            if now != (name, series, raw, frame):
                self._compute_background()

        self._computing = True
        self._jobs.start(
            BACKGROUNDS[name], lambda _, stop: make(stop), show, key=self, quiet=True, on_end=end
        )

    def _follow_scan(self) -> None:
        for name in OF_RAW_SIGNAL:
            self._volumes.pop(name, None)
            self._windows.pop(name, None)
        if self.settings.background not in self.backgrounds:
            self.settings, self._chosen = replace(self.settings, background="frame"), False
        raw, as_scanned = self._scan.raw, self.settings.background == "frame"
        if (
            raw
            and raw.motion.corrected
            and as_scanned
            and not self._chosen
            and self._study.anatomy is None
        ):
            self.settings = replace(self.settings, background="baseline")
        self._compute_background()
        self.changed.emit()

    def _follow_anatomy(self) -> None:
        anatomy = self._study.anatomy
        if anatomy is not self._volumes.get("anatomy"):
            self.settings = replace(
                self.settings, background="frame" if anatomy is None else "anatomy"
            )
            self._set_volume("anatomy", anatomy)

    def _follow_time(self) -> None:
        frame = self._time.nearest_frame
        if frame != self._frame:
            self._frame = frame
            self._compute_background()
            self.changed.emit()
