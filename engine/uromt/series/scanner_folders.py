"""Finding images in ParaVision's tree of folders, and through DICOM's index file."""

from collections.abc import Sequence
from pathlib import Path

from uromt.core import InputError
from uromt.series.filenames import in_natural_order, some_names

# From a reconstruction, pdata, a scan, a study, and the folder of studies.
_BRUKER_IMAGES = ("2dseq", "*/2dseq", "pdata/*/2dseq", "*/pdata/*/2dseq", "*/*/pdata/*/2dseq")
_BRUKER_FILES = ("acqp", "method", "fid", "visu_pars", "reco", "subject", "ScanProgram.scanProgram")
_DICOM_MARK = slice(128, 132)


def bruker_images(folder: Path) -> list[Path]:
    """The ``2dseq`` files of a folder at any level of ParaVision's tree."""
    found = (list(folder.glob(pattern)) for pattern in _BRUKER_IMAGES)
    return in_natural_order(next(filter(None, found), []))


def bruker_exports(folder: Path) -> list[Path]:
    """The folders into which ParaVision has exported a study's scans as DICOM."""
    return in_natural_order(list(folder.glob("*/pdata/*/dicom")))


def has_dicom_mark(path: Path) -> bool:
    """Whether the file says after its preamble that it is DICOM."""
    with path.open("rb") as stream:
        return stream.read(_DICOM_MARK.stop)[_DICOM_MARK] == b"DICM"


def is_dicomdir(path: Path) -> bool:
    return path.name.upper().rstrip(".") == "DICOMDIR"


def images_of(path: Path, notes: list[str]) -> list[Path] | None:
    """The images that a file describes: None if it is no such file, and none for its folder's."""
    if path.name in _BRUKER_FILES:
        return []
    if not is_dicomdir(path):
        return None
    import pydicom

    try:
        records = pydicom.dcmread(path).DirectoryRecordSequence
        parts = [record.ReferencedFileID for record in records if "ReferencedFileID" in record]
    except Exception:  # The images do not need their index.
        return []
    listed = [Path(each) if isinstance(each, str) else Path(*each) for each in parts]
    # A disc's names are in capitals, which some systems show in lower case.
    there = {
        str(file.relative_to(path.parent)).upper(): file
        for file in path.parent.rglob("*")
        if file.is_file()
    }
    found = [there[key] for name in listed if (key := str(name).upper()) in there]
    if missing := [name for name in listed if str(name).upper() not in there]:
        notes.append(f"DICOMDIR lists files that are not there: {some_names(missing)}.")
    return found


def refuse_unreconstructed(paths: Sequence[Path]) -> None:
    """Say what is lacking where ParaVision data holds no image."""
    for path in paths:
        if path.suffix.lower() == ".pvdatasets":
            raise InputError(
                f"{path.name} is a ZIP archive of Bruker ParaVision data. Unpack it, and open the "
                "folder."
            )
        if path.name in _BRUKER_FILES or any(path.glob("acqp")) or any(path.glob("*/acqp")):
            raise InputError(
                f"{path.name} is Bruker ParaVision data without a reconstructed image (pdata/1/"
                "2dseq). Copy the whole scan, or reconstruct it in ParaVision."
            )
