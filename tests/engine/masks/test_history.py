import tracemalloc
from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from uromt import InputError, masks
from uromt.core import Grid
from uromt.masks import Chi, Drawings, History, Regions, Target

GRID = Grid((9, 8, 5), voxel_size=(1.0, 1.0, 2.0))
VOXELS = st.tuples(*(st.integers(-1, n) for n in GRID.shape))
TIMES = st.sampled_from([0, 1 / 3, 1, 2])
LABELS = st.sampled_from([1, 2, 300])
TARGETS = st.builds(Target, st.sampled_from(["mask", "chi", "regions"]), TIMES, LABELS)
OPERATIONS = [
    np.logical_not,
    np.zeros_like,
    masks.fill_holes,
    masks.keep_largest,
    masks.interpolate_slices,
    lambda mask: masks.grow(mask, GRID, 1),
    lambda mask: masks.shrink(mask, GRID, 1),
    lambda mask: masks.mirror(mask, 0, 4),
]


def stroke(target, start, end, adding, grid=GRID):
    def edit(drawings):
        canvas = drawings.canvas(target, adding=adding)
        masks.brush_stamp(grid, start, end, 1.5).press(canvas, adding)
        return drawings.with_shape(target, canvas)

    return edit


def operation(target, change):
    return lambda drawings: drawings.with_shape(target, change(drawings.canvas(target)))


def on_chi(change):
    return lambda drawings: replace(drawings, chi=change(drawings.chi))


def on_regions(change):
    return lambda drawings: replace(drawings, regions=change(drawings.regions_or_blank()))


EDITS = st.one_of(
    st.builds(stroke, TARGETS, VOXELS, VOXELS, st.booleans()),
    st.builds(operation, TARGETS, st.sampled_from(OPERATIONS)),
    st.builds(
        lambda kind, time: on_chi(lambda chi: chi.as_kind(kind, time, GRID.shape)),
        st.sampled_from(masks.CHI_KINDS),
        TIMES,
    ),
    TIMES.map(lambda time: lambda drawings: drawings.with_keyframe_at(time)),
    TIMES.map(lambda time: on_chi(lambda chi: chi.with_keyframe(time, None))),
    st.sampled_from([(), ((1, 2),)]).map(lambda off: on_chi(lambda chi: replace(chi, off=off))),
    LABELS.map(lambda label: on_regions(lambda regions: regions.named(label, "pons"))),
    LABELS.map(lambda label: on_regions(lambda regions: regions.only([label]))),
    st.just(on_regions(lambda _: None)),
)


def state(drawings):
    mask, regions = drawings.mask, drawings.regions
    return (
        None if mask is None else mask.tobytes(),
        [array.tobytes() for array in drawings.chi.to_arrays().values()],
        regions and (regions.labels.tolist(), regions.names),
    )


@settings(max_examples=100)
@given(st.lists(EDITS | st.just("undo"), min_size=4, max_size=20))
def test_any_edits_undo_to_the_start_and_redo_to_the_end(edits):
    history = History(Drawings(GRID.shape))
    states = [state(history.current)]
    for edit in edits:
        if edit == "undo":
            if history.undo():
                states.pop()
        else:
            try:
                edited = edit(history.current)
            except InputError:
                continue
            history.record("edit", edited)
            if state(edited) != states[-1]:
                states.append(state(edited))
        assert state(history.current) == states[-1]
    for expected in states[-2::-1]:
        history.undo()
        assert state(history.current) == expected
    assert history.undo_title is None
    for expected in states[1:]:
        history.redo()
        assert state(history.current) == expected


def test_a_hundred_strokes_can_be_undone_and_cost_less_than_a_few_volumes():
    grid = Grid((120, 64, 64))
    history = History(Drawings(grid.shape))
    tracemalloc.start()
    for x in range(110):
        history.record(
            "Brush", stroke(Target("mask"), (x, 9, 9), (x, 30, 9), True, grid)(history.current)
        )
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 3 * history.current.mask.nbytes
    assert sum(bool(history.undo()) for _ in range(110)) == masks.UNDO_DEPTH == 100
    assert masks.bounding_box(history.current.mask)[0] == slice(0, 11)


def test_history_says_what_changed_and_a_new_edit_ends_redo():
    full = np.ones(GRID.shape, bool)
    history = History(Drawings(GRID.shape, regions=Regions(full)))
    assert history.record("χ", replace(history.current, chi=Chi.fixed(full))) == ("chi",)
    assert history.record("same", replace(history.current, chi=Chi.fixed(full))) == ()
    assert (history.undo(), history.redo_title) == (("chi",), "χ")
    assert history.record("mask", replace(history.current, mask=full)) == ("mask",)
    assert history.redo() == ()
