"""A folder of subjects is told from the folder of one."""

import pytest

from tests.engine.series.dicom_files import write_classic
from tests.engine.series.files import FRAMES
from uromt.batch.subjects.folders import subject_folders


@pytest.mark.parametrize(
    ("files", "subjects"),
    [
        ("rat2/dce.nii rat10/dce.nii atlas.nii notes/a.txt", "rat2 rat10"),
        ("old/a/dce.nii old/b/dce.nii young/c/dce.nii young/d/dce.nii", "a b c d"),
        ("a/4/pdata/1/2dseq a/5/pdata/1/2dseq b/4/pdata/1/2dseq", "a b"),
        (
            "20240102_rat1/4/pdata/1/2dseq 20240103_rat2/4/pdata/1/2dseq",
            "20240102_rat1 20240103_rat2",
        ),
        ("sub-1/ses-1/anat/a.nii sub-1/ses-2/anat/a.nii sub-2/ses-1/anat/a.nii", "sub-1 sub-2"),
        ("dce.nii old/a.nii older/a.nii", "top"),
        ("dce/a.nii anatomy/a.nii masks/a.nii", "top"),
        ("day1_rat1/a.nii day1_rat2/a.nii", "day1_rat1 day1_rat2"),
        ("pre/a.nii 4h/a.nii", "top"),
    ],
)
def test_by_their_layout(tmp_path, files, subjects):
    for name in files.split():
        (path := tmp_path / "top" / name).parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    assert [folder.name for folder in subject_folders(tmp_path / "top")] == subjects.split()


@pytest.mark.parametrize(("studies", "count"), [("12", 2), ("11", 1)])
def test_dicom_folders_by_their_studies(tmp_path, studies, count):
    for name, study in zip("ab", studies, strict=True):
        write_classic(tmp_path / name, FRAMES[:1], StudyInstanceUID=study)
    assert len(subject_folders(tmp_path)) == count
