import numpy as np
import pytest

from uromt import InputError
from uromt.series import load_mask_stack, load_series, spheres


@pytest.fixture(scope="module")
def first():
    return spheres(1)


def test_the_generator_matches_the_authors_files(shared_data, first):
    stored = load_series(shared_data / "spheres")
    np.testing.assert_allclose(first.series.frames, stored.frames, rtol=0, atol=1e-10)
    chi = load_mask_stack(shared_data / "spheres" / "chi*.mat", stored)
    np.testing.assert_array_equal(first.chi.reshape(chi.shape), chi)


def test_the_sphere_travels_and_gains_then_loses_mass(first):
    frames = first.series.frames
    peaks = [np.unravel_index(frame.argmax(), frame.shape) for frame in frames]
    assert np.subtract(peaks[-1], peaks[0]).tolist() == [-13, -13, -13]
    assert np.sign(np.diff(frames.sum(axis=(1, 2, 3)))).tolist() == [1, 1, -1, -1]
    assert first.chi.shape == (4, 10, 50, 50, 50)
    assert all(first.chi[pair, 0][peaks[pair]] for pair in range(4))


def test_the_second_test_is_the_first_pair_with_chi_everywhere(first):
    second = spheres(2)
    np.testing.assert_array_equal(second.series.frames, first.series.frames[:2])
    assert second.chi is None
    with pytest.raises(InputError, match="tests 1 and 2"):
        spheres(3)
