"""One reconstruction of a Bruker ParaVision scan, read through brukerapi."""

import importlib
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from brukerapi import dataset, schemas
from brukerapi.dataset import Dataset
from brukerapi.jcampdx import JCAMPDX

from uromt.core import Grid, InputError
from uromt.series.geometry import LPS_TO_RAS, stated_grid
from uromt.series.scaling import usable_slopes
from uromt.series.series import Header
from uromt.series.stored import StoredImage, reading, require_bytes, require_plausible

# brukerapi evaluates its recipes with no builtin but __import__. PySide replaces that by one which
# ends the process when it cannot find its own helper among the builtins.
with suppress(AttributeError, LookupError, TypeError):  # `_require_known_brukerapi` tells the user
    dataset.RECIPE_EVAL_NAMESPACE["__builtins__"]["__import__"] = importlib.__import__

_TESTED_VERSION = "0.4.6"
_GAIN_IN_JOB = 4
_UNEVEN = 0.1  # of the step from slice to slice
_FLAT = 0.1  # the volume that the three unit axes span, below which they lie in a plane
_MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec"
_WEIGHTING = {
    "VisuAcqEchoTime": "echo time",
    "VisuAcqRepetitionTime": "repetition time",
    "VisuAcqInversionTime": "inversion time",
    "VisuAcqFlipAngle": "flip angle",
}


class Reconstruction:
    """A ``2dseq`` file and its parameters. Its frames are grouped by slice, echo, repetition…"""

    def __init__(self, path: Path) -> None:
        self.path = path
        # Every scan has files of the same names, so messages name the folders too.
        self.label = Path("›".join(path.absolute().parts[-4:]))
        _require_known_brukerapi()
        with reading(self.label):
            stage = dataset.LOAD_STAGES["properties"]
            self._data = Dataset(path, load=stage, combine_complex=False)
            self._sizes = [int(n) for n in self._data.shape_final]
            self._kinds = [str(kind).strip("<>") for kind in self._data.dim_type]
            self._kinds += ["frame"] * (len(self._sizes) - len(self._kinds))
            needed = math.prod(self._sizes) * self._data.numpy_dtype.itemsize
            require_bytes(self.label, self._sizes, needed, path.stat().st_size)
            self.protocol = str(self._value("VisuAcquisitionProtocol", "")).strip("<> ")
            self._time = self._time_axis()
        self.count = 1 if self._time is None else self._sizes[self._time]

    def parts(self) -> dict[str, dict[int, int]]:
        """The images that differ in something else than time, by name, with their indices."""
        axes = [
            axis
            for axis, kind in enumerate(self._kinds)
            if kind not in ("spatial", "FG_SLICE", "FG_COMPLEX")
            and axis != self._time
            and self._sizes[axis] > 1
            and axis >= self._data.encoded_dim
        ]
        parts = {}
        for indices in product(*(range(self._sizes[axis]) for axis in axes)):
            fixed = dict(zip(axes, indices, strict=True))
            words = (
                f"{self._kinds[a].removeprefix('FG_').lower()} {k + 1}" for a, k in fixed.items()
            )
            parts[" ".join(words)] = fixed
        return parts

    def open(self, fixed: dict[int, int]) -> StoredImage:
        with reading(self.label):
            grid, notes = self._grid()
            require_plausible(self.label, grid.shape, self.count)
            interval, timing_note = self._interval()
            slopes = usable_slopes(self.label, self._data.slope, self._data.offset)

        def read(indices: Sequence[int]) -> Iterator[np.ndarray]:
            with reading(self.label):
                data = Dataset(self.path, mmap=True, combine_complex=False)
                # To be read in parts, each frame must have a slope and an offset of its own.
                data.slope = np.broadcast_to(np.ravel(slopes), data.shape_frames)
                data.offset = np.broadcast_to(np.ravel(data.offset), data.shape_frames)
                for index in indices:
                    at = fixed | ({} if self._time is None else {self._time: index})
                    values = self._part(data, at)
                    if "FG_COMPLEX" in self._kinds:
                        values = np.linalg.norm(values, axis=self._kinds.index("FG_COMPLEX"))
                    yield values.reshape(grid.shape)

        return StoredImage(
            (self.path,),
            Header(grid, dicom=True),
            self.count,
            np.dtype(np.float32),
            read,
            interval=interval,
            notes=notes,
            timing_notes=(timing_note,) if self.count > 1 else (),
            start=self._start(),
            settings=self._settings(),
            protocol=self.protocol,
        )

    def _part(self, data: Dataset, at: dict[int, int]) -> np.ndarray:
        """The values at these indices. brukerapi's own indexing copies the whole file each time."""
        core, layouts = data.encoded_dim, dict(data.schema.layouts)
        block = tuple(layouts["shape_block"])
        chosen = np.zeros(layouts["shape_fg"], bool)
        axes = range(core, core + chosen.ndim)
        cuts = tuple(slice(at[a], at[a] + 1) if a in at else slice(None) for a in axes)
        chosen[cuts] = True
        numbers = np.flatnonzero(chosen.ravel(order="F"))
        layouts |= {
            "mask": chosen,
            "frame_index": numbers,
            "shape_fg": chosen[cuts].shape,
            "shape_frames": numbers.shape,
            "shape_storage": block + numbers.shape,
            "shape_final": block + chosen[cuts].shape,
        }
        stored = np.memmap(self.path, data.numpy_dtype, "r", shape=(*block, chosen.size), order="F")
        return data.schema.deserialize(np.asfortranarray(stored[..., numbers]), layouts)

    def _value(self, name: str, default: Any = None) -> Any:
        try:
            return self._data[name].value
        except Exception:  # Missing or malformed, which matters only if it is needed.
            return default

    def _time_axis(self) -> int | None:
        if "FG_CYCLE" in self._kinds:
            return self._kinds.index("FG_CYCLE")
        # A movie is whatever a method loops over: time, but also b values or inversion times.
        weighted = any(len(np.unique(self._value(name, 0))) > 1 for name in _WEIGHTING)
        described = re.search("diffusion|dti", str(self._value("VisuFGOrderDesc")), re.IGNORECASE)
        if "FG_MOVIE" in self._kinds and not weighted and not described:
            return self._kinds.index("FG_MOVIE")
        return None

    def _grid(self) -> tuple[Grid, tuple[str, ...]]:
        core = self._data.encoded_dim
        slices = self._sizes[self._kinds.index("FG_SLICE")] if "FG_SLICE" in self._kinds else 1
        shape = (*self._sizes[:2], self._sizes[2] if core == 3 else slices)
        if core not in (2, 3) or set(self._kinds[:core]) != {"spatial"}:
            raise InputError(f"{self.label} is a spectrum or a profile. Choose a scan of images.")
        steps = np.diff(np.reshape(self._value("VisuCorePosition"), (-1, 3))[:slices], axis=0)
        uneven = len(steps) > 1 and np.ptp(steps, axis=0).max() > _UNEVEN * np.linalg.norm(steps[0])
        if uneven or len(self._data.slice_packages_index()) > 1 or (core == 3 and slices > 1):
            raise InputError(
                f"The slices of {self.label} are not one even stack, as in a localiser. Choose "
                "another scan."
            )
        affine, notes = np.array(self._data.affine), []
        if abs(np.linalg.det(affine[:3, :3] / np.linalg.norm(affine[:3, :3], axis=0))) < _FLAT:
            normal = np.reshape(self._value("VisuCoreOrientation"), (-1, 3))[2]
            affine[:3, 2] = normal * np.linalg.norm(affine[:3, 2])
            notes.append(
                "The slices' positions contradict their orientation, so they are stacked along "
                "their normal from the first. Check the orientation."
            )
        return stated_grid(shape, LPS_TO_RAS @ affine), tuple(notes)

    def _interval(self) -> tuple[float | None, str]:
        total = self._value("VisuAcqScanTime")
        repeated = self._time is not None and self._kinds[self._time] == "FG_CYCLE"
        if not repeated or not isinstance(total, int | float | np.number) or total <= 0:
            return None, "The scan's parameters give no frame times. Set frame_interval."
        return float(total) / 1000 / self.count, (
            f"The frame interval is the scan's length, {total / 1000:g} s, over its {self.count} "
            "repetitions. If it was triggered or paused, set frame_interval or frame_times."
        )

    def _start(self) -> float | None:
        text = str(self._value("VisuAcqDate", "")).strip("<> ")
        # Up to ParaVision 5: 12:20:46 30 Nov 2011, in English whatever the locale.
        if old := re.fullmatch(r"(\d\d:\d\d:\d\d) +(\d+) (\w{3}) (\d{4})", text):
            text = f"{old[4]}-{_MONTHS.find(old[3]) // 3 + 1:02}-{int(old[2]):02}T{old[1]}+00:00"
        with suppress(ValueError):
            return datetime.fromisoformat(text).timestamp()
        return None

    def _settings(self) -> dict[str, float | str]:
        values = {name: self._value(key) for key, name in _WEIGHTING.items()}
        values["image type"] = self._value("VisuCoreFrameType")
        values["sequence"] = self._value("VisuAcqSequenceName")
        values["receiver gain"] = self._gain()
        return {name: _setting(value) for name, value in values.items() if value is not None}

    def _gain(self) -> Any:
        with suppress(Exception):  # Scans are often copied without their acqp.
            acqp = JCAMPDX(self.path.absolute().parents[2] / "acqp")
            with suppress(LookupError, TypeError):
                job = acqp["ACQ_jobs"].value
                job = job[0] if isinstance(job[0], list) else job
                # ParaVision 360 keeps the gain in its first job, and only its jobs have names.
                if isinstance(job[-1], str):
                    return job[_GAIN_IN_JOB]
            return acqp["RG"].value
        return None


def _require_known_brukerapi() -> None:
    """Reading a frame at a time takes parts of brukerapi that it does not promise to keep."""
    schema = getattr(schemas, "Schema2dseq", None)
    if not (
        "properties" in getattr(dataset, "LOAD_STAGES", ())
        and "__builtins__" in getattr(dataset, "RECIPE_EVAL_NAMESPACE", ())
        and hasattr(schema, "layouts")
        and hasattr(schema, "deserialize")
    ):
        raise InputError(
            "urOMT cannot read Bruker scans with the version of brukerapi that is installed. "
            f"Install brukerapi {_TESTED_VERSION}, or export the scan as DICOM."
        )


def _setting(value: Any) -> float | str:
    """A number where it is one, so that it can be compared with a tolerance."""
    values = np.unique(value)
    if values.dtype.kind not in "iuf":
        return " ".join(str(each).strip("<>") for each in values)
    return float(values[0]) if len(values) == 1 else " ".join(f"{each:.3g}" for each in values)
