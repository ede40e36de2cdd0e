"""Visits, and baselines that are scans of their own."""

import json
import tracemalloc

import numpy as np
import pytest

from tests.engine.series.dicom_files import acquisition_time, write_classic
from tests.engine.series.files import AFFINE, FRAMES, TIME_LAST, told, write_nifti
from tests.engine.series.other_files import write_bruker
from uromt import InputError
from uromt.series import AmbiguousInput, ImportOptions, load_series, scan_series
from uromt.study import Study, load_inputs, load_study, save_study

HOUR = 3600
# DICOM slices are read along their normal, which keeps the order of these.
RIGHT_HANDED = np.abs(AFFINE)
HUMAN = np.diag([20.0, 20, 20, 1])


def write_visit(path, frame, affine=HUMAN, **sidecar):
    path.parent.mkdir(parents=True, exist_ok=True)
    write_nifti(path, frame, affine)
    if sidecar:
        path.with_suffix(".json").write_text(json.dumps(sidecar))


def test_bids_sessions_are_timed_and_ordered_by_their_dates(tmp_path):
    visits = {"ses-pre": "06T08", "ses-early": "06T12", "ses-b": "07T08", "ses-a": "09T06"}
    for (session, _), frame in zip(visits.items(), FRAMES, strict=False):
        write_visit(tmp_path / session / "anat" / f"sub-1_{session}_T1w.nii", frame)
    rows = [f"{session}\t2024-05-{moment}:00:00\n" for session, moment in visits.items()]
    (tmp_path / "sub-1_sessions.tsv").write_text("session_id\tacq_time\n" + "".join(rows))
    write_visit(tmp_path / "ses-pre/anat/sub-1_ses-pre_FLAIR.nii", FRAMES[9])
    series = load_series(tmp_path)
    np.testing.assert_array_equal(series.frames, FRAMES[:4])
    assert (series.times / HOUR).tolist() == [0, 4, 24, 70] and told(series, "not FLAIR")

    write_visit(tmp_path / "ses-a/anat/sub-1_ses-a_FLAIR.nii", FRAMES[10])
    with pytest.raises(AmbiguousInput, match="several kinds") as question:
        load_series(tmp_path)
    assert set(question.value.choices) == {"T1w", "FLAIR"}
    flair = load_series(tmp_path, ImportOptions(scan="flair"))
    np.testing.assert_array_equal(flair.frames, FRAMES[9:11])
    assert told(flair, "no FLAIR: ses-b, ses-early")


@pytest.mark.parametrize(
    "names",
    [
        ("pre/t1.nii", "4h/t1.nii", "24h/t1.nii"),
        ("visit1/scan.nii", "visit2/scan.nii", "visit10/scan.nii"),
        (
            "ses-pre/anat/s_ses-pre_T1w.nii",
            "ses-4h/anat/s_ses-4h_T1w.nii",
            "ses-24h/anat/s_ses-24h_T1w.nii",
        ),
    ],
)
def test_undated_visits_are_ordered_by_their_folders(tmp_path, names):
    for name, frame in zip(names, FRAMES, strict=False):
        write_visit(tmp_path / name, frame)
    np.testing.assert_array_equal(load_series(tmp_path).frames, FRAMES[:3])


@pytest.mark.parametrize("name", ["ses-0{}.nii", "scan{}.nii"])
def test_a_time_of_day_is_not_taken_for_the_time_between_visits(tmp_path, name):
    for k, clock in enumerate(("08:00:00", "08:20:00", "08:45:00")):
        write_visit(tmp_path / name.format(k), FRAMES[k], AcquisitionTime=clock)
    series = load_series(tmp_path)
    assert series.times is None and told(series, "how many days")
    assert set(scan_series(tmp_path).choices["visits"]) == {True, False}
    assert load_series(tmp_path, ImportOptions(visits=False)).times.tolist() == [0, 1200, 2700]


def test_visits_with_their_own_fields_of_view_keep_their_voxels(tmp_path):
    head = np.pad(FRAMES[0], 2)
    far, reversed_axes = HUMAN.copy(), HUMAN @ np.diag([-1, 1, 1, 1])[:, [1, 0, 2, 3]]
    far[:3, 3] = 133
    write_visit(tmp_path / "scan1.nii", head)
    write_visit(tmp_path / "scan2.nii", np.pad(head, [(0, 6), (4, 0), (0, 0)]), far)
    write_visit(tmp_path / "scan3.nii", head[::-1].transpose(1, 0, 2), reversed_axes)
    with pytest.raises(AmbiguousInput, match="--visits"):
        load_series(tmp_path)
    for options in (ImportOptions(visits=True), ImportOptions(frame_times=(0, 4 * HOUR, 9 * HOUR))):
        series = load_series(tmp_path, options)
        np.testing.assert_array_equal(series.frames, [head] * 3)
        assert told(series, "laid roughly onto")


def test_a_visit_with_other_voxels_is_resampled(tmp_path):
    def cloud(edge):
        mm = edge * np.indices([round(120 / edge)] * 3)
        return np.float32(10 + 100 * np.exp(-((mm.T - (50, 60, 65)) ** 2).sum(-1).T / 800))

    for k, edge in enumerate((6.0, 5.0)):
        write_visit(tmp_path / f"ses-{k}.nii", cloud(edge), np.diag([edge, edge, edge, 1]))
    np.testing.assert_allclose(load_series(tmp_path).frames[1], cloud(6.0), atol=0.2)


def write_study(folder, k, seconds, **tags):
    tags = {
        "StudyInstanceUID": f"1.{k}",
        "SeriesInstanceUID": f"2.{k}",
        "SeriesDescription": "T1",
    } | tags
    write_classic(folder / f"visit{k}", FRAMES[k : k + 1], [seconds], **tags)


def test_dicom_studies_are_joined_on_request(tmp_path):
    moved = RIGHT_HANDED.copy()
    moved[:3, 3] += 30
    for k, hours in enumerate((0, 70, 4)):
        write_study(tmp_path, k, hours * HOUR, affine=moved if k else RIGHT_HANDED)
    with pytest.raises(AmbiguousInput, match="3 DICOM studies") as question:
        load_series(tmp_path)
    series = load_series(tmp_path, ImportOptions(**{question.value.option: True}))
    np.testing.assert_array_equal(series.frames, FRAMES[[0, 2, 1]])
    assert (series.times / HOUR).tolist() == [0, 4, 70]

    for k in range(2):
        second = {"SeriesDescription": "T2", "SeriesInstanceUID": f"3.{k}", "name": "T2_{}"}
        write_study(tmp_path, k, k * HOUR + 600, **second)
    with pytest.raises(AmbiguousInput, match="dicom_series"):
        load_series(tmp_path, ImportOptions(visits=True))
    series = load_series(tmp_path, ImportOptions(visits=True, dicom_series="t1"))
    assert len(series.frames) == 3 and told(series, "T2 (another kind of scan)")


def test_dicom_studies_without_dates_have_no_times(tmp_path):
    for k in range(3):
        write_study(
            tmp_path, k, 600 * k, clock=lambda t: acquisition_time(t) | {"AcquisitionDate": None}
        )
    series = load_series(tmp_path, ImportOptions(visits=True))
    assert series.times is None and told(series, "give no dates")


@pytest.mark.parametrize("before", [1, 2])
def test_a_dicom_baseline_is_joined_to_the_scan_that_follows(tmp_path, before):
    def write(number, name, frames, start, **tags):
        tags = {"SeriesNumber": number, "SeriesInstanceUID": f"1.{number}", "FlipAngle": 15} | tags
        tags["affine"] = RIGHT_HANDED
        times = start + 60.0 * np.arange(len(frames))
        write_classic(tmp_path / name, frames, times, SeriesDescription=name, EchoTime=4, **tags)

    write(3, "flip", FRAMES[9:10], -300, FlipAngle=2)
    write(4, "pre", FRAMES[:before], 0, RepetitionTime=15.01)
    write(5, "dce", FRAMES[before:5], 600)
    series = load_series(tmp_path)
    np.testing.assert_array_equal(series.frames, FRAMES[:5])
    assert series.times[before] == 600 and told(series, "series 3 flip (flip angle 2, not 15)")
    alone = load_series(tmp_path, ImportOptions(dicom_series=5))
    assert len(alone.frames) == 5 - before and told(alone, "series 4 pre (not chosen")
    assert told(load_series(tmp_path, ImportOptions(dicom_series="3+5")), "differ in flip angle")


def write_scan(folder, first, count, minute, **parameters):
    parameters = {
        "VisuAcqDate": f"( 21 )\n<09:{minute:02}:00 30 Nov 2011>",
        "VisuAcqScanTime": 120_000 * count,
        "VisuAcqRepetitionTime": 15,
        "VisuAcqEchoTime": 4,
    } | parameters
    data = TIME_LAST[..., first : first + count]
    return write_bruker(
        folder,
        data if count > 1 else data[..., 0],
        ("FG_CYCLE",) if count > 1 else (),
        **parameters,
    )


@pytest.mark.parametrize("before", [1, 3])
def test_a_bruker_baseline_is_joined_to_the_scans_that_follow(tmp_path, before):
    write_scan(tmp_path / "1", 9, 1, 0, VisuAcquisitionProtocol="( 65 )\n<Localizer>")
    write_scan(tmp_path / "2", 9, 1, 1, VisuAcqEchoTime=30)
    own = {"VisuAcquisitionProtocol": "( 65 )\n<FLASH_pre>", "VisuAcqRepetitionTime": 15.0004}
    write_scan(tmp_path / "4", 0, before, 10, **own)
    write_scan(tmp_path / "5", before, 2, 20)
    write_scan(tmp_path / "6", before + 2, 2, 30)
    series = load_series(tmp_path)
    np.testing.assert_array_equal(series.frames, FRAMES[: before + 4])
    assert series.times[before:].tolist() == [600, 720, 1200, 1320]
    assert told(series, "scan 1 (a localiser); scan 2 (echo time 30, not 4)")
    assert "4+5+6" in scan_series(tmp_path).choices["scan"]
    assert len(load_series(tmp_path, ImportOptions(scan=5)).frames) == 2
    assert len(load_series(tmp_path, ImportOptions(scan="4+6")).frames) == before + 2
    with pytest.raises(InputError, match="matches 0"):
        load_series(tmp_path, ImportOptions(scan="4+9"))


@pytest.mark.parametrize("kind", ["bruker", "dicom"])
def test_a_study_of_an_earlier_release_keeps_its_frame_numbers(tmp_path, kind):
    scans = tmp_path / "scans"
    for number, first, count in ((4, 0, 1), (5, 1, 3)):
        if kind == "bruker":
            write_scan(scans / str(number), first, count, 10 * number)
        else:
            tags = {"SeriesNumber": number, "SeriesInstanceUID": f"1.{number}", "FlipAngle": 15}
            tags |= {"SeriesDescription": "pre" * (count == 1), "EchoTime": 4}
            times, frames = 600 * number + 60.0 * np.arange(count), FRAMES[first : first + count]
            write_classic(scans / str(number), frames, times, affine=RIGHT_HANDED, **tags)
    path = tmp_path / "study.toml"
    save_study(Study(files=scans), path)
    assert len(load_inputs(load_study(path)).series.frames) == 4
    path.write_text(path.read_text("utf-8").replace('gain_correction = "none"', ""), "utf-8")
    for _ in range(2):  # saving it again changes nothing
        series = load_inputs(study := load_study(path)).series
        np.testing.assert_array_equal(series.frames, FRAMES[1:4])
        assert told(series, "not chosen, although taken alike")
        save_study(study, path)


def test_the_gain_of_paravision_360_keeps_scans_apart(tmp_path):
    for k, gain in enumerate((101, 101, 50.8, 50.8)):
        acqp = write_scan(tmp_path / str(k + 3), k, 1, 5 * k) / "acqp"
        job = f"ACQ_jobs=( 1 )\n(256, 1, 0, 64, {gain}, 50000, 64, 1, <job0>)"
        acqp.write_text(acqp.read_text().replace("RG=64", job))
    with pytest.raises(AmbiguousInput, match=r"receiver gain 101.*receiver gain 50\.8"):
        load_series(tmp_path)
    assert told(load_series(tmp_path, ImportOptions(scan="3+4+5+6")), "differ in receiver gain")


def test_a_bruker_frame_is_read_without_the_others(tmp_path):
    scan = write_bruker(tmp_path / "5", np.ones((32, 32, 16, 200)), ("FG_CYCLE",))
    frames = iter(scan_series(scan).series.frames)
    next(frames)
    tracemalloc.start()
    next(frames)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < (scan / "pdata/1/2dseq").stat().st_size / 5


@pytest.mark.parametrize(("zones", "hours"), [(("+01:00", "+02:00"), 23), (("+01:00", ""), 24)])
def test_visits_across_a_change_of_the_clocks(tmp_path, zones, hours):
    for k, zone in enumerate(zones):
        moment = f"2024-03-{30 + k}T09:00:00{zone}"
        write_visit(tmp_path / "bids" / f"ses-{k}.nii", FRAMES[k], AcquisitionDateTime=moment)
        tags = {"TimezoneOffsetFromUTC": zone.replace(":", "") or None}
        (tmp_path / "dicom").mkdir(exist_ok=True)
        write_study(tmp_path / "dicom", k, k * 24 * HOUR, **tags)
    for folder in ("bids", "dicom"):
        series = load_series(tmp_path / folder, ImportOptions(visits=True))
        assert series.times.tolist() == [0, hours * HOUR]
