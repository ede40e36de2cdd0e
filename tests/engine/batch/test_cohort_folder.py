"""What uromt batch leaves in its folder, and what uromt compare makes of that alone."""

import base64
import csv
import io
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from tests.fixtures.blobs import QUICK, SHAPE, blob_frames, file_bytes, save_nifti
from uromt import InputError, Study, open_result
from uromt.batch import compare_cohort
from uromt.batch.groups.measuring import measure_subject
from uromt.batch.output.projections import project
from uromt.cli import main
from uromt.core.record import RECORD_NAME, read_record
from uromt.core.remedies import Remedy, remedies_in
from uromt.regions import region_table
from uromt.study import save_study

NAMES = ["CON", "rat/1", "鼠" * 90, "=d", "e", "<f>"]
GROUPS = ["+/+"] * 3 + ["<b>$缺$"] * 3
BATCH = "batch cohort.csv --study study.toml --out o --measures tracer_speed"


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder, lines = tmp_path_factory.mktemp("cohort"), ["subject,group,files,unit,Value"]
    for k, (name, group) in enumerate(zip(NAMES, GROUPS, strict=True)):
        drift = 0.6 - 0.3 * (k >= 3) + 0.02 * k
        save_nifti(folder / "raw" / f"{k}.nii", blob_frames(3, drift=drift, growth=0))
        lines.append(f"{name},{group},raw/{k}.nii,ward {k},{k}")
    (folder / "cohort.csv").write_text("\n".join([*lines, "Total,,6"]), "utf-8")
    save_study(Study(solver=QUICK, injection_time=-60), folder / "study.toml")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert main(BATCH.split()) == 0
    return folder


@pytest.fixture(autouse=True)
def here(solved, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(solved, tmp_path / "moved"))


@pytest.fixture
def uromt(capsys):
    def call(line, status=0):
        assert main(line.split()) == status
        return "".join(capsys.readouterr())

    return call


def rows_of(name):
    with Path(name).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def tables(*but):
    files = file_bytes(Path("o"))
    return {p: data for p, data in files.items() if ".uromt" not in str(p) and p.name not in but}


def test_a_batch_writes_tests_plots_and_a_report_under_safe_names():
    (test,), summary = rows_of("o/cohort-tests.csv"), rows_of("o/cohort-summary.csv")
    speeds = [float(row["value"]) for row in summary if row["measure"] == "tracer_speed"]
    assert speeds[4] == pytest.approx(
        region_table(open_result("o/e.uromt")).over()["tracer_speed"][0]
    )
    assert (test["group_a"], test["n_b"], test["start"], test["end"]) == ("'+/+", "3", "1", "3")
    assert float(test["mean_b"]) == pytest.approx(np.mean(speeds[3:])) and float(test["p"]) < 0.05
    assert [float(r["value"]) for r in rows_of("o/cohort-plots/tracer_speed-animals.csv")] == speeds
    assert "Method: stable" in Path("o/cohort-plots/tracer_speed-animals.svg").read_text("utf-8")
    assert "&lt;b&gt;$缺$" in Path("o/cohort-plots/tracer_speed-time.svg").read_text("utf-8")
    for row in (summary[0], rows_of("o/cohort-regions.csv")[0]):
        assert (row["subject_unit"], row["subject_Value"], row["unit"]) == ("ward 0", "0", "mm/min")
    quality = rows_of("o/cohort-quality.csv")[0]
    assert (quality["voxel_size_mm"], quality["interval_s"]) == ("0.2×0.2×0.4", "60")
    folders = sorted(path.name for path in Path("o").glob("*.uromt"))
    assert len(folders) == 6 and "rat_1.uromt" in folders
    assert all(len(name.encode()) < 70 and not name.startswith("CON.") for name in folders)
    assert set(map(Path, read_record(Path("o")))) == set(tables())

    page = Path("o/cohort-report.html").read_text("utf-8")
    assert "<f>" not in page and "is no subject" in page and "Benjamini" in page
    maps = re.findall(r'png;base64,([^"]+)" alt="speed', page)
    pixels = [np.asarray(Image.open(io.BytesIO(base64.b64decode(each)))) for each in maps]
    greens = [each[each[..., 3] == 255, 1].mean() for each in pixels]  # which rises with speed
    assert len(greens) == 6 and min(greens[:3]) > max(greens[3:])


def test_a_projection_is_the_tracer_weighted_speed_and_lies_as_in_the_world():
    result = open_result("o/e.uromt")
    seen = project(measure_subject(result), (1, 2), 2, None)
    pair = result.pairs[0]
    flux = (np.linalg.norm(pair.velocity, axis=1) * pair.density[:-1]).sum(axis=(0, 3))
    expected = (flux / pair.density[:-1].sum(axis=(0, 3)) * result.units.speed(0))[::-1, ::-1].T
    assert seen.size == pytest.approx((2.4, 2.2))
    assert seen.maps["speed"][seen.opacity > 0] == pytest.approx(expected[seen.opacity > 0], 1e-4)


def test_with_the_images_archived_both_commands_give_the_same_tables(uromt):
    before = tables("cohort-status.csv")
    shutil.rmtree("raw")
    assert "finished result is used" in uromt(BATCH)
    assert tables("cohort-status.csv") == before
    Path("cohort.csv").unlink()
    Path("o/cohort-tests.csv").unlink()
    uromt("compare o")
    assert tables("cohort-status.csv") == before


def test_a_finished_table_is_never_replaced_by_a_poorer_one(uromt):
    before, images = tables("cohort-status.csv"), Path("raw/4.nii")
    save_nifti(images, blob_frames(3, drift=0.1, growth=0))
    said = uromt(BATCH, 2)
    assert "would lack e" in said and "--update" in said
    assert [row["status"] for row in rows_of("o/cohort-status.csv")].count("failed") == 1
    Path("o/e.uromt/pairs/pair-0002.h5").unlink()
    assert "would lack e" in uromt("compare o", 2)
    assert "No subject covers" in uromt("compare o --exclude e --window 5 9", 2)
    assert tables("cohort-status.csv") == before

    said = uromt(f"{BATCH} --update")
    assert said.count("already solved") == 5 and "e: pairs solved: 2" in said


@pytest.mark.parametrize("delimiter", [b",", b";"])
def test_the_older_result_of_a_subject_that_has_failed_is_not_compared(uromt, delimiter):
    earlier = compare_cohort("o")
    save_nifti(Path("raw/4.nii"), blob_frames(3, drift=0.1, growth=0))
    uromt(BATCH, 2)
    status = Path("o/cohort-status.csv")
    status.write_bytes(status.read_bytes().replace(b",", delimiter))
    assert "It failed when the cohort was last solved" in uromt("compare o", 2)
    found = compare_cohort("o", out="other", earlier=earlier)
    assert found.tests[0].n_b == 2 and "holds a different run" in found.selection.left_out["e"]
    assert "Left out: e" in found.tests[0].note


def test_quality_has_mask_volume_and_tracer_mass_and_names_a_tiny_mask(uromt):
    frames, tiny = blob_frames(3, drift=0.38, growth=0), np.zeros(SHAPE, bool)
    tiny[4:7, 4:6, 3:5] = True
    save_nifti(Path("tiny.nii"), tiny)
    save_nifti(Path("all.nii"), np.ones(SHAPE, bool))
    rows = [f"{k},g,raw/{k}.nii,{'tiny' if k == 4 else 'all'}.nii" for k in (3, 4, 5)]
    Path("cohort.csv").write_text("\n".join(["subject,group,files,mask", *rows]))
    line = BATCH.replace("--out o", "--out n")
    assert "larger mask than the others: 4 (×0.0091)" in uromt(f"{line} --dry-run")
    assert "more tracer in the mask than the others: 4 (" in uromt(line)
    usual, odd, _ = rows_of("n/cohort-quality.csv")
    voxel = 0.2 * 0.2 * 0.4
    assert (float(odd["mask_volume"]), odd["volume_unit"]) == (pytest.approx(12 * voxel), "mm³")
    assert float(odd["tracer_mass"]) == pytest.approx(frames[:, tiny].mean(0).sum() * voxel, 0.05)
    assert "unusual in volume" in odd["warnings"] and "unusual" not in usual["warnings"]


def add_notes(name):
    noted = Path(name).read_bytes().replace(b"\r\n", b",my note\r\n")
    Path(name).write_bytes(noted)
    return noted


def test_a_column_of_notes_is_erased_only_with_overwrite(uromt):
    add_notes("o/cohort-tests.csv")
    before = tables()
    said = uromt("compare o", 2)
    assert "cohort-tests.csv was changed since" in said and "--overwrite" in said
    assert tables() == before
    uromt("compare o --overwrite")
    assert "my note" not in rows_of("o/cohort-tests.csv")[0]


def test_notes_that_are_saved_while_the_groups_are_compared_are_kept():
    def edit(share):
        if share > 0.9:
            add_notes("o/cohort-tests.csv")

    with pytest.raises(InputError, match="was changed since"):
        compare_cohort("o", on_progress=edit)
    assert "my note" in rows_of("o/cohort-tests.csv")[0]


def test_a_folder_without_a_record_is_renewed_and_its_files_are_kept(uromt):
    Path("o", RECORD_NAME).unlink()
    noted, old = add_notes("o/cohort-tests.csv"), tables("cohort-status.csv")
    assert "earlier-files" in uromt("compare o --measures mass")
    assert file_bytes(Path("o/earlier-files")) == old and noted in old.values()
    assert {path.name[:4] for path in Path("o/cohort-plots").iterdir()} == {"mass", "curv"}
    assert uromt(BATCH).count("already solved") == 6
    assert [path.name for path in Path("o/earlier-files-2").iterdir()] == ["cohort-status.csv"]


def test_a_changed_plot_of_a_measure_that_is_no_longer_tested_stays_and_is_named(uromt):
    noted = add_notes("o/cohort-plots/tracer_speed-time.csv")
    assert "not renewed: cohort-plots/tracer_speed-time.csv." in uromt("compare o --measures mass")
    assert [p.read_bytes() for p in Path("o/cohort-plots").glob("tracer*")] == [noted]


def test_an_archived_result_is_not_taken_for_one_of_other_settings(uromt):
    shutil.rmtree("raw")
    assert "6 of 6 runs failed" in uromt(f"{BATCH} --alpha 7", 2)


def test_compare_takes_another_window_atlas_groups_and_exclusions(uromt):
    save_nifti(Path("atlas.nii"), (np.indices(SHAPE)[0] > 5).astype("u1") * 7)
    Path("new.csv").write_text("subject,group,injection_time\nCON,x,0\nrat/1,y,\ne,y,\n")
    flags = "--cohort new.csv --regions atlas.nii --window 1 2 --exclude e --measures mass"
    assert "Too few subjects" in uromt(f"compare o {flags}")
    found = {
        row["subject"]: float(row["value"])
        for row in rows_of("o/cohort-summary.csv")
        if (row["region"], row["measure"]) == ("Region 7", "mass")
    }
    by_pair = {
        (row["subject"], row["pair"]): float(row["value"])
        for row in rows_of("o/cohort-regions.csv")
        if row["measure"] == "mass"
    }
    assert found == pytest.approx({"CON": by_pair["CON", "2"], "rat/1": by_pair["rat/1", "1"]})
    assert {path.name[:4] for path in Path("o/cohort-plots").iterdir()} == {"mass", "curv"}


def test_a_folder_of_the_first_release_is_found_and_compared(uromt):
    (con,) = Path("o").glob("CON-*")
    renamed = con.with_name("CON.uromt")
    try:
        con.rename(renamed)
    except OSError:
        pytest.skip("this system allows no such folder")
    for path in tables("cohort-regions.csv", "cohort-status.csv"):
        ("o" / path).unlink()
    Path("o", RECORD_NAME).unlink()
    regions = Path("o/cohort-regions.csv").read_bytes()
    Path("o/cohort-regions.csv").write_bytes(regions.replace(b"\r\n", b",note\r\n"))
    uromt("compare o --measures tracer_speed")
    assert Path("o/cohort-regions.csv").read_bytes() == regions
    assert rows_of("o/cohort-tests.csv")[0]["n_a"] == "3" and not con.exists()


def test_a_dry_run_names_every_missing_file_and_what_differs(uromt):
    rows = "a,B,raw/0.nii,,\nb,b,raw/1.nii,,5\nc,b,raw/9.nii,,\nd,b,raw/2.nii,gone.nii,\n"
    Path("cohort.csv").write_text(f"subject,group,files,mask,alpha\n{rows}")
    said = uromt("batch cohort.csv --study study.toml --out n --dry-run", 2)
    for words in ("9.nii does not exist", "gone.nii (mask)", "cannot be solved: c, d"):
        assert words in said
    assert "α (alpha): 100 in a; 5 in b" in said and "one group?" in said
    assert not Path("n").exists()


def test_the_remedy_of_an_earlier_failure_reaches_the_window_as_data():
    message = f"It holds a different run. {Remedy.REPLACE_RESULT.value}"
    status = f'subject,group,status,message\ne,,failed,"{message}"\n'
    Path("o/cohort-status.csv").write_text(status, "utf-8")
    with pytest.raises(InputError, match="would lack e") as refusal:
        compare_cohort("o", overwrite=True)
    assert message in str(refusal.value)
    assert remedies_in(refusal.value) == [Remedy.REPLACE_RESULT]
