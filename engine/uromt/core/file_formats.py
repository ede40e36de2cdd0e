"""Whether a file that is about to be replaced is of another format than its name promises."""

import re
from pathlib import Path

from uromt.core.file_names import has_known_extension

_HEAD = 512  # bytes
_PAGE = rb"(?i:(\xef\xbb\xbf)?\s*<(!doctype )?html)"
# How the files of a format begin, and the extensions that they have.
_FORMATS = (
    (_PAGE, (".html", ".htm")),
    (rb"\x1f\x8b", (".gz",)),
    (rb".{344}n[+i]1\0|.{4}n[+i]2\0", (".nii",)),
    (rb".{128}DICM", (".dcm",)),
    (rb"NRRD000", (".nrrd",)),
    (rb"MATLAB \d", (".mat",)),
    (rb"\x93NUMPY", (".npy",)),
    (rb"\x89HDF", (".h5",)),
    (rb"PK\x03\x04", (".npz",)),  # also workbooks and documents
    (rb"\xd0\xcf\x11\xe0", (".xls",)),
    (rb"%PDF-", (".pdf",)),
    (rb"\x89PNG", (".png",)),
    (rb"\xff\xd8\xff", (".jpg", ".jpeg")),
    (rb"II[*+]\0|MM\0[*+]", (".tif", ".tiff")),
    (rb"GIF8[79]a", (".gif",)),
    (rb"\0...ftyp", (".mp4",)),
)


def is_other_format(path: Path) -> bool:
    """Judged by its first bytes and, for a link, by the name of the file that it leads to."""
    suffix, target = path.suffix.lower(), path.resolve()
    if has_known_extension(target) and target.suffix.lower() != suffix:
        return True
    with path.open("rb") as file:
        head = file.read(_HEAD)
    if not has_known_extension(path):
        # Only a report may be given any name, and scanners' files often have no extension.
        return bool(head) and not re.match(_PAGE, head)
    found = [suffixes for start, suffixes in _FORMATS if re.match(start, head, re.DOTALL)]
    return bool(found) and not any(suffix in suffixes for suffixes in found)
