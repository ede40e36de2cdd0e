"""The controls of the layers, worked with mouse and keys, and judged by the picture."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from tests.gui.support import SHAPE, click, show_alone, type_into
from uromt.masks import Regions


def press(slider, key):
    QTest.keyClick(slider.track, key)


def test_layers_combine_and_their_look_follows_the_controls(explorer, errors):
    panel, layers, look = explorer.panel, explorer.layers, explorer.panel.appearance
    item = panel.list.visualItemRect(panel.list.rows["pathlines"])
    QTest.mouseClick(panel.list.viewport(), Qt.LeftButton, pos=item.topLeft() + QPoint(10, 10))
    assert explorer.drawing("pathlines")
    assert explorer.drawing("speed")

    show_alone(panel, "Speed")
    automatic = explorer.drawing().legend.limits
    explorer.choose(look.controls["colours"], "Blues")
    red, _, blue = explorer.pixels()[explorer.coloured()].T
    assert (blue > red).all()
    ends = (QPoint(round(look.histogram.x_of(share * automatic[1])), 20) for share in (1, 0.5))
    explorer.drag(*ends, widget=look.histogram)
    assert explorer.drawing().legend.limits[1] == pytest.approx(automatic[1] / 2, rel=0.1)
    assert look.high.value() == layers.view.layer("speed").limits[1]
    type_into(look.low, "99")
    assert "lower number first" in errors.pop()
    assert look.low.value() == 0
    look.automatic.trigger()
    assert explorer.drawing().legend.limits == automatic

    explorer.tick(look.controls["colour_bar"])
    assert not layers.picture.legends
    explorer.choose(look.controls["mode"], "Isosurface")
    assert len(explorer.drawing().shape.triangles) > 50
    press(look.controls["opacity"], Qt.Key.Key_Home)
    assert not explorer.coloured().any()
    assert explorer.session.study.dirty


def test_a_log_range_is_dragged_about_one(explorer):
    histogram = explorer.panel.appearance.histogram
    show_alone(explorer.panel, "Péclet-lines")
    ends = (explorer.drawing().legend.limits[1], 10)
    explorer.drag(*(QPoint(round(histogram.x_of(end)), 20) for end in ends), widget=histogram)
    assert explorer.drawing().legend.limits == pytest.approx((0.1, 10), rel=0.1)


def test_lines_are_thinned_thickened_and_grown(explorer):
    controls, time = explorer.panel.appearance.controls, explorer.session.time
    show_alone(explorer.panel, "Pathlines")
    explorer.view.camera.presets["back"].trigger()
    explorer.rest()
    press(controls["count"], Qt.Key.Key_Home)
    assert explorer.drawing().counts[0] == 20
    thin = explorer.coloured().sum()
    press(controls["width"], Qt.Key.Key_End)
    whole = explorer.coloured().sum()
    assert whole > 2 * thin
    explorer.tick(controls["grow"])
    assert not time.averaged, "growth cannot be seen in a mean"
    time.set_step(2)
    assert 0 < explorer.coloured().sum() < 0.7 * whole


def test_regions_seed_and_filter_the_lines(explorer):
    seeds, keep, labels = explorer.panel.seeds, explorer.panel.keep, np.zeros(SHAPE, int)
    labels[:6], labels[8:] = 1, 2
    explorer.session.masks.set_regions(Regions(labels, {1: "Near", 2: "Far"}))
    show_alone(explorer.panel, "Pathlines")
    explorer.choose(seeds.source, "A region")
    seeded = explorer.drawing().shape.source
    assert seeded.starts[:, 0].max() < 5.5
    explorer.choose(keep.relation, "End in")
    explorer.choose(keep.region, "Far")
    kept = explorer.drawing().shape.source
    assert len(kept) == (seeded.ends[:, 0] >= 7.5).sum() < len(seeded)
    type_into(keep.ranges["length"][0], "100")
    assert explorer.drawing() is None
    assert "No pathline meets the filter" in explorer.layers.picture.notes[0]
    assert (explorer.pixels().max(axis=-1) < 120).sum() > 100  # its letters


def test_the_plane_and_the_box_cut_the_picture(explorer):
    clipping = explorer.panel.clipping
    explorer.view.camera.presets["back"].trigger()
    whole = explorer.coloured()
    middle = whole.shape[1] // 2
    explorer.choose(clipping.side, "Right-lateral")
    assert not explorer.coloured()[:, middle + 25 :].any()
    assert explorer.coloured()[:, :middle].sum() > 0.8 * whole[:, :middle].sum()
    click(clipping, "Show everything")
    box = clipping.box[0]
    explorer.drag(*(QPoint(x, box.height() // 2) for x in (6, box.width() // 2)), widget=box)
    assert not explorer.coloured()[:, : middle - 35].any()
    assert explorer.coloured().any()
