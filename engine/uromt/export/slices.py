"""Figures of slices, and mosaics of slices by times. They need no OpenGL; any thread may ask."""

import os
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PIL import Image

from uromt.core import InputError, ShouldStop, require_count
from uromt.export.canvas import FIGURE_WIDTH, STRIP_WIDTH, Canvas, save_image
from uromt.export.figures import MOST_PANELS, Notes, compose_all, over_time, render_page
from uromt.export.render_process import OnProgress
from uromt.results import Result
from uromt.scene import Composer, Moment, Page, Picture, SceneData, Slice, View
from uromt.scene.compute.volumes import DEPTH_REMARKS
from uromt.scene.picture import Panel
from uromt.scene.slices.backdrop import Backdrop
from uromt.scene.slices.sheet import TALLEST, SliceSheet, flat_view, spread_over

_TALLEST_ALONE = 1.2  # a panel's height over its width, in one column or beside the 3D view


def save_slices(
    data: SceneData | Result,
    view: View,
    path: str | os.PathLike[str],
    slices: Sequence[Slice] = (Slice(),),
    *,
    moment: Moment | None = None,
    spread: int | None = None,
    times: int | None = None,
    averaged: bool = True,
    columns: int = 4,
    canvas: Canvas | None = None,
    on_progress: OnProgress = None,
    should_stop: ShouldStop | None = None,
) -> Notes:
    """Save slices of the anatomy with the view's map, lines and arrows on them.

    With ``times`` it is a mosaic: a row for each slice, a column for each time, and one colour bar
    for each layer.

    Parameters
    ----------
    data : Result or SceneData
        What to draw.
    view : View
        Its layers are drawn. Lines and arrows are those within ``view.slab`` of a slice.
    path : str or path
        A ``.png``, ``.tif`` or ``.jpg`` file. It is replaced whole or not at all.
    slices : sequence of Slice
        By default the sagittal one through the middle of the data.
    moment : Moment, optional
        By default the mean of all solved pairs. ``times`` divides its pairs.
    spread : int, optional
        In place of each slice, this many in its plane, evenly through the data.
    times : int, optional
        How many times to show.
    averaged : bool
        Whether each of ``times`` is the mean of its share of the pairs, or an instant.
    columns : int
        The most panels in a row, unless there are several slices and several times.
    canvas : Canvas, optional
        Size and background.
    on_progress : callable, optional
        Is called with the share of the work that is done, from 0 to 1.
    should_stop : callable, optional
        Is asked now and then. If it returns true, `Cancelled` is raised.

    Returns
    -------
    tuple of str
        A sentence on anything that was asked for and is not shown.

    Examples
    --------
    >>> import uromt
    >>> from uromt.export import Canvas, save_slices
    >>> from uromt.scene import Slice, View
    >>> result = uromt.open_result("study.uromt")
    >>> save_slices(result, View(), "mosaic.png", [Slice("axial")], times=3, canvas=Canvas(600))
    ()
    """
    canvas = canvas or Canvas(STRIP_WIDTH if times else FIGURE_WIDTH)
    canvas.require_suits(path)
    image, notes = draw_slices(
        SceneData.of(data),
        view,
        slices,
        moment or Moment(),
        canvas,
        on_progress,
        should_stop,
        spread=spread,
        times=times,
        averaged=averaged,
        columns=columns,
    )
    save_image(image, path, canvas, should_stop)
    return notes


def draw_slices(
    scene_data: SceneData,
    view: View,
    slices: Sequence[Slice],
    moment: Moment,
    canvas: Canvas,
    on_progress: OnProgress = None,
    should_stop: ShouldStop | None = None,
    *,
    spread: int | None = None,
    times: int | None = None,
    averaged: bool = True,
    columns: int = 4,
    backdrop: Backdrop | None = None,
    composer: Composer | None = None,
    beside: View | None = None,
) -> tuple[Image.Image, Notes]:
    """The image of `save_slices`, and its notes. ``backdrop`` replaces the anatomy.

    The slices of one time can have a 3D view ``beside`` them, which shares their bars.
    """
    report, wanted = on_progress or (lambda _: None), len(slices)
    wanted *= 1 if spread is None else require_count("The number of slices", spread)
    if not 1 <= wanted <= MOST_PANELS:
        raise InputError(f"A figure has 1 to {MOST_PANELS} slices, not {wanted}.")
    moments, (flat, notes) = [moment], flat_view(view, scene_data.result is not None)
    if times is not None:
        moments, flat, short = over_time(scene_data, flat, times, averaged, moment.pairs)
        notes += short
    pictures = compose_all(
        composer or Composer(), scene_data, flat, moments, report, should_stop, True
    )
    if spread is not None:
        slices = [
            cut for one in slices for cut in spread_over(scene_data, pictures[0].hull, one, spread)
        ]
        if len(slices) < wanted:
            notes += (
                f"This shows {len(slices)} of the {wanted} slices that were asked for: "
                "the data has no more.",
            )
    sheet = SliceSheet(scene_data, view, slices, moments, pictures, backdrop)
    if beside is not None:
        scene = (composer or Composer()).compose(
            scene_data, beside, moment, should_stop=should_stop
        )
        return _with_scene(sheet, scene, beside, canvas, should_stop), notes + scene.notes
    columns = min(require_count("columns", columns), len(moments) if times else len(sheet.tiles))
    if len(slices) > 1 and len(moments) > 1:
        columns = len(moments)
    # On a canvas of given height, slices of one time take the arrangement that shows them largest.
    across = None if canvas.height and times is None else columns
    page = canvas.page(
        sheet.picture, sheet.view, across, TALLEST if columns > 1 else _TALLEST_ALONE
    )
    image = sheet.draw(page, canvas.transparent, should_stop)
    report(1.0)
    return image, notes + sheet.picture.notes


def _marked_3d(panel: Panel) -> Panel:
    """The panel with words that cannot be taken for those of the slices beside it."""
    marked = {remark: f"In 3D: {remark.lower()}" for remark in DEPTH_REMARKS}
    drawings = tuple(
        replace(each, remarks=tuple(marked.get(remark, remark) for remark in each.remarks))
        for each in panel.drawings
    )
    return replace(panel, caption=f"3D · {panel.caption}", drawings=drawings)


def _with_scene(
    sheet: SliceSheet, scene: Picture, view: View, canvas: Canvas, should_stop: ShouldStop | None
) -> Image.Image:
    """All panels have one scale, so that one scale bar holds for them too."""
    camera = view.camera.placed(scene.hull, scene.grid.oriented)
    assert camera.extent and sheet.view.camera.extent
    extent = np.maximum(np.divide(camera.extent, camera.zoom), sheet.view.camera.extent)
    view = replace(view, camera=replace(camera, extent=tuple(extent), zoom=1.0))
    whole = replace(scene, panels=(*sheet.picture.panels, *map(_marked_3d, scene.panels)))
    page = canvas.page(whole, view, None if canvas.height else 2, _TALLEST_ALONE)
    bare = replace(view, marker=False, scale_bar=False, caption=False)
    rendered = []
    for panel, place in zip(scene.panels, page.viewports[len(sheet.tiles) :], strict=True):
        drawings = (
            replace(d, layer=replace(d.layer, colour_bar=False), tags=()) for d in panel.drawings
        )
        picture = replace(scene, panels=(replace(panel, drawings=tuple(drawings), notes=()),))
        alone = Page(picture.stripped(), bare, (place.width, place.height), page.pen)
        rendered.append(render_page(alone, canvas.transparent, should_stop))
    return sheet.draw(page, canvas.transparent, should_stop, rendered)
