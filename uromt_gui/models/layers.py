"""The layers and the camera, and the picture that they make of the session's data."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Signal

from uromt import InputError
from uromt.lines import Pathlines
from uromt.scene import Camera, Drawing, Moment, Overlay, Picture, SceneData, View
from uromt.study import Inputs
from uromt_gui.models.cursor import CursorModel
from uromt_gui.models.jobs import Jobs
from uromt_gui.models.masks import MasksModel
from uromt_gui.models.messages import Messages
from uromt_gui.models.pictures import PictureRequest, PictureWorker
from uromt_gui.models.runs import RunsModel
from uromt_gui.models.scan import ScanModel
from uromt_gui.models.study import StudyModel
from uromt_gui.models.time import TimeModel


class LayersModel(QObject):
    """The scene's `View`. Each change to it, to the data or to the time brings a new picture.

    Attributes
    ----------
    selected
        The layer whose controls are shown.
    picture, overlay
        What the 3D view draws, and the map that the slices lay over the images; or None.
    line
        The pathline that was clicked, or None.
    """

    changed = Signal()  # the view or the selection
    edited = Signal()  # the user changed what is saved with the study
    camera_changed = Signal()
    picture_changed = Signal()
    overlay_changed = Signal()
    line_picked = Signal()

    selected: str
    _view: View

    def __init__(
        self,
        study: StudyModel,
        scan: ScanModel,
        masks: MasksModel,
        time: TimeModel,
        cursor: CursorModel,
        runs: RunsModel,
        inputs: Callable[[], Inputs],
        jobs: Jobs,
        messages: Messages,
        parent: QObject,
    ) -> None:
        super().__init__(parent)
        self._study, self._scan, self._time, self._cursor = study, scan, time, cursor
        self._runs, self._inputs, self._messages = runs, inputs, messages
        self.picture: Picture | None = None
        self.overlay: Overlay | None = None
        self.line: Pathlines | None = None
        self.pictures = PictureWorker(jobs, self._request, self)
        self._start(View())
        self.pictures.made.connect(self._take)
        study.data_changed.connect(self.pictures.refresh)
        scan.changed.connect(self.pictures.refresh)
        study.changed.connect(self._follow_preparation)
        masks.changed.connect(self._show_drawing)
        time.changed.connect(self.pictures.refresh)
        runs.current_changed.connect(self._follow_runs)
        runs.pair_added.connect(self.pictures.refresh)
        cursor.moved.connect(self._follow_cursor)
        study.data_changed.connect(self._restore_cursor)

    @property
    def solved(self) -> bool:
        return self._runs.current is not None

    @property
    def view(self) -> View:
        """The view in force. Until something is solved, it shows the images in place of flow."""
        view = self._view
        if not self.solved:
            view = view.showing()
            for name, visible in self._until_solved.items():
                view = view.with_layer(name, visible=visible)
        return view

    @property
    def scene_data(self) -> SceneData | None:
        if self._study.series is None:
            return None
        runs = (self._runs.current_run, self._runs.compared_run)
        names = tuple(self._runs.label(run) for run in runs if run)
        results = self._runs.current, self._runs.compared
        inputs, raw = self._inputs(), self._scan.raw
        if inputs.anatomy is None and raw is not None:
            inputs = replace(inputs, anatomy=raw.baseline)
        return SceneData(*results, inputs, names, self._study.study.prepare)

    @property
    def flow(self) -> tuple[Drawing, ...]:
        """The lines and arrows that the slices show."""
        drawings = self.picture.panels[0].drawings if self.picture else ()
        return tuple(drawing for drawing in drawings if drawing.within)

    @property
    def overlaid(self) -> str | None:
        """The map that the slices show. They have the images as their background already."""
        maps = [x.name for x in self.view.visible if x.kind.form == "volume" and x.kind.needs_flow]
        return self.selected if self.selected in maps else next(iter(maps), None)

    @property
    def range_setting(self) -> str:
        """The setting of the selected layer that holds the range on show."""
        compared = self._runs.compared is not None
        kind = self._view.layer(self.selected).kind
        subtracted = compared and self._view.comparison == "difference" and kind.needs_flow
        return "difference_limits" if subtracted else "limits"

    @property
    def moment(self) -> Moment:
        time = self._time
        return Moment(None if time.averaged else time.instant, time.pairs or None, time.frame)

    def load(self, table: Mapping[str, Any]) -> None:
        """Start from a study's ``[view]`` table, or from the defaults if that is faulty."""
        try:
            self._start(View.from_table(table))
        except InputError as error:
            self._messages.error(f"{error} The default layers are shown instead.")
            self._start(View())
        self._take(None, None)
        self._follow_runs()

    def to_table(self) -> dict[str, Any]:
        return self._view.to_table()

    def select(self, name: str) -> None:
        if name != self.selected:
            self.selected = name
            self._announce()

    def set_visible(self, name: str, visible: bool) -> None:
        if not self.solved and name in self._until_solved:
            self._until_solved[name] = visible
            self._announce()
        else:
            self.set_layer(name, visible=visible)

    def set_layer(self, name: str, **settings: Any) -> None:
        """Change a layer's settings. Raises `InputError`, changing nothing, for a bad value."""
        self._set(self._view.with_layer(name, **settings))

    def show_only(self, name: str) -> None:
        """Show one view of the flow, with nothing else but the mask."""
        self.select(name)
        self._set(self._view.alone(name))

    def isolate_route(self, number: int | None) -> None:
        """Show one main route with its lines, or all again. That is no unsaved work."""
        if number != self._view.route:
            self._view = replace(self._view, route=number)
            self._announce()

    def update(self, **settings: Any) -> None:
        """Change fields of the view, such as its seeds or its clipping."""
        self._set(replace(self._view, **settings))

    def set_speed_unit(self, unit: str) -> None:
        self._set(self._view.in_speed_unit(unit))

    def set_camera(self, camera: Camera) -> None:
        """Move the camera. It is saved with the study, but looking around is no unsaved work."""
        if camera != self._view.camera:
            self._view = replace(self._view, camera=camera)
            self.camera_changed.emit()

    def fit_camera(self) -> None:
        """Bring all of the data into view, from the present side."""
        self.set_camera(replace(self._view.camera, focus=None, extent=None, zoom=1.0))

    def set_line(self, line: Pathlines | None) -> None:
        if line is not self.line:
            self.line = line
            self.line_picked.emit()

    def _start(self, view: View) -> None:
        self._view = view
        self._until_solved = {"frames": True, "chi": True}
        self.selected = "frames"

    def _set(self, view: View) -> None:
        if view != self._view:
            if (view.seeds, view.keep) != (self._view.seeds, self._view.keep):
                self.set_line(None)
                view = replace(view, route=None)  # the routes will be others
            if view.layer("main-routes").count != self._view.layer("main-routes").count:
                view = replace(view, route=None)
            self._view = self._at_cursor(view)
            if not any(layer.kind.form == "lines" for layer in view.visible):
                self.set_line(None)
            self._announce()
            self.edited.emit()

    def _at_cursor(self, view: View) -> View:
        """Slice planes pass through the crosshair of the slices."""
        series, index = self._study.series, self._cursor.index
        if series is None or not view.layer("slices").visible:
            return replace(view, crosshair=None)
        return replace(view, crosshair=tuple(series.grid.to_world(index)))

    def _follow_cursor(self) -> None:
        if self._view.layer("slices").visible:
            self._view = self._at_cursor(self._view)
            self.pictures.refresh()

    def _restore_cursor(self) -> None:
        if self._view.crosshair is not None:
            self._cursor.set_world(self._view.crosshair)
        self._follow_cursor()

    def _announce(self) -> None:
        self.changed.emit()
        self.pictures.refresh()

    def _show_drawing(self, which: str) -> None:
        """What is being drawn on is seen in 3D, unless a run is shown there with its own."""
        if which == "regions" or not self.solved:
            self.set_visible(which, True)
        self.pictures.refresh()

    def _follow_preparation(self) -> None:
        if not self.solved:
            self.pictures.refresh()

    def _follow_runs(self) -> None:
        self.set_line(None)
        shown = self.view.visible
        if shown and not self.view.layer(self.selected).visible:
            self.selected = shown[0].name
        self.pictures.refresh(afresh=True)
        self.changed.emit()

    def _request(self) -> PictureRequest | None:
        if (scene_data := self.scene_data) is None:
            return None
        at_rest = not self._time.playing and not self.solving
        return PictureRequest(
            scene_data, self.view, self.moment, self.overlaid, at_rest and self.solved
        )

    @property
    def solving(self) -> bool:
        return any(run.active for run in self._runs.runs)

    def _take(self, picture: Picture | None, overlay: Overlay | None) -> None:
        self.picture = picture
        self.picture_changed.emit()
        if overlay is not self.overlay:
            self.overlay = overlay
            self.overlay_changed.emit()
