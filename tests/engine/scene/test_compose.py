"""Time, seeds, filters, ranges and comparisons, on the arrays of a picture."""

from dataclasses import replace

import numpy as np
import pytest

from tests.engine.flows import OBLIQUE, SHAPE, blob, given_result
from tests.engine.scene.pixels import bare, page_of
from uromt import Cancelled, InputError
from uromt.maps import map_at, mean_map
from uromt.prepare import Preparation
from uromt.scene import Composer, Keep, Moment, SceneData, Seeds, kept_lines, overlay_of, pick
from uromt.series import Series
from uromt.study import Inputs


def shown(data, view, moment=None):
    return Composer().compose(data, view, moment).drawing(view.visible[0].name)


def test_a_layer_holds_the_map_of_its_moment_on_one_range(solved):
    view, limits = bare("density"), set()
    for moment, expected in (
        (Moment(0), map_at(solved, "density", 0)),
        (Moment(6), map_at(solved, "density", 6)),
        (Moment(pairs=range(1, 2)), mean_map(solved, "density", range(1, 2))),
    ):
        drawing, inside = shown(solved, view, moment), solved.prepared.mask
        np.testing.assert_allclose(drawing.values[inside], expected[inside], rtol=1e-6)
        limits.add(drawing.legend.limits)
    assert len(limits) == 1


def test_a_wild_voxel_does_not_set_the_range(tmp_path):
    velocity = np.zeros((3, *SHAPE))
    velocity[0], velocity[0, 3, 3, 3] = 1, 1e6
    assert shown(given_result(tmp_path, velocity), bare("speed")).legend.limits == (0, 0.3)


def test_before_a_solve_raw_signal_is_shown_as_it_will_be_converted():
    spot = blob(SHAPE, (7, 6, 5))
    inputs = Inputs(Series(np.stack([200 + 0 * spot, 200 + 100 * spot]), OBLIQUE))
    scene_data = SceneData(inputs=inputs, preparation=Preparation(conversion="percent"))
    drawing = shown(scene_data, bare("frames"), Moment(frame=1))
    np.testing.assert_allclose(np.nan_to_num(drawing.values), 50 * spot, atol=1e-3)
    assert drawing.legend.title == "Input frames (% change)"


def test_runs_of_one_name_are_told_apart_by_their_folders(uniform, tmp_path):
    other = given_result(tmp_path, (2, 0, 0))
    assert SceneData(other, uniform).run_names[0] == f"{tmp_path.name}/given"


def test_lines_grow_in_time(uniform):
    def longest(step):
        lines = shown(uniform, bare("pathlines", grow=True), Moment(step)).shape
        ends = lines.points[lines.offsets[1:] - 1] - lines.points[lines.offsets[:-1]]
        return np.linalg.norm(ends, axis=1).max()

    assert [longest(step) for step in (1, 3, 6)] == pytest.approx([0.1, 0.3, 0.6], abs=1e-4)
    picture = Composer().compose(uniform, bare("pathlines", grow=True), Moment(0))
    assert "not started" in picture.notes[0]


def test_seeds_and_filters_choose_the_lines(uniform):
    def starts(**changes):
        return set(kept_lines(uniform, replace(bare(), **changes)).starts[:, 0].tolist())

    assert starts(seeds=Seeds("region", region=1)) == {0, 1}
    assert starts(
        seeds=Seeds("sphere", centre=tuple(OBLIQUE.to_world((5, 5, 5))), radius=0.25)
    ) == {4, 5, 6}
    assert starts(keep=Keep(2, "start")) == {7}
    assert starts(keep=Keep(2, "through")) == {4, 5, 6, 7}
    assert starts(keep=Keep(2, "end")) == {4}
    assert starts(keep=Keep(length=(0, 0.5))) == {11}
    with pytest.raises(InputError, match="meets the filter"):
        starts(keep=Keep(speed=(1, 2)))


def test_a_click_finds_the_line_under_it(uniform):
    page = page_of(uniform, bare("pathlines", count=3))
    panel, viewport = page.picture.panels[0], page.viewports[0]
    lines = panel.drawings[0].shape
    for first in lines.offsets[:-1]:
        x, y, _ = viewport.project(lines.points[first : first + 2].mean(axis=0))
        found = pick(panel, viewport, x, y)
        assert found.line.world_points[0] == pytest.approx(lines.points[first], abs=1e-4)
    assert pick(panel, viewport, 0, 0) is None


def test_the_overlay_lies_on_the_input_grid(tmp_path):
    crop = Preparation(crop=[[4, 14], [0, 8], [2, 10]])
    result = given_result(tmp_path, (0, 0, 0), density=blob(SHAPE, (10, 3, 6)), prepare=crop)
    overlay = overlay_of(shown(result, bare("density")), result.prepared)
    assert np.unravel_index(np.nanargmax(overlay.values), SHAPE) == (10, 3, 6)
    assert np.isnan(overlay.values[:4]).all()
    assert overlay.colours[0, 3] == 0 < overlay.colours[-1, 3]


def test_compared_runs_share_camera_time_and_range(uniform, tmp_path):
    both = SceneData(uniform, given_result(tmp_path, (2, 0, 0)), names=("slow", "fast"))
    page = page_of(both, bare("speed"), Moment(3))
    slow, fast = page.picture.panels
    assert (slow.caption, fast.caption) == ("slow, 1 min", "fast, 1 min")
    assert slow.drawings[0].legend == fast.drawings[0].legend
    assert slow.drawings[0].legend.limits == (0, 0.6)
    assert (slow.drawings[0].values.max(), fast.drawings[0].values.max()) == pytest.approx(
        (0.3, 0.6)
    )
    assert page.viewports[0].camera == page.viewports[1].camera
    assert page.viewports[0].pixel == page.viewports[1].pixel

    for moment in (Moment(), Moment(3)):
        drawing = shown(both, replace(bare("speed"), comparison="difference"), moment)
        np.testing.assert_allclose(drawing.values, -0.3, rtol=1e-5)
        assert (drawing.legend.colours, drawing.legend.limits) == ("blue-white-red", (-0.3, 0.3))


def test_runs_that_do_not_match_say_so(uniform, tmp_path):
    short = given_result(tmp_path, (2, 0, 0), times=(0, 60), prepare=Preparation(downsample=2))
    both, subtracting = SceneData(uniform, short), replace(bare("speed"), comparison="difference")
    for view, moment, words in (
        (bare("speed"), Moment(5), "no solved pair at this time"),
        (subtracting, Moment(), "do not cover the same time"),
        (subtracting, Moment(1), "cannot be subtracted"),
        (subtracting.showing("pathlines"), Moment(1), "Only maps"),
    ):
        assert words in Composer().compose(both, view, moment).notes[0]


def test_turning_the_camera_or_adding_a_layer_computes_nothing_twice(solved):
    composer, view = Composer(), bare("speed-lines")
    first = composer.compose(solved, view).drawing("speed-lines")
    later = composer.compose(solved, replace(view.with_layer("speed", visible=True), marker=True))
    assert later.drawing("speed-lines") is first


def test_bad_moments_are_refused_and_work_can_be_cancelled(solved):
    with pytest.raises(InputError, match="from 0 to 6"):
        Composer().compose(solved, bare("speed"), Moment(7))
    with pytest.raises(InputError, match="within 0:2"):
        Composer().compose(solved, bare("speed"), Moment(pairs=range(1, 5)))
    with pytest.raises(Cancelled):
        Composer().compose(solved, bare("speed"), should_stop=lambda: True)
