"""Computing the 3D picture on a thread, always for the latest request."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import QObject, QTimer, Signal

from uromt.core import ShouldStop
from uromt.scene import (
    KINDS,
    Composer,
    Drawing,
    Moment,
    Overlay,
    Picture,
    SceneData,
    View,
    overlay_of,
)
from uromt_gui.models.jobs import Job, Jobs

LOOK_AHEAD_AFTER_MS = 600


@dataclass(frozen=True)
class PictureRequest:
    """What to draw, the layer that the slices show, and whether there is time to look ahead."""

    scene_data: SceneData
    view: View
    moment: Moment
    overlaid: str | None
    look_ahead: bool


class PictureWorker(QObject):
    """One job at a time, so that scrubbing skips the moments that it cannot keep up with.

    When idle it prepares the other layers, so that switching to one is immediate.
    """

    made = Signal(object, object)  # Picture and Overlay, or None
    progressed = Signal()

    def __init__(
        self,
        jobs: Jobs,
        request: Callable[[], PictureRequest | None],
        parent: QObject | None = None,
    ) -> None:
        super().__init__(parent)
        self._jobs, self._request = jobs, request
        self._composer = Composer()
        self._job: Job | None = None
        self._under_way: PictureRequest | None = None  # None while looking ahead
        self._wanted = False
        self._overlay: tuple[Drawing, Overlay] | None = None
        # One change of the data comes as several signals, and the models agree only after the last.
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._start)
        self._idle = QTimer(self, singleShot=True, interval=LOOK_AHEAD_AFTER_MS)
        self._idle.timeout.connect(self._look_ahead)

    @property
    def busy(self) -> bool:
        """Whether the picture on show is about to be replaced."""
        return self._wanted or self._under_way is not None

    @property
    def fraction(self) -> float | None:
        return self._job.fraction if self._job and self._under_way else None

    def composer(self) -> Composer:
        """One for a figure, which then need not trace and average again."""
        return self._composer.copy()

    def refresh(self, *_: object, afresh: bool = False) -> None:
        """Ask for a new picture. ``afresh`` says that the one under way is of no more use."""
        self._wanted = True
        self._idle.stop()
        if self._job is not None and (afresh or self._is_overtaken()):
            self._job.cancel()
        self._soon.start()

    def stop(self) -> None:
        """Give up the picture under way, and keep the one on show."""
        self._wanted = False
        if self._job is not None:
            self._job.cancel()

    def _is_overtaken(self) -> bool:
        """Other layers or seeds make the work useless; a later time or a new colour does not."""
        old, new = self._under_way, self._request()
        return old is None or new is None or _slow_part(old) != _slow_part(new)

    def _start(self) -> None:
        if self._job is not None or not self._wanted:
            return
        self._wanted = False
        if (request := self._request()) is None:
            self._composer, self._overlay = Composer(), None
            self.made.emit(None, None)
            return
        self._under_way = request
        self._job = self._jobs.start(
            "Drawing",
            lambda on_progress, should_stop: self._make(request, on_progress, should_stop),
            lambda made: self.made.emit(*made),
            quiet=True,
            on_end=self._end,
        )
        self._job.progressed.connect(self.progressed)
        self.progressed.emit()

    def _end(self) -> None:
        finished = self._under_way is not None and not (self._job and self._job.cancelled)
        self._job = self._under_way = None
        if finished and not self._wanted:
            self._idle.start()
        self._start()
        self.progressed.emit()

    def _make(
        self, request: PictureRequest, on_progress: Callable[[float], None], should_stop: ShouldStop
    ) -> tuple[Picture, Overlay | None]:
        scene_data = request.scene_data
        picture = self._composer.compose(
            scene_data,
            request.view,
            request.moment,
            on_progress=on_progress,
            should_stop=should_stop,
        )
        drawing = picture.drawing(request.overlaid) if request.overlaid else None
        if drawing is None or scene_data.result is None:
            self._overlay = None
        elif self._overlay is None or self._overlay[0] is not drawing:
            self._overlay = drawing, overlay_of(drawing, scene_data.result.prepared)
        return picture, self._overlay and self._overlay[1]

    def _look_ahead(self) -> None:
        request = self._request()
        if self._job is not None or request is None or not request.look_ahead:
            return
        view = request.view.showing(*KINDS)

        def work(_: object, should_stop: ShouldStop) -> None:
            self._composer.compose(
                request.scene_data, view, request.moment, should_stop=should_stop
            )

        # A fault in a layer is reported when the user asks for that layer.
        self._job = self._jobs.start(
            "Preparing views", work, quiet=True, on_error=lambda _: None, on_end=self._end
        )


def _slow_part(request: PictureRequest) -> tuple[object, ...]:
    names = tuple(layer.name for layer in request.view.visible)
    return names, request.view.seeds, request.moment.step is None
