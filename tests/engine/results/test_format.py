"""The files of a result, and the promise that version 1 stays readable."""

import json
import shutil
from pathlib import Path

import h5py
import nibabel
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from tests.fixtures.blobs import AFFINE, pair_bytes
from tests.fixtures.damage import altered, spliced
from uromt import InputError, load_study, open_result
from uromt.kernels.transport import round_steps
from uromt.results import diagnose
from uromt.results.storing import storage
from uromt.results.storing.coded_steps import CodedSteps, write_steps
from uromt.series import save_volume
from uromt.study import load_inputs

VERSION_1 = Path(__file__).parents[2] / "fixtures" / "version-1"
MANIFEST = (VERSION_1 / "blob.uromt" / "manifest.json").read_bytes()


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    return shutil.copytree(VERSION_1, tmp_path_factory.mktemp("version") / "1") / "blob.uromt"


def test_a_version_1_study_opens():
    study = load_study(VERSION_1 / "blob.toml")
    inputs = load_inputs(study)
    assert (study.solver.method, study.alpha_by_pair, study.chain) == ("published", (10, 20), True)
    assert (inputs.chi.times, inputs.regions.names) == ((0, 2), {1: "left", 2: "right"})


def test_a_version_1_result_opens_with_all_it_holds(tmp_path):
    result = open_result(shutil.copytree(VERSION_1 / "blob.uromt", tmp_path / "alone.uromt"))
    frames = load_inputs(load_study(VERSION_1 / "blob.toml")).series.frames[:, 1:]
    assert (len(result.pairs), result.grid.shape, result.damaged_pairs()) == (2, (7, 7, 6), [])
    assert np.array_equal(result.prepared.frames, frames * result.prepared.mask)
    assert result.units.speed(0) == pytest.approx(0.2 * 0.8)
    assert result.regions.names == {1: "left", 2: "right"}
    assert result.anatomy.shape == result.sigma_map.shape == (7, 7, 6)
    assert not result.pairs[1].source[~result.chi(1)].any()
    miss, target = (
        result.pairs[1].density[-1] - result.prepared.frames[2],
        result.prepared.frames[2],
    )
    assert diagnose(result).rows[1].nmse == pytest.approx(100 * (miss**2).sum() / (target**2).sum())
    save_volume(tmp_path / "map.nii", np.zeros((8, 7, 6)), result.input_series)
    assert np.allclose(nibabel.load(tmp_path / "map.nii").affine, AFFINE)


@given(
    arrays(st.sampled_from(["f4", "f8"]), array_shapes(min_dims=3, max_dims=5, max_side=4)),
    st.sampled_from([3, 1 << 20]),
)
def test_any_volumes_come_back_bit_for_bit_also_through_plain_hdf5(tmp_path_factory, volumes, size):
    path = tmp_path_factory.mktemp("volumes") / "v.h5"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(storage, "_CHUNK_VALUES", size)
        storage.write_file(path, lambda file: storage.write_volumes(file, "v", volumes, 2))
    with h5py.File(path) as file:
        assert storage.read_volumes(file["v"]).tobytes() == volumes.tobytes()
        plain = np.zeros_like(volumes)
        plain[..., file["v/support"][()] == 1] = file["v/values"][()]
    assert plain.tobytes() == volumes.tobytes()


def test_only_the_support_takes_room(tmp_path):
    volumes = np.zeros((4, 64, 64, 64), "f4")
    volumes[:, :16] = np.random.default_rng(0).normal(size=(4, 16, 64, 64))
    storage.write_file(tmp_path / "v.h5", lambda file: storage.write_volumes(file, "v", volumes, 3))
    assert (tmp_path / "v.h5").stat().st_size < 0.9 * volumes.nbytes / 4


@settings(max_examples=150)
@given(spliced(MANIFEST) | altered(json.loads(MANIFEST)).map(lambda t: json.dumps(t).encode()))
def test_a_damaged_manifest_is_refused_or_harmless(copy, data):
    (copy / "manifest.json").write_bytes(data)
    try:
        result = open_result(copy)
    except InputError as error:
        assert "blob.uromt" in str(error)
    else:
        assert result.study.solver == load_study(VERSION_1 / "blob.toml").solver
        assert len(diagnose(result).rows) == 2
    finally:
        (copy / "manifest.json").write_bytes(MANIFEST)


@pytest.mark.parametrize("name", ["pairs/pair-0001.h5", "inputs.h5"])
@settings(max_examples=40)
@given(place=st.randoms(use_true_random=False), bit=st.integers(0, 7))
def test_a_flipped_bit_is_never_read_as_data(copy, name, place, bit):
    def contents(result):
        inputs = result.inputs()
        stored = (inputs.series.frames, inputs.mask, inputs.anatomy, inputs.regions.labels)
        stored += (result.sigma_map, result.chi(0), result.grid.affine)
        return [result.summary(0), pair_bytes(result), [each.tobytes() for each in stored]]

    sound = (VERSION_1 / "blob.uromt" / name).read_bytes()
    data = bytearray(sound)
    data[place.randrange(len(data))] ^= 1 << bit
    (copy / name).write_bytes(data)
    try:
        assert contents(open_result(copy)) == contents(open_result(VERSION_1 / "blob.uromt"))
    except InputError as error:
        assert name in str(error)
    finally:
        (copy / name).write_bytes(sound)


@pytest.mark.parametrize("steps", [1, 2, 10])
@pytest.mark.parametrize("rounded", [True, False])
def test_steps_come_back_bit_for_bit_whether_or_not_they_can_be_coded(tmp_path, rounded, steps):
    random = np.random.default_rng(steps)
    sizes = 10.0 ** random.uniform(-30, 30, (7, 5)) * (random.random((7, 5)) > 0.2)
    volumes = (random.normal(size=(steps, 2, 7, 5)) * sizes).astype("f4") + 0
    before = volumes.copy()
    if rounded:
        round_steps(volumes.reshape(-1, 35), np.arange(35), 14, np.empty(35))
    assert (np.abs(volumes - before) <= 2**-13 * np.abs(before).max(axis=(0, 1))).all()
    with h5py.File(tmp_path / "a.h5", "w") as file:
        write_steps(file, "v", volumes, 2, 14)
    with h5py.File(tmp_path / "a.h5") as file:
        if rounded:
            coded = CodedSteps.read(file["v"])
            np.testing.assert_array_equal(coded.volumes(), volumes)
            np.testing.assert_array_equal(coded.volumes(steps - 1), volumes[-1])
        else:
            assert storage.read_volumes(file["v"]).tobytes() == volumes.tobytes()
