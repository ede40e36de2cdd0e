"""``--auto`` and ``--gain-reference`` in each command that solves."""

import csv
from dataclasses import replace

import numpy as np
import pytest

from tests.fixtures.raw_scans import head, scan, write_scan
from uromt import open_result
from uromt.cli import main
from uromt.results import diagnose
from uromt.series import save_volume

QUICK = ["--steps", "2", "--max-iterations", "1", "--set", "downsample=2"]
SUBJECT = head((24, 28, 22), count=2)


def write_subject(path, baseline, gains=1):
    series, _ = scan(SUBJECT, baseline=baseline, shift=0, degrees=0)
    frames = np.float32(series.frames.T * gains).T
    return str(write_scan(path, replace(series, frames=frames)))


def test_a_sweep_is_set_up(tmp_path):
    images, out = write_subject(tmp_path / "scan.nii", 2), tmp_path / "sweep"
    assert (
        main(["sweep", images, "--auto", "--alpha", "10", "1000", "--out", str(out), *QUICK]) == 0
    )
    settings = [open_result(path).study.prepare for path in out.glob("*.uromt")]
    assert [each.baseline_frames for each in settings] == [(0, 2)] * 2


def test_each_subject_of_a_batch_is_set_up_by_itself(tmp_path, capsys):
    write_subject(tmp_path / "a.nii", 1)
    write_subject(tmp_path / "b.nii", 2)
    rows = ["subject,group,files,smooth", "a,x,a.nii,", "b,x,b.nii,none", "c,x,c.nii,"]
    (tmp_path / "cohort.csv").write_text("\n".join(rows))
    out = tmp_path / "out"
    command = ["batch", str(tmp_path / "cohort.csv"), "--auto", "--out", str(out), *QUICK]
    assert main(command) != 0
    a, b = (open_result(out / f"{name}.uromt").study.prepare for name in "ab")
    assert (a.baseline_frames, a.smooth) == ((0, 1), "affine")
    assert (b.baseline_frames, b.smooth) == ((0, 2), "none")
    assert "b: Set up automatically" in capsys.readouterr().err
    with (out / "cohort-status.csv").open(encoding="utf-8-sig") as file:
        assert [row["status"] for row in csv.DictReader(file)] == ["solved", "solved", "failed"]


def test_a_result_warns_of_its_gain_unless_a_reference_corrects_it(tmp_path, capsys):
    images, out = write_subject(tmp_path / "scan.nii", 1, (1, 1.2, 0.9)), tmp_path / "r.uromt"
    command = ["run", images, "--out", str(out), "--overwrite", *QUICK]
    assert main([*command, "--set", "conversion=percent"]) == 0
    assert "gain" in [warning.kind for warning in diagnose(open_result(out)).warnings]
    scalp = (SUBJECT.anatomy > 150) & ~SUBJECT.brain
    save_volume(tmp_path / "scalp.nii", scalp, open_result(out).input_series)
    assert main([*command, "--auto", "--gain-reference", str(tmp_path / "scalp.nii")]) == 0
    result = open_result(out)
    assert result.study.prepare.gain_correction == pytest.approx((1, 1.2, 0.9), abs=0.01)
    assert "gain" not in [warning.kind for warning in diagnose(result).warnings]
    assert main([*command, "--gain-reference", "Scalp"]) != 0
    assert "neither a file nor a region" in capsys.readouterr().err
