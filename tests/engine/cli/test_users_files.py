"""No command replaces an input, or a file that urOMT did not write."""

import errno
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import h5py
import nibabel
import numpy as np
import pytest
import tifffile
from matplotlib.figure import Figure
from PIL import Image

from tests.fixtures.blobs import blob_frames, blob_study, file_bytes, save_nifti
from uromt import InputError, load_study, open_result, run_study
from uromt.cli import main
from uromt.core.signatures import is_ours
from uromt.series import save_volume
from uromt.study import load_inputs, save_study

RELEASE = Path(__file__).parents[2] / "fixtures" / "version-1"
NIFTI = "export r.uromt --out out --format nifti --overwrite --maps"


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    folder = tmp_path_factory.mktemp("users")
    study = save_study(blob_study(folder, blob_frames(3)), folder / "study.toml")
    run_study(study, folder / "r.uromt")
    (folder / "cohort.csv").write_text("subject,files\na,blob.nii\n")
    return folder


@pytest.fixture(autouse=True)
def here(template, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(template, tmp_path / "here"))
    return tmp_path / "here"


@pytest.fixture
def refused(here, capsys):
    def call(line):
        before = file_bytes(here)
        assert uromt(line) == 2
        assert file_bytes(here) == before
        return capsys.readouterr().err

    return call


def uromt(line):
    return main(line.split())


def foreign(name):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".h5":
        with h5py.File(path, "w") as file:
            file["description"] = file["summary"] = [1.0, 2.0]
    else:
        path.write_text('{"mine": true}')


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("run study.toml --out o", "o/inputs.h5"),
        ("run study.toml --out o", "o/run.lock"),
        ("run study.toml --out o", "o/pairs/pair-0002.h5"),
        ("run study.toml --out r.uromt", "r.uromt/manifest.json"),
        ("run study.toml --out r.uromt", "r.uromt/inputs.h5"),
        ("run study.toml --out r.uromt", "r.uromt/pairs/pair-0001.h5"),
        ("noise r.uromt --level 1", "r.uromt/noise/replicates.json"),
        ("noise r.uromt --level 1", "r.uromt/noise/floor-001-pair-0001.h5"),
        ("export r.uromt --out o", "o/speed.nii.gz"),
        ("render r.uromt --out o.png", "o.png"),
        ("render r.uromt --out o.mp4", "o.mp4"),
        ("report r.uromt --out o.html", "o.html"),
        ("regions r.uromt --out o", "o/regions.csv"),
        ("sweep study.toml --out o --alpha 1 2", "o/alpha-sweep.svg"),
        ("batch cohort.csv --study study.toml --out o", "o/cohort-status.csv"),
        ("batch cohort.csv --study study.toml --out o", "o/cohort-plots/mass-time.csv"),
        ("demo --out o", "o/spheres.nii.gz"),
    ],
)
@pytest.mark.parametrize("flag", ["", "--overwrite"])
def test_a_foreign_file_is_never_replaced(refused, line, name, flag):
    foreign(name)
    said = refused(f"{line} {flag}")
    assert Path(name).name in said or "is not a result" in said


def test_backups_in_a_result_outlive_overwriting():
    pairs = Path("r.uromt/pairs")
    names = {"pair-0001-backup.h5", "pair-0001.old.h5", "pair-00001.h5", "pair-0009.h5"}
    for name in names:
        shutil.copy(pairs / "pair-0001.h5", pairs / name)
    assert (
        main(["run", "study.toml", "--out", "r.uromt", "--overwrite", "--set", "frame_range=[0,2]"])
        == 0
    )
    assert {path.name for path in pairs.iterdir()} == {"pair-0001.h5", *names}


def test_a_replaced_run_takes_its_replicates_along():
    assert uromt("noise r.uromt --level 1 --replicates 3") == 0
    shutil.copy("r.uromt/noise/floor-001-pair-0001.h5", "r.uromt/noise/floor-001-pair-0001-copy.h5")
    assert uromt("run study.toml --out r.uromt --overwrite") == 0
    assert [path.name for path in Path("r.uromt/noise").iterdir()] == [
        "floor-001-pair-0001-copy.h5"
    ]


def test_a_damaged_manifest_is_still_ours_to_replace():
    Path("r.uromt/manifest.json").write_text('{"form')
    assert uromt("run study.toml --out r.uromt --overwrite") == 0
    assert open_result("r.uromt").complete


def test_a_pair_that_is_briefly_held_is_not_taken_for_damaged(monkeypatch):
    result, denials = open_result("r.uromt"), [PermissionError(errno.EACCES, "in use")] * 2

    def opened(*arguments, really=h5py.File, **options):
        if denials:
            raise denials.pop()
        return really(*arguments, **options)

    monkeypatch.setattr(h5py, "File", opened)
    assert result.damaged_pairs() == denials == []


@pytest.mark.parametrize(
    "line",
    [
        "report r.uromt --out blob.nii",
        "report r.uromt --out new.nii.gz",
        "run study.toml --out new.nii.gz",
        "export r.uromt --out maps.nii.gz",
        "regions r.uromt --out table.csv",
        "sweep study.toml --out sweep.png --alpha 1 2",
        "batch cohort.csv --study study.toml --out cohort.xlsx",
        "demo --out demo.toml",
    ],
)
def test_the_extension_of_another_format_is_refused(refused, line):
    assert "belongs to another format" in refused(f"{line} --overwrite")


@pytest.mark.parametrize("key", ["anatomy", "sigma_map"])
def test_an_input_is_never_replaced_or_removed_even_if_we_wrote_it(refused, key):
    assert uromt(f"{NIFTI} speed density") == 0
    study = replace(load_study("study.toml"), **{key: Path("out/speed.nii.gz").absolute()})
    run_study(study, "r.uromt", overwrite=True)
    assert "is an input" in refused(f"{NIFTI} speed")
    assert uromt(f"{NIFTI} density") == 0
    assert Path("out/speed.nii.gz").exists()


def test_fewer_maps_leave_none_stale_and_keep_what_the_user_made(capsys):
    assert uromt(f"{NIFTI} speed density source peclet --format vti") == 0
    edited = nibabel.load("out/source.nii.gz")
    nibabel.save(
        nibabel.Nifti1Image(edited.get_fdata() > 0, None, edited.header), "out/source.nii.gz"
    )
    save_nifti(Path("out/peclet.nii.gz"), blob_frames(1)[0])
    assert uromt(f"{NIFTI} speed") == 0
    left = {"speed.nii.gz", "source.nii.gz", "peclet.nii.gz", "maps.vti"}
    assert {path.name for path in Path("out").iterdir()} == left
    said = capsys.readouterr().err
    assert "replaced: density.nii.gz." in said
    assert "before: peclet.nii.gz, source.nii.gz, maps.vti." in said


def test_a_shorter_series_leaves_no_stale_volume():
    for pairs in ("0:2", "1:2"):
        assert uromt(f"export r.uromt --out o --format pvd --overwrite --pairs {pairs}") == 0
    assert [path.name for path in Path("o/series").iterdir()] == ["maps_0001.vti"]


@pytest.mark.parametrize(
    "line",
    [
        "export r.uromt --out o",
        "regions r.uromt --out o",
        "report r.uromt --out o/report --no-figures",
        "sweep study.toml --out o --alpha 1",
        "batch cohort.csv --study study.toml --out o --measures speed",
    ],
)
def test_all_that_a_command_writes_is_known_as_ours(line):
    assert uromt(line) == 0
    written = [
        path for path in Path("o").rglob("*") if path.is_file() and ".uromt" not in str(path)
    ]
    assert written and [path for path in written if not is_ours(path, surely=True)] == []


def test_all_that_the_first_release_wrote_is_known_as_ours():
    zipfile.ZipFile(RELEASE / "outputs.zip").extractall("old")
    written = [path for path in Path("old").rglob("*") if path.is_file()]
    written += [RELEASE / "blob.toml", *(RELEASE / "blob.drawings").iterdir()]
    assert len({path.suffix for path in written}) == 17
    assert [path for path in written if not is_ours(path)] == []
    assert uromt("export r.uromt --out old --format nifti vtp --overwrite") == 0


def test_other_programs_files_of_our_formats_are_not_ours():
    Path("o").mkdir()
    picture, figure = Image.new("RGB", (9, 9)), Figure((1, 1))
    for suffix in ("png", "jpg", "tif", "gif"):
        picture.save(f"o/photo.{suffix}")
    for suffix in ("png", "svg"):
        figure.savefig(f"o/alpha-sweep.{suffix}")
    tifffile.imwrite("o/stack.tif", np.zeros((5, 9, 9), "u2"))
    np.savez("o/chi.npz", chi=[1])
    save_nifti(Path("o/scan.nii.gz"), np.ones((3, 3, 3), "i2"))
    described = nibabel.Nifti1Image(np.ones((3, 3, 3), "f4"), np.eye(4))
    described.header["descrip"] = "FSL6.0"
    nibabel.save(described, "o/speed.nii.gz")
    Path("o/cohort-status.csv").write_text("subject,group,files\r\n", "utf-8-sig")
    Path("o/page.html").write_text("<!DOCTYPE html><title>My notes on urOMT</title>")
    Path("o/pyproject.toml").write_text('[project]\nname = "series"')
    assert [path for path in Path("o").iterdir() if is_ours(path)] == []


def test_saving_a_study_replaces_only_a_study_and_its_own_drawings(here):
    study = load_study("study.toml")
    inputs = load_inputs(study)
    for name in ("notes.toml", "a.drawings/mask.nii.gz"):
        foreign(name)
    Path("b.drawings").mkdir()
    save_volume("b.drawings/mask.nii.gz", inputs.mask, inputs.series)
    before = file_bytes(here)
    for changes, path, cause in (
        ({}, "blob.nii", "another format"),
        ({}, "notes.toml", "did not write"),
        ({}, "a.toml", "did not write"),
        ({"anatomy": "b.drawings/mask.nii.gz"}, "b.toml", "is an input"),
    ):
        with pytest.raises(InputError, match=cause):
            save_study(replace(study, **changes), path, inputs)
    assert file_bytes(here) == before

    Path("study.toml").write_text('[series]\nfiles = "blob.nii"')
    saved = save_study(study, "study.toml", inputs)
    save_nifti(saved.mask, np.ones(inputs.mask.shape, "i2"))  # as another program edits it
    save_study(study, "study.toml", inputs)
    assert np.array_equal(load_inputs(load_study("study.toml")).mask, inputs.mask)
