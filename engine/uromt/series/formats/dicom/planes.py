"""The image planes that classic and enhanced DICOM files hold, from their headers alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pydicom
from pydicom.uid import UID

from uromt.core import InputError
from uromt.series.formats.dicom.clocks import read_clocks, read_counters, read_utc_offset
from uromt.series.formats.dicom.mosaic import MosaicTile, is_mosaic, read_tiles
from uromt.series.formats.dicom.traits import (
    PHILIPS_FRAME,
    PHILIPS_SCALE,
    Trait,
    optional,
    private,
    read_traits,
)
from uromt.series.stored import damaged, reading, require_bytes, require_plausible

# Where an enhanced file keeps, for each frame or for all, what a classic file has at its top.
_GROUPS = {
    "ImagePositionPatient": "PlanePositionSequence",
    "ImageOrientationPatient": "PlaneOrientationSequence",
    "PixelSpacing": "PixelMeasuresSequence",
    "SliceThickness": "PixelMeasuresSequence",
    "RescaleSlope": "PixelValueTransformationSequence",
    "RescaleIntercept": "PixelValueTransformationSequence",
    "FrameAcquisitionDateTime": "FrameContentSequence",
    "FrameReferenceDateTime": "FrameContentSequence",
    "TemporalPositionIndex": "FrameContentSequence",
    "EffectiveEchoTime": "MREchoSequence",
    "ComplexImageComponent": "MRImageFrameTypeSequence",
    "FrameType": "MRImageFrameTypeSequence",
    "FlipAngle": "MRTimingAndRelatedParametersSequence",
    "RepetitionTime": "MRTimingAndRelatedParametersSequence",
    "InversionTimes": "MRModifierSequence",
    "DiffusionBValue": "MRDiffusionSequence",
    "TemporalPositionTimeOffset": "TemporalPositionSequence",
    "NominalCardiacTriggerDelayTime": "CardiacSynchronizationSequence",
}
_PIXEL_TAGS = ("PixelData", "FloatPixelData", "DoubleFloatPixelData")
_SERIES_UID = 0x0020000E
_UNDEFINED_LENGTH = 0xFFFFFFFF
# Far beyond what lossless JPEG or run-length coding reach on an image with any content.
_MAX_COMPRESSION = 20_000


@dataclass(frozen=True)
class DicomPlane:
    """One slice at one time.

    Attributes
    ----------
    index
        The picture within its file.
    study_uid, series_uid, series_number, description, contrast
        What tells series apart; ``contrast`` is the echo time and the kind of image.
    size, spacing
        (columns, rows), and the mm between them or None.
    position, orientation
        In DICOM's LPS frame, or None.
    clocks
        Seconds on each clock that the header has, by name.
    counters
        The value of each counter that can give an order but no times, by name.
    traits
        The scanner's settings, such as the flip angle, by name.
    corner
        The first (column, row) within its picture, which is not (0, 0) in a mosaic.
    scale
        Philips's scale slope, or None.
    resolution
        The seconds from one temporal position to the next, or None.
    utc_offset
        Seconds by which the clocks are ahead of UTC, or None.
    """

    path: Path
    index: int
    instance_uid: str
    patient: str
    study_uid: str
    series_uid: str
    series_number: str
    description: str
    contrast: str
    size: tuple[int, int]
    spacing: tuple[float, ...] | None
    thickness: float
    position: tuple[float, ...] | None
    orientation: tuple[float, ...] | None
    slope: float
    intercept: float
    clocks: dict[str, float]
    counters: dict[str, float]
    traits: dict[str, Trait]
    corner: tuple[int, int]
    scale: float | None
    resolution: float | None
    quadruped: bool
    note: str | None
    utc_offset: float | None


@dataclass(frozen=True)
class Unreadable:
    """A file that gives no planes, and as much as it tells of its series."""

    path: Path
    error: InputError
    series_uid: str | None = None
    series_number: str = ""
    description: str = ""

    @property
    def names(self) -> tuple[str | None, ...]:
        return self.series_uid, self.series_number, self.description

    def has_kin(self, planes: Sequence[DicomPlane]) -> bool:
        return any(plane.series_uid == self.series_uid for plane in planes)


def read_planes(path: Path) -> list[DicomPlane] | Unreadable:
    """The planes of one file: none for a report or a colour picture, many if it is enhanced."""
    data = pydicom.Dataset()
    try:
        with reading(path):
            data = pydicom.dcmread(path, defer_size=1024, force=True)
            return _planes(path, data)
    except InputError as error:
        # The UID itself may be where a file was cut off, unless more follows.
        if max(data.keys(), default=0) <= _SERIES_UID or not _text(data, "SeriesInstanceUID"):
            return Unreadable(path, error)
        uid, number = _text(data, "SeriesInstanceUID"), _text(data, "SeriesNumber")
        return Unreadable(path, error, uid, number, _description(data))


def _planes(path: Path, data: Any) -> list[DicomPlane]:
    tag = next((tag for tag in _PIXEL_TAGS if tag in data), None)
    if tag is None:
        kind = UID(data.file_meta.get("MediaStorageSOPClassUID") or _text(data, "SOPClassUID"))
        other_object = "Storage" in kind.name and "Image Storage" not in kind.name
        if other_object or (kind.is_private and "SOPClassUID" in data):
            return []
        raise damaged(path, "it has no pixel data")
    if data.get("SamplesPerPixel", 1) != 1:
        return []
    count = int(data.get("NumberOfFrames") or 1)
    _require_pixels(path, data, tag, count)
    whole = MosaicTile((0, 0), (data.Columns, data.Rows), {})
    tiles = read_tiles(path, data) if is_mosaic(data) else [whole]
    return [_plane(path, data, index, tile) for index in range(count) for tile in tiles]


def _text(data: Any, name: str) -> str:
    return str(optional(data.get, name) or "")


def _description(data: Any) -> str:
    return _text(data, "SeriesDescription") or _text(data, "ProtocolName")


def _require_pixels(path: Path, data: Any, tag: str, count: int) -> None:
    shape = (data.Columns, data.Rows, count)
    require_plausible(path, shape[:2])
    needed = data.Columns * data.Rows * count * data.BitsAllocated // 8
    element, size = data.get_item(tag, keep_deferred=True), path.stat().st_size
    deflated = data.file_meta.get("TransferSyntaxUID") == pydicom.uid.DeflatedExplicitVRLittleEndian
    if deflated or getattr(element, "length", _UNDEFINED_LENGTH) == _UNDEFINED_LENGTH:
        require_bytes(path, shape, max(needed // _MAX_COMPRESSION, 8 * count), size)
    else:
        require_bytes(path, shape, needed, min(element.length, size - element.value_tell))


def _plane(path: Path, data: Any, index: int, tile: MosaicTile) -> DicomPlane:
    own = data.get("PerFrameFunctionalGroupsSequence")
    holders = [*([own[index]] if own else []), *(data.get("SharedFunctionalGroupsSequence") or [])]
    philips = private(own[index], PHILIPS_FRAME) if own else None
    vendor_tags = philips[0] if philips else data

    def get(name: str) -> Any:
        groups = [holder.get(_GROUPS[name]) for holder in holders] if name in _GROUPS else []
        values = (place.get(name) for place in (tile.tags, *(g[0] for g in groups if g), data))
        return next((value for value in values if value is not None and value != ""), None)

    def floats(name: str, count: int) -> tuple[float, ...] | None:
        if (values := get(name)) is not None and len(values) != count:
            raise damaged(path, f"its {name} has not {count} values")
        return None if values is None else tuple(float(value) for value in values)

    def number(name: str) -> float | None:
        return optional(lambda: float(get(name)))

    spacing, resolution = floats("PixelSpacing", 2), number("TemporalResolution")
    echo = number("EffectiveEchoTime") or number("EchoTime")
    kinds = optional(get, "ImageType") or ()
    kinds = [kind for kind in kinds if kind in ("P", "PHASE", "REAL", "IMAGINARY")]
    component = optional(get, "ComplexImageComponent") or "".join(kinds[:1])
    echo_time = f"TE {echo:g} ms" if echo else ""
    return DicomPlane(
        path=path,
        index=index,
        instance_uid=_text(data, "SOPInstanceUID") or str(path),
        patient=_text(data, "PatientID"),
        study_uid=_text(data, "StudyInstanceUID"),
        series_uid=_text(data, "SeriesInstanceUID"),
        series_number=_text(data, "SeriesNumber"),
        description=_description(data),
        contrast=f"{echo_time} {component.lower()}".strip(),
        size=tile.size,
        spacing=spacing[::-1] if spacing else None,
        thickness=abs(number("SliceThickness") or 1),
        position=floats("ImagePositionPatient", 3),
        orientation=floats("ImageOrientationPatient", 6),
        slope=1.0 if (slope := get("RescaleSlope")) is None else float(slope),
        intercept=float(get("RescaleIntercept") or 0),
        clocks=read_clocks(vendor_tags, get, index),
        counters=read_counters(get, index),
        traits=read_traits(vendor_tags, get),
        corner=tile.corner,
        scale=optional(float, private(vendor_tags, PHILIPS_SCALE)),
        resolution=resolution / 1000 if resolution else None,
        quadruped=_text(data, "AnatomicalOrientationType") == "QUADRUPED",
        note=tile.note,
        utc_offset=read_utc_offset(get),
    )
