from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings

from tests.fixtures.damage import spliced
from uromt import InputError, Study
from uromt.batch import read_cohort, subject_study
from uromt.batch.subjects.saving import save_cohort
from uromt.batch.subjects.templates import cells_for_folder, one_scan_reminder, template_from
from uromt.prepare import Preparation
from uromt.study import Inputs

CLEAN = "subject,group,files,sigma,Age\n007,wild type,a/dce.nii,0.002,3\nré 2,AQP4,b/dce.nii,,4\n"
EUROPEAN = CLEAN.replace(",", ";").replace("0.002", "0,002")


def read(folder, text, encoding="utf-8"):
    (folder / "cohort.csv").write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
    cohort = read_cohort(folder / "cohort.csv")
    template = Study(mask=Path("/masks/{subject}.nii"))
    return [
        (s.name, s.group, s.extras, subject_study(template, s, cohort)) for s in cohort.subjects
    ]


def test_a_row_changes_the_template(tmp_path):
    (name, group, extras, study), second = read(tmp_path, CLEAN.replace("0.002", "0.5"))
    assert (name, group, extras) == ("007", "wild type", ("3",))
    assert (study.files, study.mask) == ((tmp_path / "a/dce.nii",), Path("/masks/007.nii"))
    assert (study.solver.sigma, second[3].solver.sigma) == (0.5, 0.002)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (EUROPEAN, "utf-8-sig"),
        (EUROPEAN.replace("\n", "\r\n"), "cp1252"),
        (CLEAN.replace(",", "\t"), "utf-16"),
        (CLEAN.replace("0.002", '"0,002"'), "utf-8"),
        (CLEAN.replace("subject,group,files,sigma", " Subject ID,GROUP , Files,σ"), "utf-8"),
        (CLEAN.replace("\n", "\n\n,,,,\n"), "utf-8"),
        (CLEAN.replace("\n", ",,\n").replace("007", '="007"'), "utf-8"),
        (CLEAN.replace("/", "\\"), "utf-8"),
        ("Rats, spring cohort;;;\n\n" + EUROPEAN, "utf-8"),
        ("Subject\n" + CLEAN + "# checked\n", "utf-8"),
        (CLEAN.replace("wild type", "wild\xa0 type").replace("é", "e\u0301"), "utf-8"),
        ("```csv\n" + CLEAN.replace("Age\n", "Age\n---,---\n") + "```\n", "utf-8"),
        ("sep=;\n" + EUROPEAN, "utf-8"),
    ],
)
def test_any_spreadsheet_gives_the_same_cohort(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == read(tmp_path, CLEAN)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rat,files\n1,a", "no column is headed subject"),
        ("subject,files\n", "no subject under the header"),
        ("subject,files,maks\n1,a,b", "Did you mean 'mask'"),
        ("subject,files,Frame interval (min)\n1,a,2", "Did you mean 'frame_interval'"),
        ("subject,files,Files\n1,a,b", "two columns mean files"),
        ("subject,files\nRat 1,a\nrat/1,b", "lines 2 and 3 both name"),
        ("subject,files\n,a", "line 2 has no subject"),
        ("subject,files,sigma\n1,a,0,002", "line 2 has '002' in a column without a heading"),
        ("subject;files;alpha\n1;a;10.000", "could be 10000"),
        ("subject,files\n1,", "no images of its own"),
        ('subject,files\n1,"a\n2,b\n', "line 2 .* quote"),
    ],
)
def test_what_is_unclear_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@settings(max_examples=100)
@given(spliced(CLEAN.encode()))
def test_a_damaged_cohort_never_crashes_the_reader(tmp_path_factory, data):
    try:
        subjects = read(tmp_path_factory.getbasetemp(), data)
    except InputError:
        return
    assert all(name and study.files for name, _, _, study in subjects)


@pytest.mark.parametrize("row", ["Total,,2", "TOTAL (n=2),,,", "wild type Total,,1", ",Mean,,,3.5"])
def test_a_total_is_no_subject(tmp_path, row):
    assert read(tmp_path, f"{CLEAN}{row}\n") == read(tmp_path, CLEAN)
    assert len(read(tmp_path, f"{CLEAN}Total,AQP4,c/dce.nii\n")) == 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("subject\n" + "".join(f"{k}\n" for k in range(10**6)), "more than 10,000 rows"),
        ("subject," + ",".join(f"c{k}" for k in range(10**5)) + "\na\n", "more than 1,000 cells"),
    ],
    ids=["rows", "columns"],
)
def test_a_table_that_is_too_large_for_a_cohort_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


def test_blank_rows_do_not_count_towards_the_limit(tmp_path):
    assert read(tmp_path, CLEAN + ",,,\n" * 20_000) == read(tmp_path, CLEAN)


def test_a_saved_cohort_gives_the_same_studies_from_another_folder(tmp_path):
    before = read(tmp_path, EUROPEAN.replace("AQP4", "-/-"))
    (tmp_path / "elsewhere").mkdir()
    save_cohort(read_cohort(tmp_path / "cohort.csv"), tmp_path / "elsewhere" / "cohort.csv")
    after = read(tmp_path / "elsewhere", (tmp_path / "elsewhere" / "cohort.csv").read_bytes())
    assert after == [(name, group, (*extras, ""), study) for name, group, extras, study in before]
    with pytest.raises(InputError, match="no record of writing"):
        save_cohort(read_cohort(tmp_path / "cohort.csv"), tmp_path / "cohort.csv")


def test_one_animals_study_becomes_a_template_without_its_drawings(tmp_path):
    home = tmp_path / "rat7"
    study = Study(
        files=[home / "dce" / f"rat7_t{k}.nii" for k in (1, 2)],
        anatomy=home / "rat7_rat70.nii",
        mask=tmp_path / "setup.drawings" / "mask.nii.gz",
        regions=tmp_path / "atlas.nii",
        prepare=Preparation(exclude_frames=[3], crop="mask"),
    )
    template, notes = template_from(study, Inputs(None, mask=np.ones(1)), [home])
    assert template.files == (tmp_path / "{subject}" / "dce" / "{subject}_t*.nii",)
    assert template.anatomy == tmp_path / "{subject}" / "{subject}_rat70.nii"
    assert (template.mask, template.regions) == (None, study.regions)
    assert "(mask) is not in the template" in notes[0]
    assert one_scan_reminder(template).endswith(": the frames left out.")
    assert cells_for_folder(tmp_path / "rat8", "rat8", template, tmp_path) == {}
    elsewhere = cells_for_folder(tmp_path / "old" / "r2", "r2", template, tmp_path)
    assert elsewhere == {"files": "old/r2/dce/r2_t*.nii", "anatomy": "old/r2/r2_rat70.nii"}
