"""A picture shows the run as it was solved, and says what it cannot show."""

from dataclasses import replace

import numpy as np
import pytest

from tests.engine.flows import OBLIQUE, SHAPE, blob, given_result, growing_blob
from tests.engine.scene.pixels import bare
from uromt.core import Grid
from uromt.masks import Chi
from uromt.prepare import Preparation
from uromt.scene import Composer, Legend, Moment, Pen, SceneData, Slice, View, kept_lines
from uromt.scene.layout.labels import colour_bar
from uromt.scene.picture import Slab
from uromt.scene.slices.sheet import SliceSheet
from uromt.study import Inputs, Tracing

CUBES = Grid((30, 30, 10), np.eye(4), (1, 1, 1))


def composed(data, view):
    return Composer().compose(data, view)


def sheet_of(data, view):
    return SliceSheet(data, view, [Slice("2", 5)], [Moment()], [composed(data, view)])


def flowing(folder, speeds, **settings):
    """Along the first axis, at these speeds in mm/min."""
    velocity = np.zeros((3, *SHAPE))
    velocity[0] = np.divide(speeds, 0.3)
    folder.mkdir(exist_ok=True)
    return given_result(folder, velocity, **settings)


@pytest.mark.parametrize("name", ["mask", "chi"])
def test_a_run_is_drawn_with_its_own_mask_and_chi(solved, name):
    since = blob(SHAPE, (10, 3, 5)) > 0.3
    study = SceneData(solved, inputs=Inputs(growing_blob(), since, Chi.fixed(since)))
    own, shown = (composed(data, bare(name)).drawing(name).shape for data in (solved, study))
    np.testing.assert_array_equal(shown.points, own.points)
    own, shown = (sheet_of(data, bare(name)).tiles[0] for data in (SceneData(solved), study))
    np.testing.assert_array_equal(shown.outlines[0][0], own.outlines[0][0])


def test_a_slice_outlines_an_automatic_mask(tmp_path):
    automatic = Preparation(auto_mask=True)
    result = given_result(tmp_path, (1, 0, 0), density=blob(SHAPE, (7, 6, 5)), prepare=automatic)
    (tile,) = sheet_of(SceneData(result), bare("mask")).tiles
    assert tile.outlines[0][0].sum() == result.input_mask[..., 5].sum() > 0


def test_a_figure_names_the_method_of_each_run(uniform, tmp_path):
    assert "Method: stable" in sheet_of(SceneData(uniform), View()).picture.remarks
    both = SceneData(uniform, flowing(tmp_path, 0.6, method="published"), names=("a", "b"))
    for comparison in ("side-by-side", "difference"):
        picture = composed(both, View(comparison=comparison))
        assert "Methods: stable for a, published for b" in picture.remarks


@pytest.mark.parametrize("name", ["speed", "speed-lines", "velocity"])
@pytest.mark.parametrize(("speed", "top"), [(0.041, 0.05), (0.04, 0.04), (0.101, 0.12)])
def test_an_automatic_range_holds_the_data(tmp_path, name, speed, top):
    view = bare(name).with_layer(name, colour_bar=True)
    (legend,) = composed(flowing(tmp_path, speed, pathlines=Tracing(min_length=0)), view).legends
    assert (legend.limits, legend.clipped) == ((0, top), (False, False))


def test_a_shared_range_holds_a_small_fast_run_too(uniform, tmp_path):
    few = np.zeros(SHAPE, bool)
    few[6:8, 6, 5] = True
    both = SceneData(uniform, flowing(tmp_path, 0.9, mask=few))
    view = View().with_layer("speed", mode="composite", hide_below=0)
    assert composed(both, view).legends[0].limits == (0, 1)


@pytest.mark.parametrize("name", ["speed", "speed-lines", "velocity", "main-routes"])
def test_a_bar_is_marked_at_the_end_that_clips(uniform, name):
    for limits, clipped in (
        ((0, 0.2), (False, True)),
        ((0, 0.4), (False, False)),
    ):
        view = View().showing(name).with_layer(name, limits=limits)
        assert composed(uniform, view).legends[0].clipped == clipped


def test_two_runs_share_one_bar_that_is_marked_if_either_clips(tmp_path):
    slow, fast = flowing(tmp_path / "a", np.linspace(0.1, 0.3, 10)), flowing(tmp_path / "b", 0.6)
    view = View().with_layer("speed", limits=(0.2, 0.5))
    (legend,) = composed(SceneData(slow, fast), view).legends
    assert legend.clipped == (True, True)


def test_the_mark_is_a_point_in_the_colour_of_that_end():
    legend = Legend("Speed", "turbo", (0, 1))
    plain, marked = (
        np.asarray(colour_bar(Pen(), each, 200))[25]
        for each in (legend, replace(legend, clipped=(False, True)))
    )
    assert not plain[186, 3] and not marked[13, 3]
    np.testing.assert_array_equal(marked[186], plain[183])


def arrows_on_a_slice(result, name, **settings):
    drawing = composed(result, bare(name, **settings)).drawing(name)
    return drawing.within(Slab(2, (0, 0, 5), 1.5)).ends


@pytest.mark.parametrize("name", ["flux-vectors", "velocity"])
def test_an_arrow_on_a_slice_ends_where_the_tracer_does(tmp_path, name):
    density = np.full(CUBES.shape, 1e-3, np.float32)
    density[:10] = density[12:] = 1
    result = given_result(tmp_path, (2, 0, 0), density=density, grid=CUBES)
    for hide_below, crosses in ((0.05, False), (0, True)):
        starts, tips = arrows_on_a_slice(result, name, hide_below=hide_below)[..., 0].T
        assert ((starts < 9.5) & (tips > 9.5)).any() == crosses
        assert (tips - starts).max() > 2


def test_a_vector_on_a_slice_ends_where_it_leaves_the_slab(tmp_path):
    ends = arrows_on_a_slice(given_result(tmp_path, (2, 0, 1), grid=CUBES), "flux-vectors")
    assert ends[:, 1, 2].max() == pytest.approx(6.5)


@pytest.fixture
def half_is_noise(monkeypatch):
    def faster(lines, *_):
        return lines.mean_speeds > np.median(lines.mean_speeds)

    monkeypatch.setattr("uromt.scene.compute.fields.are_above_noise", faster)


@pytest.mark.parametrize("name", ["speed-lines", "flux-vectors"])
def test_hiding_noise_only_takes_lines_away(solved, half_is_noise, name):
    composer, view = Composer(), bare(name, count=20)
    slab = Slab(2, tuple(OBLIQUE.to_world((7, 6, 5))), 1.0)
    every, clear = (
        composer.compose(solved, replace(view, above_noise=flag)).drawing(name)
        for flag in (False, True)
    )
    for points in (lambda d: d.shape.points, lambda d: d.within(slab).ends[:, 0]):
        assert set() < set(map(tuple, points(clear))) < set(map(tuple, points(every)))
    assert clear.legend == every.legend
    assert clear.counts[1] == len(kept_lines(solved, View(above_noise=True))) < every.counts[1]


@pytest.mark.parametrize("name", ["speed", "speed-lines", "velocity"])
def test_a_run_whose_noise_is_not_measured_is_shown_whole_and_says_so(solved, uniform, name):
    view = replace(bare(name), above_noise=True)
    for data in (uniform, SceneData(solved, uniform)):
        picture = composed(data, view)
        assert not picture.notes and all(panel.drawings for panel in picture.panels)
        said = " ".join(picture.remarks)
        assert "not been measured" in said and "Only flow above" not in said
