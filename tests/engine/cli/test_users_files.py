"""No command replaces an input, and none replaces a file of the user's unasked."""

import errno
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import h5py
import nibabel
import numpy as np
import pytest

from tests.fixtures.blobs import blob_frames, blob_study, file_bytes, save_nifti
from uromt import InputError, load_study, open_result, run_study
from uromt.cli import main
from uromt.core.outputs import require_outputs
from uromt.core.record import RECORD_NAME, file_digest, read_record
from uromt.export import export_data, export_regions
from uromt.lines import trace
from uromt.regions import connections, region_table, regions_of
from uromt.series import save_volume
from uromt.study import load_inputs, save_study, write_demo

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
    ],
)
@pytest.mark.parametrize("flag", ["", "--overwrite"])
def test_a_foreign_file_in_a_result_is_never_replaced(refused, line, name, flag):
    foreign(name)
    said = refused(f"{line} {flag}")
    assert Path(name).name in said or "is not a result" in said


@pytest.mark.parametrize(
    ("line", "name"),
    [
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
def test_a_foreign_file_is_not_replaced_unasked_and_another_format_never(refused, line, name):
    foreign(name)
    assert Path(name).name in refused(line)
    shutil.copy("blob.nii", name)
    assert "a file of another format" in refused(f"{line} --overwrite")


def test_a_scan_without_an_extension_or_behind_a_link_is_of_another_format(refused):
    Path("IM0001").write_bytes(bytes(range(200)))
    assert "another format" in refused("report r.uromt --out IM0001 --overwrite")
    Path("notes.txt").write_text("mine")
    try:
        Path("link.html").symlink_to("notes.txt")
    except OSError:
        pytest.skip("this system allows no links")
    assert "another format" in refused("report r.uromt --out link.html --overwrite")


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("export r.uromt --out o --format nifti --maps speed", "o/speed.nii.gz"),
        ("report r.uromt --out o.html --no-figures", "o.html"),
        ("regions r.uromt --out o", "o/regions.csv"),
    ],
)
def test_overwrite_replaces_the_named_outputs_whoever_wrote_them(refused, line, name):
    foreign(name)
    assert uromt(f"{line} --overwrite") == 0
    assert b"mine" not in Path(name).read_bytes()[:9]
    assert "exists already" in refused(line)


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("sweep study.toml --out o --alpha 1", "alpha-sweep.csv"),
        ("batch cohort.csv --study study.toml --out o --measures speed", "cohort-status.csv"),
    ],
)
def test_a_command_renews_its_own_files_until_one_is_changed(refused, line, name):
    assert uromt(line) == 0
    files = [p for p in Path("o").rglob("[!.]*") if p.is_file() and ".uromt" not in str(p)]
    assert read_record(Path("o")) == {p.relative_to("o").as_posix(): file_digest(p) for p in files}
    Path("o").rename("moved")
    line, table = line.replace("--out o", "--out moved"), Path("moved", name)
    assert uromt(line) == 0 and not Path("moved/earlier-files").exists()
    table.write_bytes(table.read_bytes().replace(b"\r\n", b",my note\r\n"))
    assert f"{name} was changed since" in refused(line)
    assert uromt(f"{line} --overwrite") == 0
    assert b"my note" not in table.read_bytes()


def test_a_sweep_goes_on_in_a_folder_without_a_record_and_keeps_what_was_there(capsys):
    assert uromt("sweep study.toml --out o --alpha 1") == 0
    Path("o", RECORD_NAME).write_text("[damaged")
    Path("o/alpha-sweep.csv").write_text("my notes")
    assert uromt("sweep study.toml --out o --alpha 1 2") == 0
    assert "earlier-files" in capsys.readouterr().err
    assert Path("o/earlier-files/alpha-sweep.csv").read_text("utf-8") == "my notes"
    assert Path("o/alpha-sweep.csv").read_text("utf-8-sig").startswith("alpha,pair")


def test_the_images_of_an_earlier_demo_are_kept_unless_it_is_overwritten():
    images = write_demo("demo").with_suffix(".nii.gz")
    sound = images.read_bytes()
    edited = save_nifti(images, blob_frames(2)).read_bytes()
    write_demo("demo")
    assert images.read_bytes() == edited
    write_demo("demo", overwrite=True)
    assert images.read_bytes() == sound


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
    left = {"speed.nii.gz", "source.nii.gz", "peclet.nii.gz", "maps.vti", RECORD_NAME}
    assert {path.name for path in Path("out").iterdir()} == left
    said = capsys.readouterr().err
    assert "replaced: density.nii.gz." in said
    assert "before: peclet.nii.gz, source.nii.gz, maps.vti." in said


def test_a_shorter_series_leaves_no_stale_volume():
    for pairs in ("0:2", "1:2"):
        assert uromt(f"export r.uromt --out o --format pvd --overwrite --pairs {pairs}") == 0
    assert [path.name for path in Path("o/series").iterdir()] == ["maps_0001.vti"]


def test_all_that_the_first_release_wrote_can_be_overwritten():
    zipfile.ZipFile(RELEASE / "outputs.zip").extractall("old")
    written = [path for path in Path("old").rglob("*") if path.is_file()]
    written += shutil.copytree(RELEASE / "blob.drawings", Path("drawings")).iterdir()
    assert len({path.suffix for path in written}) == 16
    require_outputs(written, overwrite=True)
    old, notes = file_bytes(Path("old")), []
    result = open_result("r.uromt")
    export_data(result, "old", ["nifti"], maps=["speed"], overwrite=True)
    assert Path("old/speed.nii.gz").read_bytes() != old[Path("speed.nii.gz")]
    export_data(result, "old", ["pvd"], pairs=range(1, 2), overwrite=True, on_note=notes.append)
    assert Path("old/series/maps_0000.vti").exists() and "maps_0000.vti" in notes[-1]


def test_a_program_of_the_first_release_still_renews_its_region_tables():
    zipfile.ZipFile(RELEASE / "outputs.zip").extractall("old")
    old, result = Path("old/regions.csv").read_bytes(), open_result("r.uromt")
    tables = region_table(result), connections(trace(result), regions_of(result))
    export_regions(*tables, "old")
    assert Path("old/earlier-files/regions.csv").read_bytes() == old
    assert Path("old/regions.csv").read_bytes() != old
    Path("old/regions.csv").write_text("my notes")
    with pytest.raises(InputError, match="was changed since"):
        export_regions(*tables, "old")


def test_a_drawing_that_a_study_no_longer_names_is_replaced_only_if_nothing_is_lost():
    study = replace(load_study("study.toml"), mask=None)
    inputs, mask = load_inputs(load_study("study.toml")), Path("a.drawings/mask.nii.gz")
    for _ in range(2):
        save_study(study, "a.toml", inputs)
        save_study(study, "a.toml")
    edited = save_nifti(mask, ~inputs.mask).read_bytes()
    with pytest.raises(InputError, match="was changed since"):
        save_study(study, "a.toml", inputs)
    Path("a.drawings", RECORD_NAME).unlink()  # as earlier releases left it
    save_study(study, "a.toml", inputs)
    assert Path("a.drawings/earlier-files/mask.nii.gz").read_bytes() == edited != mask.read_bytes()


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
        ({}, "notes.toml", "is no study"),
        ({}, "a.toml", "no record of writing"),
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
