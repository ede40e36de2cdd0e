"""Figures of the 3D scene. Each replaces its file whole or not at all, and any thread may ask."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from PIL import Image

from uromt.core import InputError, ShouldStop, require_count, stop_if_asked
from uromt.core.outputs import require_outputs
from uromt.export.apart import OnProgress, render_safely
from uromt.export.canvas import Canvas
from uromt.export.files import input_files, write_together
from uromt.maps import solved_pairs
from uromt.results import Result
from uromt.scene import SIX_VIEWS, Composer, Darkroom, Moment, Picture, Subject, View

Report = Callable[[float], None]
#: The sentences in a picture that say why a layer has nothing to show.
Notes = tuple[str, ...]

MOST_PANELS = 48


def render_figure(
    data: Subject | Result,
    view: View,
    *,
    moment: Moment | None = None,
    canvas: Canvas | None = None,
    on_progress: OnProgress = None,
    should_stop: ShouldStop | None = None,
) -> Image.Image:
    """The figure as an image. By default it shows the mean of all solved pairs."""
    arguments = (Subject.of(data), view, [moment or Moment()], None, canvas or Canvas())
    return render_safely(_render, *arguments, on_progress=on_progress, should_stop=should_stop)[0]


def save_figure(
    data: Subject | Result,
    view: View,
    path: str | os.PathLike[str],
    *,
    moment: Moment | None = None,
    canvas: Canvas | None = None,
    on_progress: OnProgress = None,
    should_stop: ShouldStop | None = None,
) -> Notes:
    """Save `render_figure` as PNG, TIFF or JPEG; return why any layer has nothing to show.

    Examples
    --------
    >>> save_figure(result, View().showing("speed-lines"), "lines.png")  # doctest: +SKIP
    ()
    """
    moments = [moment or Moment()]
    return _save(data, view, moments, None, canvas or Canvas(), path, on_progress, should_stop)


def save_strip(
    data: Subject | Result,
    view: View,
    path: str | os.PathLike[str],
    *,
    panels: int = 7,
    averaged: bool = True,
    pairs: range | None = None,
    columns: int = 4,
    canvas: Canvas | None = None,
    on_progress: OnProgress = None,
    should_stop: ShouldStop | None = None,
) -> Notes:
    """Save panels over time, with one colour bar for each layer.

    Parameters
    ----------
    panels
        How many times to show; fewer if the series has no more.
    averaged
        Whether a panel is the mean of its share of ``pairs``, or an instant.
    columns
        The most panels in a row.
    """
    if require_count("panels", panels) > MOST_PANELS:
        raise InputError(f"A strip has at most {MOST_PANELS} panels, not {panels}.")
    subject = Subject.of(data)
    if averaged and subject.result is not None:
        span = solved_pairs(subject.result, pairs)
        ends = np.linspace(span.start, span.stop, min(panels, len(span)) + 1).round().astype(int)
        moments = [Moment(pairs=range(a, b)) for a, b in pairwise(ends.tolist())]
    else:
        every = instants(subject, pairs)
        picks = np.unique(np.linspace(0, len(every) - 1, panels).round().astype(int))
        moments, view = [every[i] for i in picks], growing(view)
    columns = min(require_count("columns", columns), len(moments))
    canvas = canvas or Canvas(2400)
    return _save(subject, view, moments, columns, canvas, path, on_progress, should_stop)


def save_default_figures(
    result: Result,
    folder: str | os.PathLike[str],
    *,
    canvas: Canvas | None = None,
    on_progress: OnProgress = None,
    should_stop: ShouldStop | None = None,
) -> list[Path]:
    """Save the paper's six views, as ``speed.png``, ``pathlines.png`` and so on."""
    paths = [Path(folder, f"{name}.png") for name in SIX_VIEWS]
    require_outputs(paths, inputs=input_files(result))
    with write_together(paths) as partials:
        arguments = (Subject(result), partials, canvas or Canvas(1400))
        render_safely(_write_six, *arguments, on_progress=on_progress, should_stop=should_stop)
    return paths


def instants(subject: Subject, pairs: range | None) -> list[Moment]:
    """Every solver step of ``pairs`` or, if nothing is solved, every input frame."""
    if subject.result is None:
        assert subject.inputs is not None
        return [Moment(frame=frame) for frame in range(len(subject.inputs.series.frames))]
    span, steps = solved_pairs(subject.result, pairs), subject.result.study.solver.steps
    return [Moment(step, span) for step in range(span.start * steps, span.stop * steps + 1)]


def growing(view: View) -> View:
    """The view with lines that grow, since whole ones would be the same at every instant."""
    return replace(view, layers=tuple(replace(layer, grow=True) for layer in view.layers))


def _save(
    data: Subject | Result,
    view: View,
    moments: Sequence[Moment],
    columns: int | None,
    canvas: Canvas,
    path: str | os.PathLike[str],
    on_progress: OnProgress,
    should_stop: ShouldStop | None,
) -> Notes:
    canvas.require_suits(path)
    with write_together([Path(path)]) as (partial,):
        arguments = (partial, Subject.of(data), view, moments, columns, canvas)
        return render_safely(_write, *arguments, on_progress=on_progress, should_stop=should_stop)


def _write(
    path: Path,
    subject: Subject,
    view: View,
    moments: Sequence[Moment],
    columns: int | None,
    canvas: Canvas,
    report: Report,
    should_stop: ShouldStop | None,
) -> Notes:
    image, notes = _render(subject, view, moments, columns, canvas, report, should_stop)
    canvas.write(image, path)
    return notes


def _render(
    subject: Subject,
    view: View,
    moments: Sequence[Moment],
    columns: int | None,
    canvas: Canvas,
    report: Report,
    should_stop: ShouldStop | None,
) -> tuple[Image.Image, Notes]:
    composer = Composer()

    def compose(view: View) -> list[Picture]:
        pictures = []
        for done, moment in enumerate(moments, 1):
            pictures.append(composer.compose(subject, view, moment, should_stop=should_stop))
            report(0.8 * done / len(moments))
        return pictures

    pictures = compose(view)
    if (pinned := _with_one_range(view, pictures)) != view:
        pictures = compose(pinned)
    # Each of two compared runs has its panels in turn.
    sides = range(max(len(picture.panels) for picture in pictures))
    panels = [panel for i in sides for picture in pictures for panel in picture.panels[i : i + 1]]
    picture = replace(pictures[0], panels=tuple(panels))
    with Darkroom() as room:
        image = room.develop(canvas.page(picture, view, columns), transparent=canvas.transparent)
    stop_if_asked(should_stop)
    report(1.0)
    return image, picture.notes


def _with_one_range(view: View, pictures: Sequence[Picture]) -> View:
    """Lines traced over different times have different ranges: take the widest for all."""
    for layer in view.visible:
        drawings = (picture.drawing(layer.name) for picture in pictures)
        ranges = {drawing.legend.limits for drawing in drawings if drawing and drawing.legend}
        if len(ranges) > 1:
            widest = max(ranges, key=lambda ends: ends[1])
            view = view.with_layer(layer.name, limits=widest, difference_limits=widest)
    return view


def _write_six(
    subject: Subject,
    paths: Sequence[Path],
    canvas: Canvas,
    report: Report,
    should_stop: ShouldStop | None,
) -> None:
    composer = Composer()
    with Darkroom() as room:
        for done, (name, path) in enumerate(zip(SIX_VIEWS, paths, strict=True), 1):
            view = View(speed_unit=subject.results[0].units.choice.speed_unit).showing(name)
            picture = composer.compose(subject, view, should_stop=should_stop)
            canvas.write(
                room.develop(canvas.page(picture, view), transparent=canvas.transparent), path
            )
            report(done / len(paths))
