import numpy as np
import pytest
from scipy.io import savemat

from tests.engine.series.files import (
    FRAMES,
    MASK,
    assert_clean,
    told,
    write_frames,
    write_nifti,
)
from uromt import InputError
from uromt.series import AmbiguousInput, ImportOptions, load_series


@pytest.fixture
def untidy(tmp_path):
    """Frames 1 to 12 among what else collects in a folder, under an awkward name."""
    folder = tmp_path / "rat [2] é (day 1)"
    paths = write_frames(folder, "scan [a] {}.nii")
    paths[4].rename(paths[4].with_suffix(".NII"))
    (folder / "._scan [a] 1.nii").write_bytes(b"\0\5\26\7" * 20)
    (folder / ".DS_Store").write_bytes(b"\0\0\0\1Bud1")
    (folder / "scan [a] 1.json").write_text("{}")
    write_nifti(folder / "brainMask.nii", MASK.astype(np.uint8))
    write_nifti(folder / "scan [a] 1_mask.nii", MASK.astype(np.uint8))
    write_nifti(folder / "anat.nii", FRAMES[0])
    return folder


@pytest.mark.parametrize("pattern", ["", "*", "*.nii", "scan [a] *.nii", "SCAN*"])
def test_folder_and_globs_find_the_frames_in_order(untidy, pattern):
    series = load_series(str(untidy / pattern))
    assert_clean(series)
    assert [file.stem for file in series.files] == [f"scan [a] {k}" for k in range(1, 13)]
    assert told(series, "scan [a] 1_mask.nii")


def test_everything_in_the_folder_dropped_at_once(untidy):
    series = load_series(sorted(untidy.iterdir()))
    assert_clean(series)
    assert told(series, "listed alphabetically")


def test_unrelated_files_are_left_out_by_name(untidy):
    write_nifti(untidy / "T2w.nii", FRAMES[0, :4])
    savemat(untidy / "settings.mat", {"tr": 15})
    series = load_series(untidy)
    assert_clean(series)
    assert told(series, "settings.mat holds no numeric array")


def test_a_4d_file_is_found_beside_its_anatomy(tmp_path):
    write_nifti(tmp_path / "dce.nii.gz")
    write_nifti(tmp_path / "highres.nii.gz", FRAMES[0])
    series = load_series(tmp_path)
    assert_clean(series)
    assert told(series, "highres.nii.gz")


def test_a_deliberate_list_keeps_its_order(tmp_path):
    paths = write_frames(tmp_path)
    series = load_series([paths[2], paths[1], paths[0]])
    np.testing.assert_array_equal(series.frames, FRAMES[[2, 1, 0]])
    assert told(series, "as listed")
    kept = load_series([paths[9], paths[1]], ImportOptions(frame_order="listed"))
    np.testing.assert_array_equal(kept.frames, FRAMES[[9, 1]])


def test_the_chance_order_of_a_folder_listing_is_never_taken_for_time(tmp_path):
    paths = write_frames(tmp_path)
    shuffled = [paths[k] for k in np.random.default_rng(0).permutation(len(paths))]
    with pytest.raises(AmbiguousInput, match="listed out of order"):
        load_series(shuffled)
    assert_clean(load_series(shuffled, ImportOptions(frame_order="natural")))
    assert_clean(load_series(iter(shuffled)))
    assert_clean(load_series(set(shuffled)))


@pytest.mark.parametrize("other", ["brain.nii", "T2w.nii"])
@pytest.mark.parametrize("pattern", ["f{}.nii", "f{:02}.nii", None])
def test_a_shell_pattern_that_catches_an_anatomy_does_not_make_it_a_frame(tmp_path, pattern, other):
    frames = write_frames(tmp_path, pattern) if pattern else [write_nifti(tmp_path / "dce.nii")]
    stray = write_nifti(tmp_path / other, FRAMES[0])
    with pytest.raises(AmbiguousInput, match=f"other frames: {other}"):
        load_series(sorted([*frames, stray]))
    assert len(load_series([stray, *frames], ImportOptions(frame_order="listed")).frames) == 13


@pytest.mark.parametrize("others", [("T1.nii", "T2.nii"), ("brain.nii", "highres.nii")])
@pytest.mark.parametrize("pattern", ["t{}_dce.nii", "conc_map_{}.nii"])
def test_two_other_images_do_not_pass_for_the_series(tmp_path, pattern, others):
    write_frames(tmp_path, pattern)
    for name in others:
        write_nifti(tmp_path / name, FRAMES[0])
    assert_clean(load_series(tmp_path))


def test_reversed_order(tmp_path):
    write_frames(tmp_path)
    series = load_series(tmp_path, ImportOptions(frame_order="reversed"))
    np.testing.assert_array_equal(series.frames, FRAMES[::-1])
    assert series.files[0].name == "frame12.nii"


@pytest.mark.parametrize(
    "names",
    [
        ["t0.5", "t1", "t1.25", "t1.5", "t10"],
        ["f-1", "f-2", "f-10"],
        ["v1.1", "v1.2", "v1.9", "v1.10"],
        ["e7_f1", "e8_f2", "e10_f3"],
        ["a", "b", "c"],
    ],
)
def test_ways_of_numbering(tmp_path, names):
    for name, frame in zip(names, FRAMES, strict=False):
        write_nifti(tmp_path / f"{name}.nii", frame)
    np.testing.assert_array_equal(load_series(tmp_path).frames, FRAMES[: len(names)])


def test_a_folder_for_each_frame(tmp_path):
    for k, frame in enumerate(FRAMES):
        write_frames(tmp_path / f"E{k}", "image.nii", [frame])
    assert_clean(load_series(tmp_path / "E*" / "image.nii"))


def test_a_missing_number_is_mentioned(tmp_path):
    write_frames(tmp_path)[3].unlink()
    assert told(load_series(tmp_path), "jump from frame3.nii to frame5.nii")


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        ("pre{}.nii", "post{}.nii", r"several series: post\*\.nii, pre\*\.nii"),
        ("rat1_{}.nii", "rat2_{}.nii", "several subjects"),
        ("f{}.nii", "f{}.nii.gz", "two copies"),
    ],
)
def test_two_series_in_one_folder_are_never_mixed(tmp_path, first, second, cause):
    write_frames(tmp_path, first)
    write_frames(tmp_path, second, FRAMES + 1)
    with pytest.raises(AmbiguousInput, match=cause):
        load_series(tmp_path)
    assert_clean(load_series(tmp_path / first.format("*")))


def test_numbered_4d_files_are_joined_only_when_asked(tmp_path):
    for k in (0, 1):
        write_nifti(tmp_path / f"run{k}.nii", np.moveaxis(FRAMES[6 * k : 6 * k + 6], 0, -1))
    with pytest.raises(AmbiguousInput, match=r"whole series: run0\.nii, run1\.nii"):
        load_series(tmp_path)
    assert_clean(load_series(tmp_path, ImportOptions(frame_order="natural")))


def test_paths_that_lead_to_no_series(tmp_path):
    (tmp_path / "notes.txt").write_text("rat 5")
    frame = write_frames(tmp_path / "frames")[0]
    for paths, cause in [
        ([], "No file was given"),
        (None, "No file was given"),
        (FRAMES, "No file was given"),
        (tmp_path / "absent.nii", "absent.nii does not exist"),
        (tmp_path / "*.mat", "No file matches"),
        (tmp_path / "notes.txt", "notes.txt is an image that urOMT reads"),
        (tmp_path, "Nothing in"),
        ([frame, frame], "given twice"),
    ]:
        with pytest.raises(InputError, match=cause):
            load_series(paths)
