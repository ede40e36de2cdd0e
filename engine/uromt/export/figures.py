"""Figures of the 3D scene. Each replaces its file whole or not at all, and any thread may ask."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from PIL import Image

from uromt.core import InputError, ShouldStop, require_count, stop_if_asked
from uromt.core.output_folder import OutputFolder
from uromt.export.canvas import STRIP_WIDTH, Canvas, save_image
from uromt.export.files import input_files
from uromt.export.render_process import OnProgress, render_safely
from uromt.maps import solved_pairs
from uromt.results import Result
from uromt.scene import (
    SIX_VIEWS,
    Composer,
    Moment,
    OffscreenRenderer,
    Page,
    Picture,
    SceneData,
    View,
)
from uromt.scene.compute.fields import thin_sample
from uromt.scene.compute.ranges import spread_of

Report = Callable[[float], None]
#: The sentences in a picture that say why a layer has nothing to show.
Notes = tuple[str, ...]

MOST_PANELS = 48
_SIX_VIEWS_WIDTH = 1400  # pixels
_COMPOSING = 0.8  # the share of the progress that comes before rendering


def render_figure(
    data: SceneData | Result,
    view: View,
    *,
    moment: Moment | None = None,
    canvas: Canvas | None = None,
    on_progress: OnProgress = None,
    should_stop: ShouldStop | None = None,
) -> Image.Image:
    """The figure as an image. By default it shows the mean of all solved pairs."""
    moments = [moment or Moment()]
    return draw_scene(data, view, moments, None, canvas or Canvas(), on_progress, should_stop)[0]


def save_figure(
    data: SceneData | Result,
    view: View,
    path: str | os.PathLike[str],
    *,
    moment: Moment | None = None,
    canvas: Canvas | None = None,
    on_progress: OnProgress = None,
    should_stop: ShouldStop | None = None,
) -> Notes:
    """Save a figure of the 3D scene. It needs OpenGL, but no window.

    Parameters
    ----------
    data : Result or SceneData
        What to draw. A `SceneData` can hold a second run to compare.
    view : View
        The layers and the camera.
    path : str or path
        A ``.png``, ``.tif`` or ``.jpg`` file. It is replaced whole or not at all.
    moment : Moment, optional
        The step or the pairs to show. By default the mean of all solved pairs.
    canvas : Canvas, optional
        Size and background; by default 1800 pixels wide on white.
    on_progress : callable, optional
        Is called with the share of the work that is done, from 0 to 1.
    should_stop : callable, optional
        Is asked now and then. If it returns true, `Cancelled` is raised.

    Returns
    -------
    tuple of str
        A sentence for each layer that has nothing to show, on why.

    Raises
    ------
    InputError
        If the name does not suit the canvas, or OpenGL is missing.

    Examples
    --------
    >>> import uromt
    >>> from uromt.export import Canvas, save_figure
    >>> from uromt.scene import View
    >>> result = uromt.open_result("study.uromt")
    >>> save_figure(result, View().showing("speed-lines"), "lines.png", canvas=Canvas(400))
    ()
    """
    moments = [moment or Moment()]
    return _save(data, view, moments, None, canvas or Canvas(), path, on_progress, should_stop)


def save_strip(
    data: SceneData | Result,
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
        How many times to show; fewer if the series has no more, and then a note says so.
    averaged
        Whether a panel is the mean of its share of ``pairs``, or an instant.
    columns
        The most panels in a row.
    """
    scene_data = SceneData.of(data)
    moments, view, notes = over_time(scene_data, view, panels, averaged, pairs)
    columns = min(require_count("columns", columns), len(moments))
    canvas = canvas or Canvas(STRIP_WIDTH)
    return notes + _save(scene_data, view, moments, columns, canvas, path, on_progress, should_stop)


def over_time(
    scene_data: SceneData, view: View, count: int, averaged: bool, pairs: range | None
) -> tuple[list[Moment], View, Notes]:
    """``count`` means or instants, the view that suits them, and a note if there are fewer."""
    if require_count("panels", count) > MOST_PANELS:
        raise InputError(f"A strip has at most {MOST_PANELS} panels, not {count}.")
    if averaged and scene_data.result is not None:
        span = solved_pairs(scene_data.result, pairs)
        ends = np.linspace(span.start, span.stop, min(count, len(span)) + 1).round().astype(int)
        moments = [Moment(pairs=range(a, b)) for a, b in pairwise(ends.tolist())]
        why = "a mean needs a whole pair. Choose instants for more"
    else:
        every = instants(scene_data, pairs)
        picks = np.unique(np.linspace(0, len(every) - 1, count).round().astype(int))
        moments, view = [every[i] for i in picks], growing(view)
        why = f"there are no more {'steps' if scene_data.result else 'frames'}"
    short = f"This shows {len(moments)} of the {count} times that were asked for: {why}."
    return moments, view, (short,) if len(moments) < count else ()


def draw_scene(
    data: SceneData | Result,
    view: View,
    moments: Sequence[Moment],
    columns: int | None,
    canvas: Canvas,
    on_progress: OnProgress,
    should_stop: ShouldStop | None,
    composer: Composer | None = None,
) -> tuple[Image.Image, Notes]:
    """The 3D view with a panel for each moment, and its notes."""
    report, scene_data = on_progress or (lambda _: None), SceneData.of(data)
    pictures = compose_all(composer or Composer(), scene_data, view, moments, report, should_stop)
    # Each of two compared runs has its panels in turn.
    sides = range(max(len(picture.panels) for picture in pictures))
    panels = [panel for i in sides for picture in pictures for panel in picture.panels[i : i + 1]]
    page = canvas.page(replace(pictures[0], panels=tuple(panels)).stripped(), view, columns)
    image = render_page(page, canvas.transparent, should_stop)
    stop_if_asked(should_stop)
    report(1.0)
    return image, page.picture.notes


def compose_all(
    composer: Composer,
    scene_data: SceneData,
    view: View,
    moments: Sequence[Moment],
    report: Report,
    should_stop: ShouldStop | None,
    sliced: bool = False,
) -> list[Picture]:
    """A picture for each moment, all on one colour range, for the 3D view or to be ``sliced``."""

    def compose(view: View) -> list[Picture]:
        pictures = []
        for done, moment in enumerate(moments, 1):
            pictures.append(composer.compose(scene_data, view, moment, should_stop=should_stop))
            report(_COMPOSING * done / len(moments))
        return pictures

    pictures = compose(view)
    pinned = _with_one_range(view, pictures, sliced)
    return pictures if pinned == view else compose(pinned)


def save_default_figures(
    result: Result,
    folder: str | os.PathLike[str],
    *,
    canvas: Canvas | None = None,
    on_progress: OnProgress = None,
    should_stop: ShouldStop | None = None,
    overwrite: bool = False,
) -> list[Path]:
    """Save the paper's six views, as ``speed.png``, ``pathlines.png`` and so on.

    Earlier ones are renewed. One that was changed since is replaced only with ``overwrite``.
    """
    paths = [Path(folder, f"{name}.png") for name in SIX_VIEWS]
    out = OutputFolder(Path(folder), overwrite, used_before=all(map(Path.exists, paths)))
    out.require(paths, input_files(result))
    with out.writing(paths) as partials:
        arguments = (SceneData(result), partials, canvas or Canvas(_SIX_VIEWS_WIDTH))
        render_safely(_write_six, *arguments, on_progress=on_progress, should_stop=should_stop)
    return paths


def instants(scene_data: SceneData, pairs: range | None) -> list[Moment]:
    """Every solver step of ``pairs`` or, if nothing is solved, every input frame."""
    if scene_data.result is None:
        assert scene_data.inputs is not None
        return [Moment(frame=frame) for frame in range(len(scene_data.inputs.series.frames))]
    span, steps = solved_pairs(scene_data.result, pairs), scene_data.result.study.solver.steps
    return [Moment(step, span) for step in range(span.start * steps, span.stop * steps + 1)]


def growing(view: View) -> View:
    """The view with lines that grow, since whole ones would be the same at every instant."""
    return replace(view, layers=tuple(replace(layer, grow=True) for layer in view.layers))


def _save(
    data: SceneData | Result,
    view: View,
    moments: Sequence[Moment],
    columns: int | None,
    canvas: Canvas,
    path: str | os.PathLike[str],
    on_progress: OnProgress,
    should_stop: ShouldStop | None,
) -> Notes:
    canvas.require_suits(path)
    image, notes = draw_scene(data, view, moments, columns, canvas, on_progress, should_stop)
    save_image(image, path, canvas, should_stop)
    return notes


def render_page(page: Page, transparent: bool, should_stop: ShouldStop | None) -> Image.Image:
    """On any thread. The page's picture is `Picture.stripped`."""
    return render_safely(_render, page, transparent, on_progress=None, should_stop=should_stop)


def _render(page: Page, transparent: bool, *_: object) -> Image.Image:
    with OffscreenRenderer() as renderer:
        return renderer.render(page, transparent=transparent)


def _with_one_range(view: View, pictures: Sequence[Picture], sliced: bool) -> View:
    """Automatic ranges that suit all the times that are shown, and only those."""
    if len(pictures) < 2:
        return view
    for layer in view.visible:
        every = (d for picture in pictures for panel in picture.panels for d in panel.drawings)
        drawings = [d for d in every if d.layer.name == layer.name and d.legend and d.spread]
        automatic = all(
            d.legend and d.spread and d.legend.limits == d.spread.limits for d in drawings
        )
        if not drawings or not automatic or layer.name == "anatomy":
            continue
        limits = max((d.legend.limits for d in drawings if d.legend), key=lambda ends: ends[1])
        if maps := [thin_sample(d.values) for d in drawings if d.values is not None]:
            seen = replace(layer, mode="composite") if sliced else layer
            log = any(d.spread and d.spread.log for d in drawings)
            limits = spread_of(maps, seen, limits[0] < 0, log).limits
        view = view.with_layer(layer.name, limits=limits, difference_limits=limits)
    return view


def _write_six(
    scene_data: SceneData,
    paths: Sequence[Path],
    canvas: Canvas,
    report: Report,
    should_stop: ShouldStop | None,
) -> None:
    composer = Composer()
    with OffscreenRenderer() as renderer:
        for done, (name, path) in enumerate(zip(SIX_VIEWS, paths, strict=True), 1):
            view = View(speed_unit=scene_data.results[0].units.choice.speed_unit).showing(name)
            picture = composer.compose(scene_data, view, should_stop=should_stop)
            canvas.write(
                renderer.render(canvas.page(picture, view), transparent=canvas.transparent), path
            )
            report(done / len(paths))
