"""Frames in files of their own: what their names and sidecars say."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from tests.engine.series.files import FRAMES, TIME_LAST, told, write_nifti
from uromt import InputError
from uromt.series import AmbiguousInput, ImportOptions, load_mask_stack, load_series
from uromt.series.times_in_names import in_time_order


def write(folder, names, *sidecars):
    paths = [folder / f"{name}.nii" for name in names.split()]
    for path, frame in zip(paths, FRAMES, strict=False):
        path.parent.mkdir(exist_ok=True)
        write_nifti(path, frame)
    for path, facts in zip(paths, sidecars, strict=False):
        path.with_suffix(".json").write_text(json.dumps(facts))
    return paths


@pytest.mark.parametrize(
    "names",
    [
        "dce_pre dce_30min dce_1h dce_24h",
        "pre post",
        "T1_preContrast T1_postContrast1 T1_postContrast2",
        "rat_baseline rat_1 rat_2 rat_10",
        "pre 90s 5min 20min 1h 1h30min 4h day2",
        "before early mid late",
        "pre_1 pre_2 post_15min post_2h",
    ],
)
def test_words_for_time_give_the_order(tmp_path, names):
    paths = write(tmp_path, names)
    for given in (tmp_path, sorted(paths), paths):
        np.testing.assert_array_equal(load_series(given).frames, FRAMES[: len(paths)])


def test_folders_and_masks_named_by_time(tmp_path):
    write(tmp_path, "pre/t1 45min/t1 2h/t1")
    series = load_series(tmp_path / "*/t1.nii")
    np.testing.assert_array_equal(series.frames, FRAMES[:3])
    for name, frame in zip(("pre", "post"), FRAMES, strict=False):
        write_nifti(tmp_path / f"chi_{name}.nii", np.uint8(frame > 125))
    np.testing.assert_array_equal(load_mask_stack(tmp_path / "chi*", series), FRAMES[:2] > 125)


@pytest.mark.parametrize(
    "names", ["pre_1 pre_2 post_1 post_2", "baseline1 baseline2 after1 after2"]
)
def test_the_order_that_a_refusal_advises_is_right(tmp_path, names):
    paths = write(tmp_path, names)
    with pytest.raises(AmbiguousInput, match=f"natural.* as {', '.join(p.name for p in paths)}"):
        load_series(tmp_path)
    joined = load_series(tmp_path, ImportOptions(frame_order="natural"))
    np.testing.assert_array_equal(joined.frames, FRAMES[:4])


@pytest.mark.parametrize(
    "names", ["one two three", "dce_1 dce_2 dce_24h", "dce dce_1 dce_2", "f1 f2 f_late"]
)
def test_names_that_tell_no_order_are_neither_guessed_nor_dropped(tmp_path, names):
    paths = write(tmp_path, names)
    with pytest.raises(AmbiguousInput, match="do not tell in which order"):
        load_series(tmp_path)
    assert len(load_series(paths, ImportOptions(frame_order="listed")).frames) == 3


@pytest.mark.parametrize("names", ["a_echo-1 a_echo-2", "FA2 FA15", "sub-01_T1w sub-02_T1w"])
def test_numbers_that_count_something_else(tmp_path, names):
    write(tmp_path, names)
    with pytest.raises(AmbiguousInput, match="which is not time"):
        load_series(tmp_path)


@pytest.mark.parametrize("key", ["FrameTimesStart", "VolumeTiming", "FrameReferenceTime"])
def test_times_in_a_sidecar(tmp_path, key):
    path = write_nifti(tmp_path / "a.nii.gz", TIME_LAST[..., :4], step=10)
    (tmp_path / "a.json").write_text(json.dumps({key: [5, 15, 75, 375]}), "utf-8-sig")
    series = load_series(tmp_path)
    assert series.times.tolist() == [0, 10, 70, 370] and told(series, "unevenly spaced")
    (tmp_path / "a.json").write_text(json.dumps({key: [0, 10, 70]}))
    assert load_series(path).times is None and told(load_series(path), "the times are unknown")
    (tmp_path / "a.json").write_text("{")
    assert load_series(path).frame_interval == 10 and told(load_series(path), "not readable JSON")


def test_a_sidecar_for_each_frame(tmp_path):
    clocks = ("23:50:00.5", "23:55:00.5", "00:15:0.5")
    write(tmp_path, "f1 f2 f3", *({"AcquisitionTime": clock} for clock in clocks))
    assert load_series(tmp_path).times.tolist() == [0, 300, 1500]
    write(tmp_path, "f1", {"AcquisitionTime": "23:58:00"})
    with pytest.raises(AmbiguousInput, match=r"taken as f2\.nii, f1\.nii, f3\.nii"):
        load_series(tmp_path)
    assert load_series(tmp_path, ImportOptions(frame_order="natural")).times is None


def test_times_of_day_are_not_taken_for_scans_days_apart(tmp_path):
    write(tmp_path, "pre 1h 24h", *({"AcquisitionTime": f"{h}:00:00"} for h in (9, 10, 11)))
    series = load_series(tmp_path)
    assert series.times is None and told(series, "time of day")


def test_sidecars_of_other_settings(tmp_path):
    write(tmp_path, "f1 f2 f3", *({"FlipAngle": angle} for angle in (2, 15, 15)))
    with pytest.raises(AmbiguousInput, match="differ in flip angle: 2 and 15"):
        load_series(tmp_path)
    assert told(load_series(tmp_path, ImportOptions(frame_order="natural")), "flip angle")


def test_one_volume_has_no_time_step(tmp_path):
    for k in range(3):
        write_nifti(tmp_path / f"f{k}.nii", TIME_LAST[..., k : k + 1], step=15)
    series = load_series(tmp_path)
    assert series.times is None and told(series, "Set frame_interval")


@pytest.mark.parametrize("shape", [(-1, 1), (1, -1)])
def test_a_flattened_volume_is_called_that(tmp_path, shape):
    savemat(tmp_path / "rho_1.mat", {"rho": FRAMES[0].reshape(shape)})
    np.save(tmp_path / "rho.npy", FRAMES[0].ravel())
    for name in ("rho_1.mat", "rho.npy"):
        with pytest.raises(InputError, match="a vector of 378 values with no shape"):
            load_series(tmp_path / name)


def test_23d_in_a_name_is_a_duration():
    names = [Path(f"scan_{when}.nii") for when in ("6h", "5d", "23d")]
    assert in_time_order(names[::-1]) == names
