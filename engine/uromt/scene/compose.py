"""Data, a view and a moment → a `Picture`. Nothing here needs OpenGL or the GUI thread."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from uromt.core import InputError, ShouldStop, stop_if_asked
from uromt.lines import Pathlines
from uromt.maps.quantities import QUANTITY_TABLE
from uromt.results import Result
from uromt.scene.context import Context
from uromt.scene.cut import Cut
from uromt.scene.fields import RunFields
from uromt.scene.geometry import hull_of, middle_of
from uromt.scene.layers import Layer
from uromt.scene.memo import Memo
from uromt.scene.painter import Painter, Side
from uromt.scene.picture import Drawing, Panel, Picture
from uromt.scene.subject import Run, Subject
from uromt.scene.view import Moment, View

NO_LAYER = "No layer is shown. Choose one to see it here."
ABOVE_NOISE = "Only flow above the noise floor"


class Composer:
    """Makes pictures, and remembers what the next one can use again. For one thread at a time.

    Examples
    --------
    >>> picture = Composer().compose(result, View().showing("speed-lines"))  # doctest: +SKIP
    """

    def __init__(self) -> None:
        self._memo = Memo()
        self._data: object = None

    def copy(self) -> "Composer":
        """A composer for another thread, which starts with what this one remembers."""
        twin = Composer()
        # In this order, a composer that is at work leaves its copy at worst with nothing.
        twin._data = self._data
        twin._memo = self._memo.copy()
        return twin

    def compose(
        self,
        data: Subject | Result,
        view: View,
        moment: Moment | None = None,
        *,
        on_progress: Callable[[float], None] | None = None,
        should_stop: ShouldStop | None = None,
    ) -> Picture:
        """The picture. A layer with nothing to draw leaves a note in it that says why."""
        subject, moment = Subject.of(data).in_speed_unit(view.speed_unit), moment or Moment()
        # A result that is solved again in its folder stays the same object, with other data.
        if self._data != (held := [(r.prepared, r.replicates.settings) for r in subject.results]):
            self._memo, self._data = Memo(), held
        grid, result, memo = subject.grid, subject.result, self._memo
        runs: list[Run | None] = [None if result is None else Run.at(result, moment)]
        missing = None
        if runs[0] is not None and subject.compared is not None:
            try:
                runs.append(runs[0].matched_in(subject.compared))
            except InputError as error:
                missing = Panel(subject.run_names[1], notes=(str(error),))
        hooks = on_progress, should_stop
        sides = [
            Side(
                Context(run, subject.inputs, moment.frame, memo, side, subject.preparation),
                RunFields(run, view, subject.inputs, memo, side, *hooks) if run else None,
            )
            for side, run in enumerate(runs)
        ]
        drawn = subject.inputs.mask if subject.inputs and result is None else None
        hull = memo.get("hull", (grid, drawn), lambda: hull_of(grid, sides[0].context.brain()))
        size = float(np.linalg.norm(np.ptp(hull, axis=0)))
        crosshair = view.crosshair or middle_of(hull)
        painter = Painter(sides, Cut(view.clipping, grid), size, memo, crosshair)
        if grid.ndim == 2 and view.image and not view.layer("anatomy").visible:
            view = view.with_layer("slices", visible=True)
        captions = [r.caption(view.visible) if r else f"Frame {round(moment.frame)}" for r in runs]
        if len(sides) == 2 and view.comparison == "difference":
            caption = "{} − {}".format(*subject.run_names) + f", {captions[0]}"
            panels = [_panel(caption, view, painter.difference, should_stop)]
        else:
            if subject.compared is not None:
                captions = [f"{n}, {c}" for n, c in zip(subject.run_names, captions, strict=False)]
            panels = [
                _panel(caption, view, partial(painter.layer, side=i), should_stop)
                for i, caption in enumerate(captions)
            ]
        memo.trim()
        return Picture((*panels, missing) if missing else tuple(panels), grid, hull)


def kept_lines(
    data: Subject | Result,
    view: View,
    pairs: range | None = None,
    *,
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
) -> Pathlines:
    """All the lines that a view seeds and keeps. Raises `InputError` if there is none."""
    subject = Subject.of(data).in_speed_unit(view.speed_unit)
    if subject.result is None:
        raise InputError("Solve a pair to get pathlines.")
    run = Run.at(subject.result, Moment(pairs=pairs))
    return RunFields(run, view, subject.inputs, Memo(), 0, on_progress, should_stop).lines()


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
