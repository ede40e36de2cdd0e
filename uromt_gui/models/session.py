"""All the models of one window, and the ties between them."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject

from uromt import InputError
from uromt.atlas.laying import LaidAtlas
from uromt.study import Inputs, Study
from uromt_gui.models.cursor import CursorModel
from uromt_gui.models.jobs import Jobs
from uromt_gui.models.layers import LayersModel
from uromt_gui.models.layout import LayoutModel
from uromt_gui.models.masks import MasksModel
from uromt_gui.models.messages import Messages
from uromt_gui.models.result_watch import ResultWatch
from uromt_gui.models.runs import RunsModel
from uromt_gui.models.scan import ScanModel
from uromt_gui.models.slice_display import SliceDisplayModel
from uromt_gui.models.solving import Previews, SolveQueue
from uromt_gui.models.study import StudyModel
from uromt_gui.models.time import Timeline, TimeModel
from uromt_gui.models.tools import ToolsModel

# For each drawing, the fields of a study that names no file for it.
UNFILED: dict[str, dict[str, Any]] = {
    "mask": {"mask": None},
    "chi": {"chi": ()},
    "regions": {"regions": None, "region_names": None, "atlas_image": None},
}


class Session(QObject):
    """What every panel and view is given."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.messages = Messages(self)
        self.jobs = Jobs(self.messages, self)
        self.study = StudyModel(self)
        self.time = TimeModel(self)
        self.masks = MasksModel(self.time, self.jobs, self)
        self.cursor = CursorModel(self.study, self)
        self.scan = ScanModel(self.study, self.jobs, self)
        self.display = SliceDisplayModel(self.study, self.scan, self.time, self.jobs, self)
        self.tools = ToolsModel(self.study, self)
        self.runs = RunsModel(self.study, self.inputs, self.jobs, self)
        self.queue = SolveQueue(self.runs, self.jobs, self.messages, self)
        self.previews = Previews(self.runs, self.jobs, self)
        self.watch = ResultWatch(self.runs, self.messages, self)
        self.jobs.is_explained = self.watch.explains
        self._redrawn: dict[str, Any] = {}

        self.study.opened.connect(self._load)
        self.study.edited.connect(self.messages.withdraw)
        self.study.file_changed.connect(self._follow_saving)
        # After the masks are loaded, which it reads.
        self.layout = LayoutModel(self.study, self.masks, self.jobs, self)
        self.study.changed.connect(self._follow_timeline)
        self.study.changed.connect(self.runs.check_stale)
        self.masks.changed.connect(self._follow_drawing)
        self.masks.changed.connect(self.runs.check_stale)
        self.runs.current_changed.connect(self._follow_timeline)
        self.runs.pair_added.connect(self._follow_timeline)
        # Last, so that the timeline is right by the time the layers hear of a result.
        self.layers = LayersModel(
            self.study,
            self.scan,
            self.masks,
            self.time,
            self.cursor,
            self.runs,
            self.inputs,
            self.jobs,
            self.messages,
            self,
        )
        self._styling = self._style_now()
        self.layers.edited.connect(self._follow_layers)
        self.layers.changed.connect(self._follow_units)
        self.study.changed.connect(self._follow_units)

    def inputs(self) -> Inputs:
        """The images and drawings as they are now. Later edits do not reach the snapshot."""
        if self.study.series is None:
            raise InputError("No images are open. Open a series first.")
        return Inputs(
            series=self.study.series,
            mask=self.masks.mask,
            chi=self.masks.chi,
            anatomy=self.study.anatomy,
            regions=self.masks.regions,
            sigma_map=self.study.sigma_map,
            atlas=self.study.atlas,
        )

    def take_atlas(self, laid: LaidAtlas, files: dict[str, Any]) -> None:
        """Make its regions the present ones, and have the study name the atlas's ``files``."""
        self.masks.set_regions(laid.regions, "Fit an atlas")
        self.study.atlas = laid
        self.study.update(**files)
        self._redrawn = {key: value for key, value in self._redrawn.items() if key not in files}

    def current_study(self) -> Study:
        """The settings as they are now, with the layers and the camera."""
        return replace(self.study.study, view=self.layers.to_table())

    def study_to_solve(self) -> Study:
        """`current_study`, naming no file that a drawing has since departed from."""
        return replace(self.current_study(), **self._redrawn)

    def close(self) -> None:
        """Stop all work. Finished pairs stay on disk. Safe to call twice."""
        self.time.set_playing(False)
        self.watch.close()
        self.jobs.shutdown()
        self.previews.close()

    def _load(self, inputs: Inputs) -> None:
        if self.study.correcting:
            self.runs.follow_correction()
            return
        self.messages.all_withdrawn.emit()
        self.runs.clear()
        self.time.reset()
        self._follow_timeline()
        self.masks.load(inputs)
        self.layers.load(self.study.study.view)
        self._styling = self._style_now()

    def _follow_drawing(self, which: str) -> None:
        self.study.mark_dirty()
        self._redrawn |= UNFILED[which]

    def _follow_saving(self) -> None:
        if not self.study.dirty:
            self._redrawn = {}

    def _follow_layers(self) -> None:
        """Colours, ranges and the choice of lines are work. What is looked at, and how, is not."""
        (unit, before), self._styling = self._styling, self._style_now()
        if unit == self._styling[0] and before != self._styling[1]:  # a new unit converts ranges
            self.study.mark_dirty()
        self.messages.withdraw()

    def _style_now(self) -> tuple[str, object]:
        view = self.layers.view
        layers = [replace(layer, visible=False) for layer in view.layers]
        return view.speed_unit, (layers, view.seeds, view.keep)

    def _follow_units(self) -> None:
        self.runs.set_units(
            injection_time=self.study.study.injection_time, speed_unit=self.layers.view.speed_unit
        )

    def _follow_timeline(self) -> None:
        study, series, result = self.study.study, self.study.series, self.runs.current
        frame_count = 0 if series is None else len(series.frames)
        try:
            frames = tuple(study.prepare.frame_indices(frame_count))
        except InputError:  # the Prepare panel says why
            frames = ()
        shown = None
        if result is not None:
            solved = result.prepared.frame_indices[: len(result.pairs) + 1]
            shown = Timeline(tuple(int(frame) for frame in solved), result.study.solver.steps)
        self.time.set_extent(frame_count, Timeline(frames, study.solver.steps), shown)
