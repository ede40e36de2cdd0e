"""Telling a folder of subjects from the folder of one."""

from collections.abc import Iterator
from pathlib import Path

from uromt.results import is_result
from uromt.series.filenames import COMPANION_NAMES, in_natural_order, is_named_like, stem
from uromt.series.formats import FORMATS, file_kind, format_of
from uromt.series.scanner_folders import has_dicom_mark
from uromt.series.visit_folders import is_visit_folder

_DEEPEST = 6  # as in group/subject/scan/pdata/1/2dseq
# What lies beside the subjects of a BIDS data set, or beside the series of one subject.
_NO_SUBJECTS = (*COMPANION_NAMES, "derivatives", "sourcedata", "code", "func", "perf", "fmap")


def subject_folders(folder: Path) -> list[Path]:
    """The subjects in ``folder``, also where they lie in a folder for each group; or itself."""
    if not folder.is_dir() or is_result(folder) or any(map(_is_a_scan, _children(folder))):
        return [folder]
    images = {child: next(_images(child, _DEEPEST), None) for child in _subfolders(folder)}
    found = {child: image for child, image in images.items() if image is not None}
    of_one = any(is_visit_folder(child) or (child / "pdata").is_dir() for child in found)
    if len(found) < 2 or of_one or _one_patient(list(found.values())):
        return [folder]
    return [subject for child in found for subject in subject_folders(child)]


def _children(folder: Path) -> list[Path]:
    return in_natural_order([child for child in folder.iterdir() if child.name[0] != "."])


def _subfolders(folder: Path) -> list[Path]:
    folders = (child for child in _children(folder) if child.is_dir() and not is_result(child))
    return [
        child
        for child in folders
        if child.suffix != ".drawings" and not is_named_like(child.name, _NO_SUBJECTS)
    ]


def _is_a_scan(path: Path) -> bool:
    """Not a figure, nor an atlas that all subjects share."""
    if not _is_image(path) or is_named_like(stem(path), COMPANION_NAMES):
        return False
    return format_of(path) is not FORMATS["tiff"]


def _is_image(path: Path) -> bool:
    return path.is_file() and (file_kind(path) is not None or has_dicom_mark(path))


def _images(folder: Path, depth: int) -> Iterator[Path]:
    children = _children(folder)
    yield from filter(_is_image, children)
    for child in children if depth else ():
        if child.is_dir():
            yield from _images(child, depth - 1)


def _one_patient(images: list[Path]) -> bool:
    """Whether these are DICOM files of one study, or of one patient who has an ID."""
    from uromt.series.formats.dicom.planes import read_planes

    if any(format_of(image) is not FORMATS["dicom"] for image in images):
        return False
    planes = [found[0] for found in map(read_planes, images) if isinstance(found, list) and found]
    names = {plane.study_uid for plane in planes}, {plane.patient for plane in planes}
    return len(planes) == len(images) and any(len(each) == 1 and "" not in each for each in names)
