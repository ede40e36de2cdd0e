"""``uromt export``, ``uromt regions`` and ``uromt report``."""

import csv

import nibabel
import numpy as np
import pytest
import pyvista
from numpy.testing import assert_allclose

from tests.engine.flows import OBLIQUE, SHAPE, given_result
from uromt.cli import main


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("commands")
    return str(given_result(folder, (1, 0, 0), sigma=0.1, times=(0, 60, 240)).path)


def test_export_writes_the_documented_files(result, tmp_path):
    command = ["export", result, "--out", str(tmp_path), "--tracer", "published", "--pairs", "1:2"]
    assert main(command) == 0
    assert_allclose(nibabel.load(tmp_path / "speed.nii.gz").get_fdata(), 0.1, rtol=1e-6)
    assert nibabel.load(tmp_path / "source.nii.gz").shape == SHAPE
    assert {"time", "speed", "peclet"} <= set(pyvista.read(tmp_path / "pathlines.vtp").point_data)
    first = pyvista.read(tmp_path / "flux_vectors.vtp")["displacement"][0]
    assert_allclose(first, 3 * OBLIQUE.affine[:3, 0], atol=1e-5)
    narrow = [*command, "--format", "nifti", "--maps", "speed"]
    assert (main(narrow), main([*narrow, "--overwrite"])) == (2, 0)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--pairs", "1:9"], "0:2"),
        (["--format", "stl"], "nifti"),
        (["--maps", "sped"], "speed"),
        (["--tracer", "euler"], "physical"),
        (["--seed-threshold", "nan"], "finite"),
    ],
)
def test_bad_flags_end_with_status_2(result, tmp_path, capsys, flags, cause):
    assert main(["export", result, "--out", str(tmp_path / "out"), *flags]) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_regions_and_report_take_an_atlas_with_names(result, tmp_path, capsys):
    labels = np.where(np.indices(SHAPE)[0] < 6, 4, 9).astype(np.int16)
    nibabel.Nifti1Image(labels, OBLIQUE.affine).to_filename(tmp_path / "atlas.nii")
    (tmp_path / "names.csv").write_text("4,=A1\n9,Cortex\n")
    atlas = [
        "--regions",
        str(tmp_path / "atlas.nii"),
        "--region-names",
        str(tmp_path / "names.csv"),
    ]
    command = ["regions", result, "--out", str(tmp_path / "out"), *atlas]
    assert main(command) == 0
    assert "Cortex" in capsys.readouterr().out
    with (tmp_path / "out" / "regions.csv").open(encoding="utf-8-sig") as file:
        speeds = [row for row in csv.DictReader(file) if row["measure"] == "speed"]
    assert [row["region"] for row in speeds] == ["'=A1", "'=A1", "Cortex", "Cortex"]
    assert_allclose([float(row["value"]) for row in speeds], [0.3, 0.1] * 2, rtol=1e-6)
    links = (tmp_path / "out" / "connections.csv").read_text("utf-8-sig")
    assert f"'=A1,4,Cortex,9,{3 * 12 * 10}" in links
    assert main(command) == 2

    page = tmp_path / "report.html"
    assert main(["report", result, "--out", str(page), "--no-figures", *atlas]) == 0
    assert "Cortex" in page.read_text("utf-8")
