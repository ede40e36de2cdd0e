from itertools import combinations

import pytest
from PySide6.QtGui import QImage, QPainter

from tests.gui.support import type_into
from uromt import InputError
from uromt_gui import theme
from uromt_gui.widgets import FloatField, ask
from uromt_gui.widgets.controls import parse_number
from uromt_gui.widgets.plot import Plot


@pytest.mark.parametrize(
    ("text", "number"), [("0,002", 0.002), ("1e4", 1e4), ("10 000", 1e4), ("−2,5", -2.5)]
)
def test_numbers_are_read_as_people_write_them(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize("text", ["10,000", "1,000,000", "nan", "1e999", "", "ten"])
def test_doubtful_numbers_are_refused(text):
    with pytest.raises(InputError):
        parse_number(text)


def test_a_field_keeps_its_value_when_nonsense_is_typed():
    field, edits = FloatField(2.0), []
    field.edited.connect(edits.append)
    type_into(field, "abc")
    assert field.text() == "2"
    type_into(field, "3e-2")
    assert edits == [0.03]


def test_an_extension_that_is_added_never_overwrites_unasked(tmp_path, answers):
    (tmp_path / "rat.toml").touch()
    answers.give(tmp_path / "rat", "Cancel", tmp_path / "rat", "Replace")
    assert ask.save_path(None, "Save", "x", "Studies (*.toml)") is None
    assert ask.save_path(None, "Save", "x", "Studies (*.toml)") == tmp_path / "rat.toml"


def test_the_axes_follow_the_data():
    def picture_after(*curves):
        plot = Plot("Pair", "y")
        plot.add_curve("cost")
        for x, y in curves:
            plot.set_curve(0, x, y)
            plot.grab()
        return plot.grab().toImage()

    earlier, latest = ([1, 2], [1, 2]), ([2, 8], [3, 9])
    assert picture_after(earlier, latest) == picture_after(latest) != picture_after(earlier)


@pytest.mark.parametrize("log", [False, True])
def test_an_axis_that_is_labelled_again_still_reads_true(log):
    plot = Plot("x", "y")
    plot.plotItem.setLogMode(y=log)
    plot.add_curve("cost")
    plot.set_curve(0, [0, 1], [1e6, 7e9])
    plot.grab()
    plot.set_labels("x", "cost")
    assert plot.plotItem.getAxis("left").autoSIPrefixScale == 1


def test_pairs_and_frames_get_whole_ticks():
    def ticks(label):
        levels = Plot(label).plotItem.getAxis("bottom").tickValues(0.9, 3.1, 600)
        return {tick for _, level in levels for tick in level}

    assert ticks("Pair") == ticks("Frame") == {1, 2, 3} < ticks("Time (min)")


@pytest.mark.parametrize("width", range(150, 330, 20))
def test_tick_labels_never_collide(width):
    plot = Plot("Time (min)", "Sum")
    plot.resize(width, 110)
    plot.add_curve("α = 10000")
    plot.set_curve(0, [1000, 1140], [1e6, 7e6])
    plot.grab()
    image = QImage(9, 9, QImage.Format.Format_RGB32)
    for side in ("bottom", "left"):
        with QPainter(image) as painter:
            labels = plot.plotItem.getAxis(side).generateDrawSpecs(painter)[2]
        assert not any(a[0].intersects(b[0]) for a, b in combinations(labels, 2))
    assert labels


def test_rounding_is_not_magnified_into_an_error():
    plot = Plot("Pair", "NMSE (%)")
    plot.set_least_span(0.1)
    plot.add_curve("converged")
    for top, spans in ((2e-10, 0.08), (7, 7)):
        plot.set_curve(0, [1, 2], [1e-10, top])
        plot.grab()
        assert spans < plot.viewRange()[1][1] < 1.5 * spans


def test_an_axis_of_uneven_frames_says_so():
    plot = Plot("Frame")
    plot.set_clock([0, 1, 2, 10])
    assert "uneven" in plot.plotItem.getAxis("bottom").labelText


def luminance(color):
    channels = (int(color[k : k + 2], 16) / 255 for k in (1, 3, 5))
    linear = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in channels]
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]


@pytest.mark.parametrize("colors", [theme.LIGHT, theme.DARK])
def test_text_has_the_contrast_that_wcag_asks_for(colors):
    inks = (colors.text, colors.muted, colors.good, colors.warning, colors.error)
    pairs = [(ink, ground) for ink in inks for ground in (colors.window, colors.base)]
    for pair in (*pairs, (colors.on_accent, colors.accent)):
        low, high = sorted(map(luminance, pair))
        assert (high + 0.05) / (low + 0.05) >= 4.5, pair
