"""A picture says what the numbers say: colours, what lies on top, and the words around it."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from tests.engine.flows import SHAPE, blob, given_pair, given_result
from tests.engine.scene.pixels import bare, colour_at, inked, off_the_bar, page_of
from uromt.core import Grid
from uromt.maps import mean_map
from uromt.masks import Chi, Regions
from uromt.results import create_result
from uromt.scene import CONTEXT, KINDS, Camera, Composer, Moment, Pen, SceneData, View, pick
from uromt.scene.compute.fields import ONLY_IN_TIME
from uromt.scene.geometry import grid_corners
from uromt.scene.layout.labels import _ticks
from uromt.scene.slices.planes import plane_named
from uromt.series import Series
from uromt.study import Inputs

CUBE = Grid((12, 12, 12), voxel_size=(1, 1, 1))
BLACK = Pen(background=(0, 0, 0))


@pytest.fixture(scope="module")
def channel(tmp_path_factory):
    """Flow along y: 0.6 mm/min, and 1.5 in a channel deep inside. The top holds most tracer."""
    velocity, density = np.zeros((3, *CUBE.shape)), np.ones(CUBE.shape, np.float32)
    velocity[1], velocity[1, 5:7, :, 5:7], density[..., 9:] = 0.4, 1, 9
    inside = np.pad(np.ones((10, 10, 10), bool), 1)
    drawn = {"mask": inside | True, "chi": Chi.fixed(inside), "regions": Regions(1 * inside)}
    folder = tmp_path_factory.mktemp("channel")
    return given_result(folder, velocity, density=density, grid=CUBE, **drawn)


@pytest.mark.parametrize("pen", [Pen(), BLACK], ids=["white", "black"])
def test_slow_and_fast_voxels_have_the_colours_of_the_bar(renderer, channel, pen):
    page = replace(page_of(channel, bare("speed", limits=(0, 3)), camera=Camera("right")), pen=pen)
    image = renderer.render(page)
    for height, speed in ((2, 0.6), (5.5, 1.5)):
        place, error = off_the_bar("turbo", colour_at(image, page, (0, 5, height)))
        assert (3 * place, error) == pytest.approx((speed, 0), abs=0.02)


@pytest.mark.parametrize("name", ["density", "relative-source", "source", "peclet", "speed-error"])
def test_no_default_volume_has_a_colour_that_its_bar_lacks(renderer, solved, name):
    page = page_of(solved, bare(name))
    image = np.asarray(renderer.render(page, transparent=True))
    solid = image[..., 3] == 255
    assert solid.sum() > max(500, 0.85 * (image[..., 3] > 0).sum()), "only its edge is translucent"
    assert np.percentile(off_the_bar(KINDS[name].colours, image[solid][::9])[1], 98) <= 3


def test_negative_noise_does_not_hide_the_highest_value(renderer):
    frames = np.ones((2, *CUBE.shape), np.float32)
    frames[:, 3] = -50
    scene_data = SceneData(inputs=Inputs(Series(frames, CUBE)))
    page = page_of(scene_data, bare("frames", limits=(0, 2)), camera=Camera("right"))
    place, error = off_the_bar("viridis", colour_at(renderer.render(page), page, (5, 5, 5)))
    assert (place, error) == pytest.approx((0.5, 0), abs=0.01)


def test_the_mean_is_weighted_by_tracer_in_depth_and_in_time(renderer, tmp_path, solved):
    source, density = np.full(CUBE.shape, 0.1), np.ones(CUBE.shape, np.float32)
    source[:6], density[:6] = -0.1, 3
    result = given_result(tmp_path, (0, 0, 0), source=source, density=density, grid=CUBE)
    page = page_of(result, bare("relative-source", limits=(-0.15, 0.15)), camera=Camera("right"))
    place, _ = off_the_bar("blue-white-red", colour_at(renderer.render(page), page, (5, 5, 5)))
    assert place == pytest.approx(0.25, abs=0.02)

    drawing = page_of(solved, bare("relative-source")).picture.drawing("relative-source")
    shown = np.isfinite(drawing.values)
    expected = mean_map(solved, "source")[shown] / mean_map(solved, "density")[shown]
    np.testing.assert_allclose(drawing.values[shown], expected, rtol=1e-5)
    assert "tracer-weighted" in drawing.legend.title


def test_a_pattern_that_only_shows_timing_says_so(tmp_path, solved):
    result = given_result(tmp_path, (0, 0, 0), grid=CUBE)
    writer = create_result(tmp_path / "timed.uromt", result.study, result.prepared, result.inputs())
    for at, rate in ((3, 0.1), (8, -0.1)):
        writer.add(given_pair(blob(CUBE.shape, (at, 6, 6), 3), (0, 0, 0), rate))
    for data, said in ((writer.result, True), (solved, False)):
        assert (ONLY_IN_TIME in page_of(data, bare("relative-source")).picture.remarks) == said


@pytest.mark.parametrize("name", ["speed", "speed-lines"])
def test_surfaces_do_not_tint_what_they_surround(renderer, channel, name):
    view = replace(bare(name, width=8, count=9999), camera=Camera("right"))
    wrapped = view
    for surface in ("mask", "chi", "regions"):
        wrapped = wrapped.with_layer(surface, visible=True, opacity=0.9)
    pages = [page_of(channel, each) for each in (view, wrapped)]
    plain, veiled = (np.asarray(renderer.render(page)) for page in pages)
    (left, bottom), (right, top) = (
        pages[0].viewports[0].project([(0, 2, 2), (0, 9, 9)])[:, :2].astype(int)
    )
    inner = np.s_[top:bottom, left:right]
    data = ndimage.binary_erosion(inked(plain), iterations=2)[inner]
    assert data.sum() > 1000
    np.testing.assert_array_equal(veiled[inner][data], plain[inner][data])
    assert (veiled != plain).any(axis=-1).sum() > 300, "their outlines"


def test_a_clean_view_keeps_only_the_mask():
    view = replace(View().showing(*CONTEXT, "speed"), route=2).alone("pathlines")
    assert view == View().showing("pathlines")


@pytest.mark.parametrize("side", ["left", "right", "top"])
def test_fast_lines_are_not_buried_under_slow_ones(renderer, channel, side):
    view = bare("speed-lines", limits=(0, 1.5), count=9999, width=4)
    page = page_of(channel, view, camera=Camera(side))
    place, error = off_the_bar("turbo", colour_at(renderer.render(page), page, (5, 6.3, 5)))
    assert (place, error) == (1, 0)
    found = pick(
        page.picture.panels[0], page.viewports[0], *page.viewports[0].project((5, 6.3, 5))[:2]
    )
    assert found.line.speed.max() == pytest.approx(1.5)


def test_lines_are_chosen_by_their_tracer_and_the_figure_says_so(channel):
    view = bare("speed-lines", count=100)
    page = page_of(channel, view)
    lines = page.picture.drawing("speed-lines").shape
    heights = lines.points[lines.offsets[:-1], 2]
    assert 0.55 < np.mean(heights > 8.5) < 0.85, (
        "a quarter of the lines carry three quarters of the tracer"
    )
    assert "Lines chosen by the tracer they carry" in page.picture.remarks
    assert len(replace(page, view=replace(view, caption=True)).stamps()) == 2
    every = page_of(channel, bare("speed-lines", count=9999)).picture
    assert every.remarks == ("Fastest on top", "Method: stable")


@pytest.mark.parametrize("name", ["peclet", "peclet-lines", "lagrangian-peclet"])
def test_peclet_numbers_are_on_a_log_scale_about_one(solved, name):
    legend = page_of(solved, bare(name)).picture.drawing(name).legend
    low, high = legend.limits
    assert legend.shares(np.array([low, 1, high**0.5])) == pytest.approx([0, 0.5, 0.75], abs=1e-6)
    assert (pytest.approx(0.5), "1") in _ticks(legend, 6)
    saved = View.from_table({"layers": {name: {"visible": True, "limits": [0, 400]}}})
    assert not Composer().compose(solved, saved).drawing(name).legend.log


def test_a_caption_gives_the_time_of_what_is_drawn(uniform):
    def caption(*names, data=uniform, **settings):
        return page_of(data, bare(*names, **settings), Moment(3)).picture.panels[0].caption

    assert caption("speed") == "1 min"
    assert caption("speed-lines") == caption("main-routes", grow=True) == "0–2 min"
    assert caption("speed-lines", grow=True) == "0–1 min"
    assert caption("speed", "pathlines") == "Speed: 1 min; Pathlines: 0–2 min"
    injected = uniform.with_units(injection_time=-60)
    assert caption("flux-vectors", data=injected) == "1–3 min since injection"


@pytest.mark.parametrize("oriented", [True, False])
@pytest.mark.parametrize("shape", [(8, 20, 8), (9, 9, 9), (9, 12)])
def test_slices_and_the_first_3d_view_face_the_same_way(shape, oriented):
    for axes in ([0, 1, 2], [1, 2, 0], [0, 2, 1]):
        for signs in ((1, 1, 1), (-1, 1, 1), (1, -1, -1)):
            affine = np.eye(4)
            affine[:3, :3] = np.eye(3)[:, axes] * signs
            grid = Grid(shape, affine, oriented=oriented)
            plane, origin = plane_named(grid, "sagittal"), (0,) * len(shape)
            start, right, up = grid.to_world(plane.to_index([(0, 1), (1, 1), (0, 0)], origin))
            camera = Camera().placed(grid_corners(grid), oriented)
            assert camera.axes[0] @ (right - start) > 0.7
            assert camera.axes[1] @ (up - start) > 0.7


def test_slice_planes_show_the_anatomy_where_it_is(renderer, tmp_path):
    mark = (10, 3, 6)
    result = given_result(tmp_path, (0, 0, 0), anatomy=blob(SHAPE, mark, 1.0))
    world = tuple(result.grid.to_world(mark))
    for axis in range(3):
        side, up = result.grid.affine[:3, :3].T[[axis, axis - 1]]
        page = page_of(result, bare("slices"), crosshair=world, camera=Camera(side=side, up=up))
        image = renderer.render(page)
        away = result.grid.to_world(np.where(np.arange(3) == axis, mark, (3, 9, 2)))
        assert colour_at(image, page, world).min() > 230
        assert colour_at(image, page, away).max() < 20


def test_a_2d_series_lies_on_its_image(renderer, tmp_path):
    grid = Grid((20, 12))
    spot, anatomy = blob(grid.shape, (14, 4), 1.2), np.indices(grid.shape)[0].astype(np.float32)
    result = given_result(
        tmp_path, (1, 0), density=spot, grid=grid, anatomy=anatomy, mask=anatomy >= 0
    )
    page = page_of(result, bare("speed"), image=True)
    image = renderer.render(page)
    dark, mid = (colour_at(image, page, (x, 9, 0)) for x in (1, 9.5))
    assert (dark.max(), mid.max(), np.ptp(mid)) == pytest.approx((13, 128, 0), abs=4)
    assert off_the_bar("turbo", colour_at(image, page, (14, 4, 0)))[1] == 0
