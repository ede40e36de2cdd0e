import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tests.engine.series.files import AFFINE, FRAMES, MASK, SHAPE
from uromt.core import Grid
from uromt.prepare import Preparation, plan_layout, prepare_series
from uromt.series import Series

GRID = Grid(SHAPE, AFFINE, (0.3, 0.4, 0.5), True)


def test_a_solver_voxel_lies_at_the_centre_of_its_block():
    settings = Preparation(crop=[[1, 9], [1, 7], [0, 6]], downsample=[2, 3, 1])
    layout = plan_layout(GRID, settings)
    positions = GRID.to_world(np.indices(SHAPE).T).T
    centres = layout.grid.to_world(np.indices(layout.grid.shape).T).T
    np.testing.assert_allclose(layout.to_solver_grid(positions), centres, atol=1e-12)
    np.testing.assert_allclose(layout.spacing, [2, 4, 5 / 3])


def test_downsampling_keeps_the_mass_in_the_mask():
    settings = Preparation(crop=[[0, 8], [0, 6], [0, 6]], downsample=2)
    prepared = prepare_series(Series(FRAMES, GRID), settings, MASK)
    np.testing.assert_allclose(8 * prepared.frames.sum(axis=(1, 2, 3)), FRAMES[:, MASK].sum(axis=1))
    np.testing.assert_array_equal(prepared.frames[0] > 0, prepared.mask)


def test_labels_and_masks_go_by_majority():
    labels = np.array([[7, 2, 5, 5], [2, 2, 5, 0], [0, 0, 9, 9], [0, 3, 9, 9]])
    layout = plan_layout(Grid((4, 4)), Preparation(downsample=2))
    assert layout.to_solver_grid(labels).tolist() == [[2, 5], [0, 9]]
    assert layout.to_solver_grid(labels > 2).tolist() == [[False, True], [False, True]]


@given(
    start=st.tuples(*[st.integers(0, 2)] * 3),
    factors=st.tuples(*[st.integers(1, 3)] * 3),
    dtype=st.sampled_from([bool, np.int32, np.float32]),
)
def test_to_the_input_grid_and_back_changes_nothing(start, factors, dtype):
    crop = list(zip(start, SHAPE, strict=True))
    layout = plan_layout(GRID, Preparation(crop=crop, downsample=factors))
    values = np.random.default_rng(0).integers(0, 4, (2, *layout.grid.shape)).astype(dtype)
    full = layout.to_input_grid(values)
    assert full.shape == (2, *SHAPE) and not full[:, : start[0]].any()
    back = layout.to_solver_grid(full)
    assert back.dtype == dtype
    np.testing.assert_array_equal(back, values)


def test_each_voxel_of_a_partial_block_has_one_vote():
    labels = np.tile([1, 1, 1, 1, 1, 2, 2, 3], (2, 1))
    layout = plan_layout(Grid(labels.shape), Preparation(downsample=[1, 5]))
    assert layout.to_solver_grid(labels).tolist() == [[1, 2], [1, 2]]
