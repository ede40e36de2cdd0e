"""The mask that a study finds by itself is edited like any other."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtTest import QTest

from tests.gui.drawing.hands import BRIGHT, LEFT, SHAPE, Key, Modifier
from tests.gui.support import settle
from uromt.prepare import Preparation
from uromt_gui.models import layout

INSIDE, OUTSIDE = (5, 12, 17), (5, 30, 5)


def ask_for_a_mask(session):
    session.study.update(prepare=Preparation(auto_mask=True))
    session.masks.select("mask")


@pytest.fixture
def found(editor):
    ask_for_a_mask(editor.session)
    settle(editor.session)
    mask = editor.session.masks.edited
    assert mask[BRIGHT].mean() > 0.9 and mask[INSIDE] and not mask[OUTSIDE]
    assert editor.session.inputs().mask is None and not editor.session.masks.history.undo_title
    return mask


@pytest.mark.parametrize(("tool", "place"), [("brush", OUTSIDE), ("eraser", INSIDE)])
def test_a_stroke_changes_only_what_it_touches_and_can_be_undone(editor, found, tool, place):
    session = editor.session
    session.tools.update(tool=tool, size=1.0)
    editor.drag(0, place)
    changed = session.inputs().mask != found
    assert changed[place] and changed.sum() < 10
    editor.key(Key.Key_Z, Modifier.ControlModifier)
    assert session.inputs().mask is None and np.array_equal(session.masks.edited, found)


def test_an_edit_of_the_whole_shape_starts_from_it(editor, found):
    editor.shape_edit("Invert")
    assert np.array_equal(editor.session.inputs().mask, ~found)


def test_a_tool_can_be_kept_within_it(editor, found):
    session = editor.session
    session.masks.select("chi")
    session.tools.update(tool="brush", size=30.0, within_mask=True)
    editor.drag(0, INSIDE)
    assert session.masks.edited.any() and not (session.masks.edited & ~found).any()


def test_it_goes_when_the_study_no_longer_asks_for_it(editor, found):
    study = editor.session.study
    study.update(prepare=replace(study.study.prepare, auto_mask=False))
    assert editor.session.masks.edited is None


def test_a_stroke_does_not_replace_a_mask_that_is_still_being_found(editor, monkeypatch):
    session, go_on = editor.session, threading.Event()

    def slowly(*_):
        go_on.wait(60)
        return np.ones(SHAPE, bool), []

    monkeypatch.setattr(layout, "find_mask", slowly)
    ask_for_a_mask(session)
    session.tools.update(tool="brush")
    editor.drag(0, OUTSIDE, release=False)
    go_on.set()
    QTest.mouseRelease(editor.views[0].canvas.viewport(), LEFT)
    settle(session)
    assert session.inputs().mask is None and session.masks.edited.all()
