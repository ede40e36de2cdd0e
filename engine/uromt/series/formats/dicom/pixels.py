"""The values of DICOM planes: decoded, cut from their mosaic, and on one scale."""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np
import pydicom
from pydicom.pixels import iter_pixels

from uromt.core import InputError
from uromt.series.formats.dicom.planes import DicomPlane
from uromt.series.scaling import SAME_SCALE, display_factors, usable_slopes
from uromt.series.scanner_folders import has_dicom_mark
from uromt.series.stored import reading

Frames = list[tuple[DicomPlane, ...]]

_LAYOUT = (
    "SamplesPerPixel",
    "Rows",
    "Columns",
    "BitsAllocated",
    "BitsStored",
    "HighBit",
    "PixelRepresentation",
    "NumberOfFrames",
    "PixelData",
)


def with_usable_slopes(planes: list[DicomPlane]) -> list[DicomPlane]:
    stated = [plane.slope for plane in planes]
    slopes = usable_slopes(planes[0].path, stated, [plane.intercept for plane in planes])
    return planes if any(stated) else [replace(plane, slope=slopes[0]) for plane in planes]


def on_one_scale(frames: Frames) -> tuple[Frames, list[str]]:
    """Undo Philips's scaling for display, where it differs from plane to plane.

    The displayed value is the signal times the rescale slope and the scale slope.
    """
    gains = [plane.slope * (plane.scale or 0) for frame in frames for plane in frame]
    factors, notes = display_factors(frames[0][0].path, gains)
    if factors is None or max(gains) <= (1 + SAME_SCALE) * min(gains):
        return frames, notes

    def undone(plane: DicomPlane) -> DicomPlane:
        gain = plane.slope * (plane.scale or 1)
        return replace(plane, slope=plane.slope / gain, intercept=plane.intercept / gain)

    return [tuple(map(undone, frame)) for frame in frames], [
        f"Philips scaled these images for display by factors from {min(gains):.4g} to "
        f"{max(gains):.4g}. That is undone by their scale slopes, so that frames can be compared."
    ]


def plane_values(planes: Sequence[DicomPlane]) -> Iterator[np.ndarray]:
    """(rows, columns) values of each plane, by its own slope and intercept."""
    for path, in_file in groupby(planes, key=lambda plane: plane.path):
        runs = [list(run) for _, run in groupby(in_file, key=lambda plane: plane.index)]
        with reading(path):
            pictures = _pictures(path, [run[0].index for run in runs])
            for run, picture in zip(runs, pictures, strict=True):
                for plane in run:
                    (left, top), (width, height) = plane.corner, plane.size
                    values = picture[top : top + height, left : left + width]
                    yield values * np.float64(plane.slope) + plane.intercept


def _pictures(path: Path, indices: list[int]) -> Iterator[np.ndarray]:
    done = 0
    try:
        for picture in iter_pixels(_source(path), indices=indices):
            yield picture
            done += 1
    except RuntimeError:  # pydicom's word for a missing or failing decoder
        pictures = _decoded_by_itk(path)
        yield from (pictures[index] for index in indices[done:])


def _decoded_by_itk(path: Path) -> np.ndarray:
    """(pictures, rows, columns) of JPEG-LS or lossless JPEG, for which pydicom has no decoder."""
    import SimpleITK

    # ITK would rescale, invert and reorder by the other tags, so it is given none of them.
    data, bare = pydicom.dcmread(path), pydicom.Dataset()
    for keyword in filter(data.__contains__, _LAYOUT):
        bare.add(data[keyword])
    bare.PhotometricInterpretation = "MONOCHROME2"
    bare.SOPClassUID = pydicom.uid.MultiFrameGrayscaleWordSecondaryCaptureImageStorage
    bare.SOPInstanceUID = pydicom.uid.generate_uid()
    bare.ensure_file_meta()
    bare.file_meta.TransferSyntaxUID = data.file_meta.TransferSyntaxUID
    with tempfile.TemporaryDirectory() as folder:
        bare.save_as(copy := Path(folder, "pixels.dcm"), enforce_file_format=True)
        try:
            image = SimpleITK.ReadImage(str(copy), imageIO="GDCMImageIO")
        except RuntimeError as error:
            raise InputError(
                f"The compressed pixels of {path.name} cannot be decoded. Copy the file again, or "
                "export the series uncompressed."
            ) from error
    return SimpleITK.GetArrayFromImage(image).reshape(-1, data.Rows, data.Columns)


def _source(path: Path) -> Path | pydicom.Dataset:
    """What pydicom can decode: the path, which it reads a frame at a time, where it can."""
    syntax = None
    if has_dicom_mark(path):
        syntax = pydicom.filereader.read_file_meta_info(path).get("TransferSyntaxUID")
    if syntax is None or syntax.is_deflated:
        data = pydicom.dcmread(path, force=True)
        implicit, _ = data.original_encoding
        plain = (
            pydicom.uid.ImplicitVRLittleEndian if implicit else pydicom.uid.ExplicitVRLittleEndian
        )
        data.file_meta.TransferSyntaxUID = plain
        return data
    return path
