"""The image planes that classic and enhanced DICOM files hold, from their headers alone."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pydicom
from pydicom.uid import UID
from pydicom.valuerep import DA, DT, TM

from uromt.core import InputError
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
}
_PIXEL_TAGS = ("PixelData", "FloatPixelData", "DoubleFloatPixelData")
_UNDEFINED_LENGTH = 0xFFFFFFFF
# Far beyond what lossless JPEG or run-length coding reach on an image with any content.
_MAX_COMPRESSION = 20_000


@dataclass(frozen=True)
class Plane:
    """One slice at one time.

    Attributes
    ----------
    index
        The frame within its file.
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
    """

    path: Path
    index: int
    instance_uid: str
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


def read_planes(path: Path) -> list[Plane]:
    """The planes of one file: none for a report or a colour picture, many if it is enhanced."""
    with reading(path):
        data = pydicom.dcmread(path, defer_size=1024, force=True)
        tag = next((tag for tag in _PIXEL_TAGS if tag in data), None)
        if tag is None:
            kind = UID(data.file_meta.get("MediaStorageSOPClassUID") or "").name
            if "Storage" in kind and "Image Storage" not in kind:
                return []
            raise damaged(path, "it has no pixel data")
        if data.get("SamplesPerPixel", 1) != 1:
            return []
        if "MOSAIC" in data.get("ImageType", ()):
            raise InputError(
                f"{path.name} is a Siemens mosaic, with its slices tiled in one picture. Convert "
                "the series to NIfTI with dcm2niix, and open that."
            )
        count = int(data.get("NumberOfFrames") or 1)
        _require_pixels(path, data, tag, count)
        return [_plane(path, data, index) for index in range(count)]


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


def _plane(path: Path, data: Any, index: int) -> Plane:
    own = data.get("PerFrameFunctionalGroupsSequence")
    holders = [*([own[index]] if own else []), *(data.get("SharedFunctionalGroupsSequence") or [])]

    def get(name: str) -> Any:
        groups = [holder.get(_GROUPS[name]) for holder in holders] if name in _GROUPS else []
        values = (place.get(name) for place in (*(g[0] for g in groups if g), data))
        return next((value for value in values if value is not None and value != ""), None)

    def floats(name: str) -> tuple[float, ...] | None:
        values = get(name)
        return None if values is None else tuple(float(value) for value in values)

    def stated(**values: Any) -> dict[str, float]:
        return {name: float(value) for name, value in values.items() if value is not None}

    spacing, trigger = floats("PixelSpacing"), get("TriggerTime")
    echo = get("EffectiveEchoTime") or get("EchoTime")
    kinds = [k for k in data.get("ImageType") or () if k in ("P", "PHASE", "REAL", "IMAGINARY")]
    component = get("ComplexImageComponent") or "".join(kinds[:1])
    return Plane(
        path=path,
        index=index,
        instance_uid=str(get("SOPInstanceUID") or path),
        study_uid=str(get("StudyInstanceUID") or ""),
        series_uid=str(get("SeriesInstanceUID") or ""),
        series_number=str(data.get("SeriesNumber", "") or ""),
        description=str(get("SeriesDescription") or get("ProtocolName") or ""),
        contrast=f"{f'TE {float(echo):g} ms' if echo else ''} {component.lower()}".strip(),
        size=(data.Columns, data.Rows),
        spacing=spacing and spacing[::-1],
        thickness=abs(float(get("SliceThickness") or 1)),
        position=floats("ImagePositionPatient"),
        orientation=floats("ImageOrientationPatient"),
        slope=float(get("RescaleSlope") or 1),
        intercept=float(get("RescaleIntercept") or 0),
        clocks=stated(
            frame_acquisition=_moment(get("FrameAcquisitionDateTime")),
            frame_reference=_moment(get("FrameReferenceDateTime")),
            acquisition_moment=_moment(get("AcquisitionDateTime")),
            acquisition=_time_of_day(get("AcquisitionDate"), get("AcquisitionTime")),
            trigger=None if trigger is None else float(trigger) / 1000,
            content=_time_of_day(get("ContentDate"), get("ContentTime")),
        ),
        counters=stated(
            temporal_position=get("TemporalPositionIndex") or get("TemporalPositionIdentifier"),
            acquisition_number=get("AcquisitionNumber"),
            instance_number=get("InstanceNumber"),
            frame_number=index,
        ),
    )


def _moment(value: str | None) -> float | None:
    """Seconds since 2000, which keeps the microseconds in a double."""
    if value is None:
        return None
    moment = DT(value)
    return _time_of_day(f"{moment:%Y%m%d}", f"{moment:%H%M%S.%f}")


def _time_of_day(date: str | None, time: str | None) -> float | None:
    if time is None:
        return None
    # Older scanners write 12:30:00 and 2001.02.03.
    clock = TM(str(time).replace(":", ""))
    days = (DA(str(date).replace(".", "")) - DA("20000101")).days if date else 0
    minutes = (days * 24 + clock.hour) * 60 + clock.minute
    return minutes * 60 + clock.second + clock.microsecond / 1e6
