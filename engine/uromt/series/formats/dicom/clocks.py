"""The clocks and counters of a DICOM plane. A malformed one counts as absent."""

import re
from collections.abc import Callable
from typing import Any

from pydicom.valuerep import DA, DT, TM

from uromt.series.formats.dicom.traits import PHILIPS_DYNAMIC_TIME, optional, private
from uromt.series.timing import DAY

Get = Callable[[str], Any]


def read_clocks(data: Any, get: Get, index: int) -> dict[str, float]:
    """Seconds on each clock that the header has for the ``index``-th plane of a file."""
    return _stated(
        frame_acquisition=lambda: _moment(get("FrameAcquisitionDateTime")),
        frame_reference=lambda: _moment(get("FrameReferenceDateTime")),
        acquisition_moment=lambda: _moment(get("AcquisitionDateTime")),
        acquisition=lambda: _day(get("AcquisitionDate")) + _time(get("AcquisitionTime")),
        acquisition_of_day=lambda: _time(get("AcquisitionTime")),
        series=lambda: (
            _day(get("SeriesDate") or get("StudyDate"))
            + _time(get("AcquisitionTime") or get("SeriesTime") or get("StudyTime"))
        ),
        trigger=lambda: float(get("TriggerTime")) / 1000,
        temporal_offset=lambda: get("TemporalPositionTimeOffset"),
        dynamic_scan=lambda: private(data, PHILIPS_DYNAMIC_TIME),
        reference=lambda: float(get("FrameReferenceTime")) / 1000,
        cardiac_delay=lambda: float(get("NominalCardiacTriggerDelayTime")) / 1000,
        frame_time_vector=lambda: sum(get("FrameTimeVector")[: index + 1]) / 1000,
        frame_time=lambda: float(get("FrameTime")) * index / 1000,
        content=lambda: _day(get("ContentDate")) + _time(get("ContentTime")),
        content_of_day=lambda: _time(get("ContentTime")),
    )


def read_counters(get: Get, index: int) -> dict[str, float]:
    """The value of each counter that can give an order but no times."""
    return _stated(
        temporal_position=lambda: get("TemporalPositionIndex") or get("TemporalPositionIdentifier"),
        acquisition_number=lambda: get("AcquisitionNumber"),
        instance_number=lambda: get("InstanceNumber"),
        frame_number=lambda: index,
    )


def read_utc_offset(get: Get) -> float | None:
    """Seconds by which the plane's clocks are ahead of UTC, or None if the header does not say."""
    for name in ("FrameAcquisitionDateTime", "AcquisitionDateTime", "TimezoneOffsetFromUTC"):
        if found := re.search(r"([+-])(\d\d)(\d\d)\s*$", str(optional(get, name))):
            seconds = (int(found[2]) * 60 + int(found[3])) * 60.0
            return -seconds if found[1] == "-" else seconds
    return None


def _stated(**readers: Callable[[], Any]) -> dict[str, float]:
    values = {name: optional(lambda r: float(r()), read) for name, read in readers.items()}
    return {name: value for name, value in values.items() if value is not None}


def _moment(value: str) -> float:
    moment = DT(value)
    return _day(f"{moment:%Y%m%d}") + _time(f"{moment:%H%M%S.%f}")


def _day(date: str) -> float:
    """Seconds since 2000, which keeps the microseconds in a double."""
    # Older scanners write 2001.02.03 and 12:30:00.
    return (DA(date.replace(".", "")) - DA("20000101")).days * DAY


def _time(time: str) -> float:
    clock = TM(time.replace(":", ""))
    return (clock.hour * 60 + clock.minute) * 60 + clock.second + clock.microsecond / 1e6
