"""Maps, lines and arrows on slices, and mosaics, in pixels."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from tests.engine.flows import blob, given_result
from tests.engine.scene.pixels import bare, off_the_bar
from uromt import InputError
from uromt.cli import main
from uromt.core import Grid
from uromt.export import Canvas, save_slices
from uromt.export.slices import draw_slices
from uromt.prepare import Preparation
from uromt.scene import Composer, Moment, SceneData, Seeds, Slice, View
from uromt.scene.slices.sheet import SliceSheet, flat_view

# Stored right to left, with voxels that are no cubes.
GRID = Grid((12, 20, 10), np.diag([-0.5, 0.5, 1, 1]), (0.5, 0.5, 1.0), oriented=True)
CANVAS = Canvas(400, 400)


@pytest.fixture(scope="module")
def forward(tmp_path_factory):
    """Flow toward the nose, 3 mm in all, in a blob at the top front. The anatomy is black."""
    folder, crop = tmp_path_factory.mktemp("forward"), Preparation(crop=[[1, 12], [2, 20], [0, 10]])
    drawn = {"anatomy": np.zeros(GRID.shape, np.float32), "mask": np.ones(GRID.shape, bool)}
    density = blob(GRID.shape, (4, 14, 7)) + 1e-3
    return given_result(folder, (0, 2, 0), density=density, grid=GRID, prepare=crop, **drawn)


def drawn(data, view, cut, canvas=CANVAS, **options):
    """The image, which of its pixels have a colour, and the box of the (first) black slice."""
    image, _ = draw_slices(SceneData(data), view, [cut], Moment(), canvas, **options)
    pixels = np.asarray(image).astype(int)
    (box, *_) = ndimage.find_objects(ndimage.label(pixels.max(axis=-1) == 0)[0])
    return pixels, np.ptp(pixels, axis=-1) > 60, box


def sheet_of(data, view, slices, moments):
    pictures = [Composer().compose(data, flat_view(view, True)[0], at) for at in moments]
    return SliceSheet(SceneData(data), view, slices, moments, pictures)


def test_a_remark_on_depth_is_not_said_of_the_slices_beside_a_3d_view(forward):
    view = View().showing("speed")
    with mock.patch.object(SliceSheet, "draw", autospec=True, side_effect=SliceSheet.draw) as draw:
        drawn(forward, view, Slice("sagittal", 4), beside=view)
    (remark,) = [each for each in draw.call_args.args[1].picture.remarks if "depth" in each]
    assert remark.startswith("In 3D: ")


def test_a_map_lies_at_its_place_in_the_colours_of_its_bar(forward):
    whole = Slice("sagittal", 4, part=(0, 0, 20, 10))
    pixels, coloured, (rows, columns) = drawn(forward, bare("speed", limits=(0, 3)), whole)
    assert columns.stop - columns.start == rows.stop - rows.start, "10 mm by 10 mm"
    y, x = np.argwhere(coloured).mean(axis=0)
    across = (x - columns.start) / (columns.stop - columns.start)
    down = (y - rows.start) / (rows.stop - rows.start)
    assert (20 * across, 10 * down) == pytest.approx((14.5, 2.9), abs=0.4)
    places, errors = off_the_bar("turbo", pixels[coloured][::20])
    assert (3 * places, errors.max()) == (pytest.approx(1.5, abs=0.02), 0)


@pytest.mark.parametrize("name", ["speed-lines", "flux-vectors"])
def test_only_lines_within_the_slab_are_drawn(forward, name):
    one = Seeds("sphere", centre=tuple(GRID.to_world((4, 6, 5))), radius=0.1)
    view = replace(bare(name, width=2, hide_below=0), seeds=one, slab=1.5)
    _, coloured, (_, columns) = drawn(forward, view, Slice("sagittal", 5, part=(0, 0, 20, 10)))
    spanned = np.flatnonzero(coloured.any(axis=0))[[0, -1]] - columns.start
    assert 20 * spanned / (columns.stop - columns.start) == pytest.approx((6.5, 12.5), abs=0.3)
    assert not drawn(forward, view, Slice("sagittal", 6))[1].any()
    assert drawn(forward, replace(view, slab=2.5), Slice("sagittal", 6))[1].any()


def test_velocity_arrows_point_with_the_flow(forward):
    drawing = Composer().compose(forward, bare("velocity")).drawing("velocity")
    (tile,) = sheet_of(forward, bare("velocity"), [Slice("sagittal", 4)], [Moment()]).tiles
    ends = tile.plane.to_screen(GRID.to_index(drawing.within(tile.slab).ends))
    assert len(ends) > 10
    assert (ends[:, 1, 0] > ends[:, 0, 0]).all(), "to the right, where the nose is"
    assert drawn(forward, bare("velocity"), Slice("sagittal", 4))[1].sum() > 100
    assert not drawn(forward, bare("velocity"), Slice("sagittal", 11))[1].any()


def test_a_slice_has_a_true_scale_bar_its_position_and_time_and_no_crosshair(forward):
    view, cut = replace(bare(), scale_bar=True), Slice("sagittal", 4, part=(0, 0, 20, 10))
    pixels, coloured, (rows, columns) = drawn(forward, view, cut, Canvas(760, 400))
    bar = (pixels[rows.stop :, 660:].max(axis=-1) < 60).sum(axis=1).max()
    assert 10 * bar / (columns.stop - columns.start) == pytest.approx(2, rel=0.03)
    assert not coloured.any()
    assert drawn(forward, view, replace(cut, crosshair=True))[1].sum() > 300

    injected = forward.with_units(injection_time=-60)
    sheet = sheet_of(injected, View(speed_unit="um/s").showing("speed-lines"), [cut], [Moment()])
    assert sheet.picture.panels[0].caption == "Sagittal 4, x = −2 mm · 1–3 min since injection"
    assert sheet.picture.legends[0].title.endswith("(µm/s)")
    assert "Lines within a slab of 0.5 mm" in sheet.picture.remarks


def test_noise_is_hidden_on_slices_too(solved):
    plain, quiet = (
        sheet_of(
            solved, View(above_noise=flag).with_layer("speed", hide_below=0), [Slice()], [Moment()]
        )
        for flag in (False, True)
    )
    shown = [np.isfinite(sheet.tiles[0].overlay.values).sum() for sheet in (plain, quiet)]
    assert 0 < shown[1] < shown[0]
    assert "Only flow above the noise floor" in quiet.picture.remarks


def test_a_mosaic_has_slices_by_times_and_one_bar(forward, tmp_path):
    view = bare("speed").with_layer("speed", colour_bar=True)
    path, canvas = tmp_path / "mosaic.png", Canvas(500)
    (note,) = save_slices(forward, view, path, spread=3, times=5, canvas=canvas)
    assert "2 of the 5 times" in note
    pixels = np.asarray(Image.open(path)).astype(int)
    patches = ndimage.find_objects(ndimage.label(pixels.max(axis=-1) == 0)[0])
    tiles = [(r.start, c.start) for r, c in patches if r.stop - r.start > 100]
    assert [len(set(side)) for side in zip(*tiles, strict=True)] + [len(tiles)] == [3, 2, 6]
    foot = np.ptp(pixels[-30:], axis=-1) > 100
    assert ndimage.label(foot)[1] == 1

    flags = "--mosaic 3x5 --size 500 --hide mask caption scale-bar"
    assert (
        main(["render", str(forward.path), "--out", str(tmp_path / "a.png"), *flags.split()]) == 0
    )
    np.testing.assert_array_equal(np.asarray(Image.open(tmp_path / "a.png")), pixels)


def test_each_of_two_runs_lies_on_its_own_anatomy(forward, uniform, tmp_path):
    other = given_result(tmp_path, (0, 1, 0), grid=GRID, anatomy=blob(GRID.shape, (5, 9, 4)))
    pictures = [Composer().compose(both := SceneData(forward, other), bare("speed"))]
    tiles = SliceSheet(both, bare("speed"), [Slice()], [Moment()], pictures).tiles
    assert [tile.backdrop.values.max() for tile in tiles] == [0, 1]
    with pytest.raises(InputError, match="share no slice"):
        draw_slices(SceneData(forward, uniform), bare("speed"), [Slice()], Moment(), CANVAS)


def test_what_a_slice_cannot_show_is_said(forward, tmp_path):
    view = bare("speed", "density", "main-routes")
    notes = " ".join(save_slices(forward, view, tmp_path / "a.png", spread=40, canvas=CANVAS))
    for words in ("density is left out", "only in 3D", "11 of the 40 slices"):
        assert words in notes
