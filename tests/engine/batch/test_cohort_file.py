from pathlib import Path

import pytest
from hypothesis import given, settings

from tests.fixtures.damage import spliced
from uromt import InputError, Study
from uromt.batch import read_cohort, subject_study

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
