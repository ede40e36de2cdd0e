"""The JSON file that BIDS and dcm2niix put beside an image: its times, and its settings."""

import json
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any

from uromt.core import InputError, read_text
from uromt.series.raw import beside
from uromt.series.stored import StoredImage
from uromt.series.timing import rising_times
from uromt.series.visit_folders import listed_moment

_EPOCH = datetime(2000, 1, 1)
_TIMES = ("FrameTimesStart", "VolumeTiming", "FrameReferenceTime")
_SETTINGS = {
    "EchoTime": "echo time",
    "FlipAngle": "flip angle",
    "InversionTime": "inversion time",
    "RepetitionTime": "repetition time",
    "ImageType": "image type",
}


def with_sidecar(image: StoredImage) -> StoredImage:
    """``image`` with what its sidecar adds. One that cannot be used is only mentioned."""
    if (listed := _moment(listed_moment(image.files[0]))) is not None:
        image = _started_at(image, listed)
    if (path := beside(image.files[0], ".json")) is None:
        return image
    try:
        facts = dict(json.loads(read_text(path)))
    except (InputError, TypeError, ValueError, RecursionError):
        note = f"{path.name} is not readable JSON, so any frame times in it are not used."
        return replace(image, timing_notes=(*image.timing_notes, note))
    settings = {
        name: value if isinstance(value, int | float) else str(value)
        for key, name in _SETTINGS.items()
        if (value := facts.get(key)) is not None
    }
    image = replace(image, settings=image.settings | settings)
    if (moment := _moment(_date_and_time(facts))) is not None:
        image = _started_at(image, moment)
    elif listed is None and (clock := _time_of_day(facts)) is not None:
        image = replace(image, start=clock, dated=False)
    stated = [key for key in _TIMES if key in facts]
    for key in stated:
        if (times := rising_times(facts[key], image.count)) is not None:
            start = float(times[0]) if image.start is None else image.start
            if image.count == 1:
                return replace(image, start=start)
            note = f"The frame times are those of {key} in {path.name}."
            return replace(image, times=times, interval=None, start=start, timing_notes=(note,))
    if stated and image.count > 1 and image.times is None:
        note = (
            f"{stated[0]} in {path.name} is not a rising time for each of the {image.count} "
            "frames, so the times are unknown. Set frame_times."
        )
        return replace(image, interval=None, timing_notes=(note,))
    return image


def _date_and_time(facts: dict[str, Any]) -> object:
    if "AcquisitionDate" in facts and "AcquisitionTime" in facts:
        return f"{facts['AcquisitionDate']}T{facts['AcquisitionTime']}"
    return facts.get("AcquisitionDateTime")


def _started_at(image: StoredImage, moment: datetime) -> StoredImage:
    start, offset = moment.replace(tzinfo=None) - _EPOCH, moment.utcoffset()
    utc_offset = None if offset is None else offset.total_seconds()
    return replace(image, start=start.total_seconds(), utc_offset=utc_offset)


def _moment(text: Any) -> datetime | None:
    with suppress(TypeError, ValueError):
        moment = datetime.fromisoformat(text)
        if len(text) > len("2000-01-01"):  # a day alone would pass for its midnight
            return moment
    return None


def _time_of_day(facts: dict[str, Any]) -> float | None:
    with suppress(KeyError, AttributeError, ValueError):
        hours, minutes, seconds = map(float, facts["AcquisitionTime"].split(":"))
        return (hours * 60 + minutes) * 60 + seconds
    return None
