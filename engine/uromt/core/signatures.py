"""Telling by its content whether urOMT wrote a file.

Files of every release must stay known, so a check here may be added to and never narrowed. Most
formats name us or hold fields that only we write. A picture, a movie and a NIfTI file of the first
release are known by the exact way in which they were encoded.
"""

import csv
import gzip
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path

from uromt.core.errors import InputError
from uromt.core.text import read_text

_HEAD = 1 << 18
# A table is ours if it has all the columns of one of these.
_TABLES = (
    {"region", "label", "pair", "measure", "value", "unit"},
    {"from_region", "from_label", "to_region", "to_label", "pathlines"},
    {"route", "pathlines", "tracer_percent"},
    {"subject", "group", "status", "message"},
    {"subject", "group", "files", "exclude"},
    {"subject", "group", "region", "label", "measure", "value", "unit", "noise_floor"},
    {"subject", "group", "left_out", "noise_percent", "warnings"},
    {"region", "measure", "group_a", "group_b", "p_adjusted", "effect_size_name"},
    {"region", "label", "measure", "group", "animal", "scans", "value"},
    {"region", "label", "measure", "group", "time", "mean", "ci_low", "ci_high"},
    {"pair", "input_total", "interpolated_total", "nmse_percent", "pctm_percent"},
)
_OTHER_HEADERS = re.compile(r"volume,start \(.*\),end \(.*\)|curve,.+,.+")
_REPORT = re.compile(r"(?s)\s*<!DOCTYPE html>.*<title>[^<]* · urOMT[^<]*</title>".encode())
_SWEEP = re.compile(r"(alpha|beta|sigma)-sweep")
# For NIfTI-1 and NIfTI-2, by the header's size: where a field lies that no reader uses.
_MARK_AT = {348: 14, 540: 525}
_MARK = b"urOMT"


def is_ours(path: Path, *, surely: bool = False) -> bool:
    """Whether urOMT wrote ``path``, in the format that its name promises.

    A NIfTI file of the first release looks like others that nibabel wrote. With ``surely``, which
    deleting a file calls for, it does not count.
    """
    name = path.name.lower()
    try:
        if name.endswith((".nii", ".nii.gz")):
            return _nifti(path, surely)
        with path.open("rb") as file:
            head = file.read(_HEAD)
        return _CHECKS.get(path.suffix.lower(), _report_or_study)(path, head)
    except (OSError, EOFError, ValueError, struct.error, zlib.error, zipfile.BadZipFile, csv.Error):
        return False


def nifti_mark(data: Iterable[bytes]) -> bytes:
    """What a NIfTI file of ours carries. Programs that edit a file copy its header, so the mark
    holds a checksum of the voxels."""
    checksum = 0
    for block in data:
        checksum = zlib.crc32(block, checksum)
    return b"%s%08x" % (_MARK, checksum)


def _nifti(path: Path, surely: bool) -> bool:
    with (gzip.open if path.suffix.lower() == ".gz" else open)(path, "rb") as file:
        size = int.from_bytes(header := file.read(4), "little")
        if size not in _MARK_AT:
            return False
        header += file.read(size)  # with the four bytes that announce extensions
        mark = header[_MARK_AT[size] :][: len(nifti_mark([]))]
        if mark.startswith(_MARK):
            return mark == nifti_mark(iter(lambda: file.read(1 << 20), b""))
    if surely or size != 348:
        return False
    (kind,), scaling = struct.unpack_from("<h", header, 70), struct.unpack_from("<3f", header, 108)
    remarks = re.sub(rb"orientation unknown|voxel size unknown|, ", b"", header[148:252])
    return (
        kind in (2, 16, 64, 512, 768)  # unsigned or float, where scanners write signed integers
        and scaling == (352, 1, 0)
        and not any(header[4:40] + header[124:148] + remarks + header[328:344] + header[348:])
    )


def _png(path: Path, head: bytes) -> bool:
    if head[37:41] == b"tEXt":
        size = struct.unpack_from(">2I", head, 16)
        return bool(_SWEEP.fullmatch(path.stem)) and size == (1350, 900) and b"Matplotlib" in head
    # Colour, a resolution and nothing else, then data in Pillow's large blocks or in only one.
    length, kind = struct.unpack_from(">I4s", head, 54)
    return (
        head.startswith(b"\x89PNG")
        and head[24:26] in (b"\x08\x02", b"\x08\x06")
        and (head[37:41], kind) == (b"pHYs", b"IDAT")
        and (length >= 1 << 16 or head[70 + length : 74 + length] == b"IEND")
    )


def _tiff(path: Path, _: bytes) -> bool:
    from PIL import Image

    try:
        with Image.open(path, formats=["TIFF"]) as image:
            tags = set(image.getexif())
            return (
                image.mode in ("RGB", "RGBA")
                and image.info["compression"] == "tiff_lzw"
                and not getattr(image, "is_animated", False)
                and 282 in tags  # a resolution
                and tags <= {256, 257, 258, 259, 262, 273, 277, 278, 279, 282, 283, 284, 296, 338}
            )
    except Image.DecompressionBombError:
        return False


def _jpeg(_: Path, head: bytes) -> bool:
    # A resolution in dots an inch, and straight after it the table of quality 95.
    start = b"\xff\xd8\xff\xe0\x00\x10JFIF\x00\x01\x01\x01"
    return head.startswith(start) and head[20:29] == b"\xff\xdb\x00\x43\x00\x02\x01\x01\x01"


def _svg(path: Path, head: bytes) -> bool:
    if b'<g id="figure_1">' not in head:
        return False
    sweep = _SWEEP.fullmatch(path.stem) and b'width="648pt" height="432pt"' in head
    return bool(sweep) or not (b"<dc:creator>" in head or b"inkscape" in head)


def _table(_: Path, head: bytes) -> bool:
    line = head.partition(b"\r\n")[0].decode()
    if not line.startswith("\ufeff"):
        return False
    columns = set(next(csv.reader([line[1:]]), ()))
    return any(known <= columns for known in _TABLES) or bool(_OTHER_HEADERS.fullmatch(line[1:]))


def _study(path: Path, _: bytes) -> bool:
    """Any study, also one written by hand: the app saves into the file that it opened."""
    try:
        text = read_text(path)
    except InputError:
        return False
    return bool(re.search(r"(?im)^\W*(A urOMT study|series\W*[\].=]|solver\W*\])", text))


def _report_or_study(path: Path, head: bytes) -> bool:
    """These two may have any extension that is no other format's, or none."""
    report = _REPORT.match(head)
    return bool(report) or (path.suffix.lower() not in (".html", ".htm") and _study(path, head))


def _chi(path: Path, _: bytes) -> bool:
    with zipfile.ZipFile(path) as archive:
        return "chi_format.npy" in archive.namelist()


def _holding(*patterns: bytes) -> Callable[[Path, bytes], bool]:
    return lambda _, head: all(re.search(pattern, head, re.DOTALL) for pattern in patterns)


_VTK_XML = _holding(rb"<VTKFile ", rb'Name="SPACE"', rb'<AppendedData encoding="raw"')
_CHECKS = {
    ".csv": _table,
    ".gif": _holding(rb"\AGIF89a....\xf7.{770}\x21\xff\x0bNETSCAPE2\.0"),
    ".jpeg": _jpeg,
    ".jpg": _jpeg,
    ".json": _holding(rb'\A\{\s*"format": "uromt-cohort"'),
    ".label": _holding(rb'\A# ITK-SNAP label descriptions: IDX R G B A VIS MSH "LABEL"'),
    ".mp4": _holding(rb"\A....ftypisom.{24}moov", rb"x264 - core", rb" crf=18\.0 "),
    ".npz": _chi,
    ".png": _png,
    ".pvd": _holding(rb"\A<\?xml version='1\.0'", rb'part="0" file="series/maps_\d+\.vti"'),
    ".runs": _holding(rb'format = "uromt-runs"'),
    ".svg": _svg,
    ".tif": _tiff,
    ".tiff": _tiff,
    ".trk": _holding(rb"\ATRACK(.{33,233}peclet\0|.{995}\Z)"),  # or a header with no line
    ".vti": _VTK_XML,
    ".vtk": _holding(rb"\A# vtk DataFile Version 4\.2\s+urOMT "),
    ".vtp": _VTK_XML,
}
