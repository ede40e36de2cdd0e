"""Every layer is rendered, and its pixels are checked."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from tests.engine.flows import OBLIQUE, SHAPE, blob, given_result
from tests.engine.scene.pixels import bare, centre_of_ink, inked, page_of, places_on
from tests.fixtures.channels import FLUID_RESULT
from uromt import open_result
from uromt.core import Grid
from uromt.maps.curve_maps import TIME_MAPS
from uromt.maps.quantities import FLUID_MAPS
from uromt.masks import Chi
from uromt.scene import (
    CONTEXT,
    KINDS,
    PLAIN_COLOURS,
    VOLUME_MODES,
    Camera,
    Clipping,
    Moment,
    Scene,
    SceneData,
    Seeds,
    View,
    pick,
)
from uromt.series import Series
from uromt.study import Inputs

MARK = (10, 3, 6)
SIDES = [Camera("right"), Camera("top"), Camera("oblique", parallel=False)]


@pytest.fixture(scope="module")
def marked(tmp_path_factory):
    """A blob at MARK, where alone there is flow and a source."""
    spot = blob(SHAPE, MARK, 1.0)
    velocity = np.stack([spot, 0 * spot, 0 * spot])
    folder, everywhere = tmp_path_factory.mktemp("marked"), np.ones(SHAPE, bool)
    return given_result(folder, velocity, density=100 * spot, source=spot, mask=everywhere)


@pytest.mark.parametrize("name", [n for n in KINDS if n not in CONTEXT])
def test_a_layer_is_drawn_in_its_own_colours(renderer, solved, name):
    # Only the stored fit has frames enough for tracer to arrive, peak and fall.
    result = open_result(FLUID_RESULT) if name in (*FLUID_MAPS, *TIME_MAPS) else solved
    page = page_of(result, bare(name, width=2))
    image = renderer.render(page)
    assert not page.picture.notes
    assert 0.003 < inked(image).mean() < 0.9
    if KINDS[name].form in ("arrows", "tubes"):  # shading shifts their hue toward grey
        below_labels = np.s_[page.viewports[0].top :]
        pixels = np.asarray(image)[below_labels][inked(image, 100)[below_labels]]
        assert np.median(np.ptp(pixels, axis=1)) > 50
    else:
        assert np.median(places_on(KINDS[name].colours, image)[1]) < 7


def test_a_map_without_any_value_says_why_it_is_blank(solved):
    (note,) = page_of(solved, bare("time-to-peak")).picture.notes
    assert "the frames do not hold the peak" in note


@pytest.mark.parametrize("name", ["mask", "chi"])
def test_a_surface_is_translucent_and_has_its_colour(renderer, solved, name):
    image = renderer.render(page_of(solved, bare(name, colours="blue")))
    pixels = np.asarray(image)[inked(image, 6)].astype(int)
    assert len(pixels) > 0.2 * image.width * image.height
    assert np.median(pixels[:, 2] - pixels[:, 0]) > 5
    assert np.median(pixels[:, 0]) > PLAIN_COLOURS["blue"][0] + 100


def test_chi_shows_in_front_of_the_frames_that_surround_it(renderer):
    frames, inside = np.ones((2, *SHAPE), np.float32), blob(SHAPE, (7, 6, 5), 2.0) > 0.3
    scene_data = SceneData(inputs=Inputs(Series(frames, OBLIQUE), chi=Chi.fixed(inside)))
    view = bare("frames", colours="blues", opacity=1)
    with_chi = view.with_layer("chi", visible=True)
    hidden, shown = (
        np.asarray(renderer.render(page_of(scene_data, v)), int) for v in (view, with_chi)
    )
    assert not (hidden[..., 0] > hidden[..., 2] + 40).any()
    assert (shown[..., 0] > shown[..., 2] + 40).sum() > 200


def test_a_draft_of_a_large_mask_has_the_same_outline():
    import pyvista as pv

    grid = Grid((60, 50, 40))
    inputs = Inputs(
        Series(np.ones((2, *grid.shape)), grid), blob(grid.shape, (30, 25, 20), 16) > 0.4
    )
    page = page_of(SceneData(inputs=inputs), bare("mask", opacity=1))
    plotter = pv.Plotter(off_screen=True, window_size=list(page.size))
    scene, images = Scene(plotter), []
    for draft in (True, False):
        scene.show(page, draft=draft)
        plotter.render()
        images.append(plotter.screenshot())
    plotter.close()
    assert not np.array_equal(*images)
    assert (inked(images[0]) != inked(images[1])).mean() < 0.02


def test_regions_have_the_colours_of_their_labels(renderer, solved):
    pixels = np.asarray(renderer.render(page_of(solved, bare("regions", opacity=1)))).astype(int)
    red, green, _ = np.moveaxis(pixels, -1, 0)
    assert (red > green + 100).sum() > 500
    assert (green > red + 60).sum() > 500


def test_before_a_solve_the_inputs_are_drawn(renderer):
    frames = np.stack([100 * blob(SHAPE, at, 1.0) for at in ((3, 8, 2), MARK)])
    stroke = blob(SHAPE, MARK, 1.0) > 0.9  # a single voxel
    inputs = Inputs(Series(frames, OBLIQUE), mask=stroke, anatomy=frames[1])
    for name in ("frames", "anatomy", "mask"):
        page = page_of(SceneData(inputs=inputs), bare(name, opacity=1), Moment(frame=1))
        image = renderer.render(page)
        expected = page.viewports[0].project(OBLIQUE.to_world(MARK))[:2]
        assert centre_of_ink(image) == pytest.approx(expected, abs=2), name
        if name == "anatomy":
            assert np.ptp(np.asarray(image), axis=-1).max() <= 2


@pytest.mark.parametrize("camera", SIDES, ids=lambda camera: camera.preset)
@pytest.mark.parametrize("mode", VOLUME_MODES)
def test_a_blob_lands_at_its_world_position(renderer, marked, camera, mode):
    name = "speed" if mode == "mean" else "density"  # whose mean would depend on the grid's depth
    page = page_of(marked, bare(name, mode=mode), camera=camera)
    viewport, world = page.viewports[0], OBLIQUE.to_world(MARK)
    x, y, _ = viewport.project(world)
    assert centre_of_ink(renderer.render(page)) == pytest.approx((x, y), abs=2)
    found = pick(page.picture.panels[0], viewport, x, y).position
    assert np.abs(OBLIQUE.to_index(found) - MARK).max() < (0.6 if mode != "isosurface" else 2.5)


def test_the_presets_show_the_anatomy_the_right_way_round(renderer, tmp_path):
    """Independent of the projection's own arithmetic: a blob that is right, front and top."""
    grid = Grid((12, 12, 12), np.diag([-1.0, 1, 1, 1]), (1, 1, 1), oriented=True)
    spot, mask = blob(grid.shape, (2, 9, 9), 1.0), np.ones(grid.shape, bool)
    result = given_result(tmp_path, (0, 0, 0), density=spot, grid=grid, mask=mask)
    for preset, (to_the_right, above) in {
        "right": (True, True),
        "left": (False, True),
        "front": (False, True),
        "back": (True, True),
        "top": (True, True),
        "bottom": (False, True),
    }.items():
        image = renderer.render(page_of(result, bare("density"), camera=Camera(preset)))
        x, y = centre_of_ink(image)
        assert (x > image.width / 2, y < image.height / 2) == (to_the_right, above), preset


def test_no_block_of_a_volume_goes_missing(renderer, tmp_path):
    """VTK's threaded search for empty blocks cuts pieces out of the upper half."""
    grid = Grid((40, 40, 40))
    spot, mask = blob(grid.shape, (28, 10, 30), 3), np.ones(grid.shape, bool)
    result = given_result(tmp_path, (0, 0, 0), density=spot, grid=grid, mask=mask, times=(0, 1))
    page = page_of(result, bare("density", limits=(0, 1), mode="composite"), camera=Camera("right"))
    expected = page.viewports[0].project((28, 10, 30))[:2]
    assert centre_of_ink(renderer.render(page)) == pytest.approx(expected, abs=1)


def test_uniform_flow_has_its_speed_and_its_world_direction(renderer, uniform):
    direction = OBLIQUE.affine[:3, 0] / 0.2
    for name in ("speed", "speed-lines"):
        page = page_of(uniform, bare(name, limits=(0, 0.4), mode="maximum", width=3))
        assert page.picture.drawing(name).legend.title.endswith("(mm/min)")
        places, _ = places_on("turbo", renderer.render(page))
        assert 0.4 * np.median(places) == pytest.approx(0.3, abs=0.015)

    start = OBLIQUE.to_world((4, 6, 5))
    one = Seeds("sphere", centre=tuple(start), radius=0.1)
    close = Camera("oblique", focus=tuple(start), extent=(1.6, 1.6))
    for name in ("pathlines", "flux-vectors"):
        page = page_of(uniform, bare(name, width=3), seeds=one, camera=close)
        image = np.asarray(renderer.render(page))
        ends = page.viewports[0].project([start, start + 0.6 * direction])[:, :2]
        spots = np.argwhere(inked(image, 60))[:, ::-1] + 0.5
        along = (spots - ends[0]) @ np.diff(ends, axis=0)[0] / np.sum(np.diff(ends, axis=0) ** 2)
        assert (along.min(), along.max()) == pytest.approx((0, 1), abs=0.1)
        if name == "pathlines":  # blue at the start, red at the end
            red, _, blue = image[inked(image, 60)].T.astype(int)
            assert (red - blue)[along > 0.8].mean() > 60 > -60 > (red - blue)[along < 0.2].mean()
        else:  # the head is the thick end
            assert np.mean(along > 0.5) > 0.55

    arrows = page_of(uniform, bare("velocity", count=1), Moment(2)).picture.drawing("velocity")
    shaft = arrows.shape.points[-1] - arrows.shape.points[:6].mean(axis=0)
    assert shaft / np.linalg.norm(shaft) == pytest.approx(direction, abs=1e-4)


@pytest.mark.parametrize("mode", VOLUME_MODES)
def test_sources_are_red_sinks_blue_and_zero_is_clear(renderer, tmp_path, mode):
    grid, source = Grid((16, 8, 8)), np.zeros((16, 8, 8))
    source[1:5, 2:6, 2:6], source[11:15, 2:6, 2:6] = 1, -1
    result = given_result(tmp_path, (0, 0, 0), source=source, grid=grid)
    page = page_of(result, bare("relative-source", mode=mode), camera=Camera("back"))
    image = np.asarray(renderer.render(page)).astype(int)
    spots = page.viewports[0].project([(x, 3.5, 3.5) for x in (2.5, 7.5, 12.5)]).astype(int)
    gain, nothing, loss = image[spots[:, 1], spots[:, 0]]
    assert gain[0] > gain[2] + 40
    assert loss[2] > loss[0] + 40
    assert nothing.min() >= 254


def test_flow_in_nearly_empty_voxels_is_hidden(renderer, tmp_path):
    mask, spot = np.ones(SHAPE, bool), 100 * blob(SHAPE, MARK, 1.0) + 1e-3
    result = given_result(tmp_path, (1, 0, 0), density=spot, mask=mask)
    tidy, cluttered = (
        inked(renderer.render(page_of(result, bare("speed", **settings)))).sum()
        for settings in ({}, {"hide_below": 0})
    )
    assert 0 < tidy < cluttered / 2


@pytest.mark.parametrize("name", ["speed", "speed-lines", "flux-vectors", "mask"])
def test_plane_and_box_cut_a_layer(renderer, tmp_path, name):
    grid = Grid((12, 12, 12))
    result = given_result(tmp_path, (0, 1, 0), grid=grid, mask=np.ones(grid.shape, bool))
    view = replace(bare(name, opacity=1), camera=Camera("back"))
    for clipping, (low, high) in (
        (Clipping(normal=(1, 0, 0), position=0.25), (-0.5, 2.5)),
        (Clipping(box=((0.5, 0.75), (0, 1), (0, 1))), (5.5, 8.5)),
    ):
        page = page_of(result, view, clipping=clipping)
        columns = np.flatnonzero(inked(renderer.render(page)).any(axis=0))
        seen = [page.viewports[0].unproject(x, 0, 0.0)[0] for x in columns[[0, -1]]]
        assert seen == pytest.approx((low, high), abs=0.7)


def test_width_tubes_count_and_opacity_change_the_lines(renderer, solved):
    def ink(**settings):
        image = renderer.render(page_of(solved, bare("pathlines", **{"count": 40} | settings)))
        return (255 - np.asarray(image).astype(int)).sum()

    plain = ink()
    assert ink(width=3) > 1.8 * plain
    assert ink(tubes=True) > 1.8 * plain
    assert ink(count=10) < 0.5 * plain
    assert ink(opacity=0.3) < 0.6 * plain


def test_a_2d_series_is_seen_face_on(renderer, tmp_path):
    grid = Grid((20, 12), np.diag([-0.5, 1, 1, 1]), (0.5, 1.0))
    spot, mask = blob(grid.shape, (14, 4), 1.2), np.ones(grid.shape, bool)
    result = given_result(tmp_path, (1, 0), density=spot, grid=grid, mask=mask)
    for camera in (Camera(), Camera("bottom")):
        page = page_of(result, bare("density"), camera=camera)
        x, y, _ = page.viewports[0].project(grid.to_world((14, 4)))
        assert centre_of_ink(renderer.render(page)) == pytest.approx((x, y), abs=1.5)
        found = pick(page.picture.panels[0], page.viewports[0], x, y)
        assert grid.to_index(found.position) == pytest.approx((14, 4))
    under = np.asarray(renderer.render(page_of(result, bare("speed", colours="grey"))))
    for name in ("pathlines", "flux-vectors", "velocity", "mask"):
        view = bare("speed", name).with_layer("speed", colours="grey").with_layer(name, width=3)
        assert (
            np.abs(np.asarray(renderer.render(page_of(result, view))) - 1.0 * under).max() > 40
        ), name


def test_the_scale_bar_is_true(renderer, uniform):
    page = page_of(uniform, bare("speed"), scale_bar=True)
    ((bar, _),) = page.stamps()
    length = (np.asarray(bar)[28, :, 3] > 0).sum() * page.viewports[0].pixel
    assert min(abs(length / round_mm - 1) for round_mm in (1, 2, 5)) < 0.03


def test_the_colour_bar_is_in_the_picture(renderer, solved):
    image = renderer.render(
        page_of(solved, View().with_layer("speed", colours="jet"), size=(500, 300))
    )
    row = np.asarray(image)[300 - 43, 70:410].astype(int)
    ramp = row[np.ptp(row, axis=1) > 100]
    assert ramp[0].argmax() == 2
    assert ramp[-1].argmax() == 0
    assert len(ramp) > 250


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("peclet", {}, "σ = 0"),
        ("peclet-lines", {}, "σ = 0"),
        ("source", {}, "zero everywhere"),
        ("anatomy", {}, "no anatomy"),
        ("pathlines", {"seeds": Seeds(threshold=5)}, "No seed"),
        ("pathlines", {"seeds": Seeds("region", region=9)}, "does not exist"),
        ("speed", {"clipping": Clipping((0, 0, 1), 0)}, "Nothing of Speed"),
    ],
)
def test_an_empty_layer_gives_a_sentence(renderer, uniform, name, changes, words):
    page = page_of(uniform, bare(name), size=(400, 200), **changes)
    (note,) = page.picture.notes
    assert words in note
    assert ndimage.label(inked(renderer.render(page), 100))[1] > 15  # letters


def test_still_water_keeps_no_line(tmp_path):
    picture = page_of(given_result(tmp_path, (0, 0, 0)), bare("pathlines", "velocity")).picture
    assert "No pathline was kept" in picture.notes[0]
    assert "zero everywhere" in picture.notes[1]
