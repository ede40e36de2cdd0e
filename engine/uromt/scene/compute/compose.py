"""Data, a view and a moment → a `Picture`. Nothing here needs OpenGL or the GUI thread."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from uromt.core import InputError, ShouldStop, stop_if_asked
from uromt.lines import Pathlines
from uromt.maps.quantities import QUANTITY_TABLE
from uromt.results import Result
from uromt.scene.compute.cache import PictureCache
from uromt.scene.compute.clipping import PlacedClipping
from uromt.scene.compute.context import ContextLayers
from uromt.scene.compute.data import RunAtTime, SceneData
from uromt.scene.compute.fields import RunFields
from uromt.scene.compute.painter import LayerPainter, PanelData
from uromt.scene.geometry import hull_of, middle_of
from uromt.scene.picture import Drawing, Panel, Picture
from uromt.scene.settings.layers import Layer
from uromt.scene.settings.view import Moment, View

NO_LAYER = "No layer is shown. Choose one to see it here."
ABOVE_NOISE = "Only flow above the noise floor"
NOISE_UNKNOWN = "No flow is hidden as noise, since that has not been measured"


class Composer:
    """Makes pictures, and remembers what the next one can use again. For one thread at a time.

    Examples
    --------
    >>> picture = Composer().compose(result, View().showing("speed-lines"))  # doctest: +SKIP
    """

    def __init__(self) -> None:
        self._cache = PictureCache()
        self._data: object = None

    def copy(self) -> "Composer":
        """A composer for another thread, which starts with what this one remembers."""
        twin = Composer()
        # In this order, a composer that is at work leaves its copy at worst with nothing.
        twin._data = self._data
        twin._cache = self._cache.copy()
        return twin

    def compose(
        self,
        data: SceneData | Result,
        view: View,
        moment: Moment | None = None,
        *,
        on_progress: Callable[[float], None] | None = None,
        should_stop: ShouldStop | None = None,
    ) -> Picture:
        """The picture. A layer with nothing to draw leaves a note in it that says why."""
        scene_data, moment = SceneData.of(data).in_speed_unit(view.speed_unit), moment or Moment()
        # A result that is solved again in its folder stays the same object, with other data.
        held = [(r.prepared, r.replicates.settings) for r in scene_data.results]
        if self._data != held:
            self._cache, self._data = PictureCache(), held
        remarks = _methods(scene_data)
        if view.above_noise and not scene_data.noise_is_measured:
            view, remarks = replace(view, above_noise=False), (NOISE_UNKNOWN, *remarks)
        grid, result, cache = scene_data.grid, scene_data.result, self._cache
        runs: list[RunAtTime | None] = [None if result is None else RunAtTime.at(result, moment)]
        missing = None
        if runs[0] is not None and scene_data.compared is not None:
            try:
                runs.append(runs[0].matched_in(scene_data.compared))
            except InputError as error:
                missing = Panel(scene_data.run_names[1], notes=(str(error),))
        hooks = on_progress, should_stop
        sides = [
            PanelData(
                ContextLayers(
                    run, scene_data.inputs, moment.frame, cache, side, scene_data.preparation
                ),
                RunFields(run, view, scene_data.inputs, cache, side, *hooks) if run else None,
            )
            for side, run in enumerate(runs)
        ]
        drawn = scene_data.inputs.mask if scene_data.inputs and result is None else None
        hull = cache.get("hull", (grid, drawn), lambda: hull_of(grid, sides[0].context.brain()))
        size = float(np.linalg.norm(np.ptp(hull, axis=0)))
        crosshair = view.crosshair or middle_of(hull)
        painter = LayerPainter(sides, PlacedClipping(view.clipping, grid), size, cache, crosshair)
        if grid.ndim == 2 and view.image and not view.layer("anatomy").visible:
            view = view.with_layer("slices", visible=True)
        captions = [r.caption(view.visible) if r else f"Frame {round(moment.frame)}" for r in runs]
        if len(sides) == 2 and view.comparison == "difference":
            caption = "{} − {}".format(*scene_data.run_names) + f", {captions[0]}"
            panels = [_panel(caption, view, painter.difference, should_stop)]
        else:
            if scene_data.compared is not None:
                captions = [
                    f"{n}, {c}" for n, c in zip(scene_data.run_names, captions, strict=False)
                ]
            panels = [
                _panel(caption, view, partial(painter.layer, side=i), should_stop)
                for i, caption in enumerate(captions)
            ]
        cache.trim()
        panels = [replace(panel, remarks=remarks) for panel in panels]
        return Picture((*panels, missing) if missing else tuple(panels), grid, hull)


def kept_lines(
    data: SceneData | Result,
    view: View,
    pairs: range | None = None,
    *,
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
) -> Pathlines:
    """All the lines that a view seeds and keeps. Raises `InputError` if there is none."""
    scene_data = SceneData.of(data).in_speed_unit(view.speed_unit)
    if scene_data.result is None:
        raise InputError("Solve a pair to get pathlines.")
    run = RunAtTime.at(scene_data.result, Moment(pairs=pairs))
    return RunFields(
        run, view, scene_data.inputs, PictureCache(), 0, on_progress, should_stop
    ).lines()


def _methods(scene_data: SceneData) -> tuple[str, ...]:
    """The methods differ in what they find, so a figure is not complete without its own."""
    methods = [result.study.solver.method for result in scene_data.results]
    if len(set(methods)) > 1:
        named = zip(methods, scene_data.run_names, strict=True)
        each = ", ".join(f"{method} for {name}" for method, name in named)
        return f"Methods: {each}", "Their speeds cannot be compared"
    return (f"Method: {methods[0]}",) if methods else ()


def _panel(
    caption: str,
    view: View,
    draw: Callable[[Layer], Drawing | None],
    should_stop: ShouldStop | None,
) -> Panel:
    drawings: list[Drawing] = []
    notes = []
    for layer in view.visible:
        stop_if_asked(should_stop)
        try:
            if drawing := draw(layer):
                if view.above_noise and _follows_speed(layer):
                    drawing = replace(drawing, remarks=(*drawing.remarks, ABOVE_NOISE))
                drawings += filter(None, (drawing, drawing.beside))
        except InputError as error:
            notes.append(str(error))
    if not drawings and not notes:
        notes.append(NO_LAYER)
    return Panel(caption, tuple(drawings), tuple(dict.fromkeys(notes)))


def _follows_speed(layer: Layer) -> bool:
    quantity = QUANTITY_TABLE.get(layer.name)
    return layer.kind.needs_flow if quantity is None else quantity.flow
