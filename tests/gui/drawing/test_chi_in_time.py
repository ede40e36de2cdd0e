import threading
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from tests.gui.drawing.hands import BRIGHT, LEFT, SHAPE, Key
from tests.gui.support import click, settle
from uromt.masks import Chi
from uromt.prepare import Preparation, Preparer
from uromt.results import open_result, run_study
from uromt.series import spheres
from uromt.study import load_inputs, load_study, save_study, write_demo
from uromt_gui.slices.picture import compose_edited


def choose_kind(editor, kind):
    QTest.mouseClick(editor.panel.kinds[kind], LEFT, pos=QPoint(7, 9))


def draw_keyframes(editor, balls, radius):
    """Drag out a sphere about each centre, on its frame; ``radius`` is in voxels of axis 1."""
    choose_kind(editor, "keyframes")
    editor.key(Key.Key_S)
    for frame, centre in balls.items():
        editor.session.time.set_frame(frame)
        editor.session.cursor.set_index(centre)
        editor.drag(0, centre, np.add(centre, (0, radius, 0)))


def test_scrubbing_shows_the_chi_that_the_solver_gets(editor):
    session = editor.session
    session.study.update(solver=replace(session.study.study.solver, steps=3))
    draw_keyframes(editor, {0: (5, 8, 5), 3: (5, 32, 5)}, 5)
    editor.panel.off_section.set_open(True)
    editor.panel.off_first.setValue(2)
    editor.panel.off_last.setValue(3)
    click(editor.panel, "Switch off")
    assert editor.panel.summary() == "2 keyframes, partly off"
    chi = session.inputs().chi
    for step, expected in enumerate(
        np.concatenate([chi.for_pair(k, k + 1, 3, SHAPE) for k in range(3)])
    ):
        session.time.set_step(step)
        settle(session)
        assert np.array_equal(np.broadcast_to(session.masks.chi_now, SHAPE), expected)
        red, _, blue = editor.colour(0, (5, 8 + 24 * step / 9, 6))
        assert (red > blue + 10) == (step < 6)


@pytest.mark.parametrize("computed", [False, True])
def test_erasing_a_moving_chi_never_computes_it_on_the_gui_thread(editor, monkeypatch, computed):
    session, threads, at = editor.session, set(), Chi.at
    draw_keyframes(editor, {0: (5, 8, 5), 2: (5, 32, 5)}, 5)
    between = session.masks.chi.at(1)

    def watched(chi, time):
        if chi.is_moving(time):
            threads.add(threading.current_thread())
        return at(chi, time)

    monkeypatch.setattr(Chi, "at", watched)
    editor.key(Key.Key_E)
    session.time.set_frame(1)
    if computed:
        settle(session)
    editor.drag(0, (5, 20, 5))
    left = session.masks.chi.at(1)
    assert session.masks.chi.keyframe_times == (0, 1, 2)
    assert between[5, 20, 5] and not left[5, 20, 5]
    assert left.sum() > 0.7 * between.sum() and not (left & ~between).any()
    assert threads and threading.main_thread() not in threads


def test_chi_as_solved_follows_a_crop_around_the_automatic_mask(editor):
    session = editor.session
    settings = Preparation(auto_mask=True, crop="mask", crop_margin=2, downsample=2)
    session.study.update(prepare=settings)
    session.masks.set_chi(Chi.fixed(np.ones(SHAPE, bool)))
    settle(session)
    assert session.layout.planned.box == Preparer(session.study.series, settings).layout.box
    session.cursor.set_index(np.argwhere(BRIGHT).mean(axis=0))
    assert "as solved" in compose_edited(session, editor.views[0].canvas.plane).caption


def test_slices_zoom_to_an_imported_mask_but_not_to_one_being_drawn(editor):
    masks, canvas = editor.session.masks, editor.views[0].canvas
    whole = canvas.visible_part.width()
    masks.select("mask")
    masks.set_mask(np.roll(BRIGHT, 1))
    assert canvas.visible_part.width() == whole
    masks.select("chi")
    masks.set_mask(BRIGHT)
    assert canvas.visible_part.width() < whole / 2


def test_drawing_where_chi_is_off_says_so(editor):
    notes = []
    editor.session.messages.noted.connect(notes.append)
    editor.session.masks.set_chi(chi := Chi(off=((0, 1),)))
    editor.key(Key.Key_B)
    editor.drag(0, (5, 8, 5), (5, 12, 5))
    assert editor.session.masks.chi is chi
    assert len(notes) == 1
    assert "switched off" in notes[0]


def test_keyframes_are_listed_added_removed_and_outlive_other_kinds(editor):
    session, panel = editor.session, editor.panel
    draw_keyframes(editor, {0: (5, 8, 5), 2: (5, 32, 5)}, 5)
    session.time.set_frame(1)
    click(panel, "Add")
    settle(session)
    assert session.masks.chi.keyframe_times == (0, 1, 2)
    assert session.masks.edited[5, 20, 5]
    panel.keyframes.setCurrentRow(0)
    assert session.time.frame == 0
    click(panel, "Remove")
    choose_kind(editor, "nowhere")
    assert session.masks.chi_now is False
    choose_kind(editor, "keyframes")
    assert [panel.keyframes.item(k).text() for k in range(2)] == ["Frame 1", "Frame 2"]


def test_a_snapshot_for_the_solver_does_not_see_later_strokes(editor):
    editor.session.masks.set_chi(Chi.fixed(BRIGHT))
    snapshot = editor.session.inputs()
    editor.key(Key.Key_E)
    editor.drag(0, (5, 12, 17))
    assert editor.session.masks.edited.sum() < BRIGHT.sum()
    assert np.array_equal(snapshot.chi.at(0), BRIGHT)


def test_editing_chi_marks_the_result_out_of_date_until_it_is_undone(editor, small_result):
    session, result = editor.session, open_result(small_result)
    session.study.set_data(result.study, load_inputs(result.study))
    session.runs.add_result(result)
    editor.key(Key.Key_B)
    assert not session.runs.stale
    editor.drag(0, (7, 6, 5))
    assert session.runs.stale
    editor.toolbar.undo.trigger()
    assert not session.runs.stale


def test_drawings_are_saved_with_the_study_and_stay_put_when_the_crop_changes(editor, tmp_path):
    session = editor.session
    draw_keyframes(editor, {0: (5, 8, 5), 3: (5, 32, 5)}, 5)
    session.masks.set_mask(BRIGHT)
    editor.toolbar.target.choice.setCurrentText("New region…")
    editor.drag(0, (5, 20, 20))
    before = session.inputs()
    session.study.update(
        prepare=replace(session.study.study.prepare, crop=[[1, 9], [4, 30], [3, 22]])
    )
    save_study(session.study.study, tmp_path / "study.toml", session.inputs())
    after = load_inputs(load_study(tmp_path / "study.toml"))
    assert np.array_equal(after.mask, BRIGHT)
    assert np.array_equal(after.chi.at(1.5), before.chi.at(1.5))
    assert np.array_equal(after.regions.labels, before.regions.labels)


@pytest.mark.parametrize("downsample", [4, pytest.param(1, marks=pytest.mark.slow)])
def test_two_drawn_balls_give_the_papers_chi_and_no_source_outside(editor, tmp_path, downsample):
    session, study = editor.session, load_study(write_demo(tmp_path / "demo"))
    study = replace(study, prepare=replace(study.prepare, downsample=downsample))
    session.study.set_data(study, load_inputs(study))
    click(editor.panel, "Remove all")
    draw_keyframes(editor, {0: (31, 31, 31), 4: (18, 18, 18)}, 7.1)
    chi = session.masks.chi
    for pair, paper in enumerate(spheres(1).chi):
        ours = chi.for_pair(pair, pair + 1, 10, (50, 50, 50))
        overlap = 2 * (ours & paper).sum(axis=(1, 2, 3)) / (ours * 1 + paper).sum(axis=(1, 2, 3))
        assert overlap.min() >= 0.9

    result = run_study(study, tmp_path / "drawn.uromt", inputs=session.inputs())
    for pair in range(4):
        inside = result.prepared.to_solver_grid(chi.for_pair(pair, pair + 1, 10, (50, 50, 50)))
        source = result.pairs[pair].source
        assert not source[~inside].any()
        assert np.abs(source[inside]).max() > 0
