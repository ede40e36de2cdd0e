import nibabel
import numpy as np
import pytest

from uromt import open_result
from uromt.cli.entry import main
from uromt.regions import region_table
from uromt.study import practice


@pytest.fixture
def two_animals(monkeypatch, tmp_path):
    speeds = {name: practice.SPEEDS[name] for name in ("sim-control1", "sim-treated1")}
    monkeypatch.setattr(practice, "SPEEDS", speeds)
    monkeypatch.chdir(tmp_path)
    return speeds


def test_the_scans_say_that_they_are_simulated_and_give_their_true_speeds(two_animals, tmp_path):
    assert main(["demo", "--practice", "--out", "practice"]) == 0
    about = (tmp_path / "practice" / "about-these-scans.txt").read_text("utf-8")
    assert "simulated" in about
    for name, speed in two_animals.items():
        scan = f"practice/{name}/simulated-dce.nii.gz"
        assert b"SIMULATED" in nibabel.load(scan).header["descrip"].item()
        assert f"{name}  {speed:.4f}" in about
    assert main(["run", scan, "--auto", "--method", "fluid", "--out", "treated.uromt"]) == 0
    result, truth = open_result("treated.uromt"), practice.practice_flow(0.1)
    assert truth.speed[truth.channels].mean() == pytest.approx(0.1) and truth.tracer.min() >= 0
    true = np.average(truth.speed, weights=truth.tracer.sum(axis=0))
    assert region_table(result).over()["tracer_speed"][0] == pytest.approx(true, rel=0.15)


def test_scans_that_are_there_are_kept_and_a_missing_one_is_made(two_animals, tmp_path):
    first, second = practice.write_practice(tmp_path)
    first.write_text("edited")
    sound = second.read_bytes()
    second.unlink()
    practice.write_practice(tmp_path)
    assert first.read_text("utf-8") == "edited" and second.read_bytes() == sound


def test_a_scan_of_the_users_is_not_replaced_unasked(two_animals, tmp_path, capsys):
    own = tmp_path / "sim-treated1" / practice.SCAN
    own.parent.mkdir()
    own.write_text("mine")
    assert main(["demo", "--practice", "--out", "."]) == 2
    assert "so it is kept" in capsys.readouterr().err
    assert own.read_text("utf-8") == "mine" and list(tmp_path.iterdir()) == [own.parent]
