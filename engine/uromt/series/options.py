"""`ImportOptions`: a user's corrections to what the files of a series say."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from uromt.core import InputError, require_choice, require_count, require_number
from uromt.core.checks import require_flag

FRAME_ORDERS = ("natural", "listed", "reversed")
TRANSFORMS = ("sform", "qform")
AXIS_LETTERS = ("RL", "AP", "SI")


@dataclass(frozen=True)
class ImportOptions:
    """Corrections applied while reading a series. None leaves the matter to the files.

    Parameters
    ----------
    voxel_size : float or tuple of float, optional
        Edge lengths in mm, one for each axis or one for all.
    frame_interval : float, optional
        Seconds between frames.
    frame_times : tuple of float, optional
        (q,), the time of each frame in seconds, in place of ``frame_interval``.
    orientation : str, optional
        Where each axis points, such as ``"RAS"`` or ``"RPS"``.
    variable : str, optional
        The array to read from a ``.mat`` or ``.npz`` file. A pattern such as ``"frame*"`` takes
        each matching array as a frame.
    voxel_scale : float, optional
        Multiplies the header's lengths: 0.1 undoes a rodent header scaled ×10, and 1 confirms the
        header.
    transform : str, optional
        ``"sform"`` or ``"qform"``, for a NIfTI file in which they disagree.
    frame_order : str, optional
        ``"natural"`` (by the numbers in the file names), ``"listed"`` or ``"reversed"``.
    time_axis : int, optional
        The zero-based axis along which frames lie, in a file that does not say.
    dicom_series : str, optional
        The number, description or UID of the series to read from a DICOM folder.
    scan : str, optional
        The scan to read from a Bruker folder, by its number or name; or the image to read from a
        PAR/REC or TIFF file that holds several, such as ``"echo 2"``; or the kind of image to
        read from each visit's folder, such as ``"T1w"``. ``"4+5"`` joins scans, as it joins DICOM
        series in ``dicom_series``.
    visits : bool, optional
        True joins files or DICOM studies as visits of one subject, each with its own field of
        view. False says that the files are of one sitting, so that times of day can be believed.
    join_baseline : bool, optional
        False reads a dynamic Bruker scan or DICOM series alone, without a baseline that is a scan
        of its own.

    Examples
    --------
    >>> import uromt
    >>> from uromt.series import ImportOptions
    >>> options = ImportOptions(voxel_size=0.3, frame_interval=300)
    >>> uromt.load_series("dce.nii.gz", options).times.tolist()
    [0.0, 300.0, 600.0, 900.0]
    """

    voxel_size: tuple[float, ...] | None = None
    frame_interval: float | None = None
    frame_times: tuple[float, ...] | None = None
    orientation: str | None = None
    variable: str | None = None
    voxel_scale: float | None = None
    transform: str | None = None
    frame_order: str | None = None
    time_axis: int | None = None
    dicom_series: str | None = None
    scan: str | None = None
    visits: bool | None = None
    join_baseline: bool | None = None

    def __post_init__(self) -> None:
        checks = {
            "voxel_size": _voxel_size,
            "frame_interval": lambda name, value: require_number(name, value, above=0),
            "frame_times": _frame_times,
            "orientation": _orientation,
            "variable": _name,
            "voxel_scale": lambda name, value: require_number(name, value, above=0),
            "transform": lambda name, value: require_choice(name, value, TRANSFORMS),
            "frame_order": lambda name, value: require_choice(name, value, FRAME_ORDERS),
            "time_axis": lambda name, value: require_count(name, value, at_least=0),
            "dicom_series": _name,
            "scan": _name,
            "visits": require_flag,
            "join_baseline": require_flag,
        }
        for name, check in checks.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, check(name, value))
        for first, second in (("frame_interval", "frame_times"), ("voxel_size", "voxel_scale")):
            if getattr(self, first) is not None and getattr(self, second) is not None:
                raise InputError(f"{first} and {second} are both set. Keep one of them.")


class AmbiguousInput(InputError):
    """The files can be read in several ways; the `ImportOptions` field ``option`` settles it.

    ``choices`` maps each value of that field to a description for the user.
    """

    def __init__(self, message: str, option: str = "", choices: dict | None = None) -> None:
        super().__init__(message)
        self.option = option
        self.choices = choices or {}


def spell_choices(choices: Mapping[str, str]) -> str:
    """For the message of an `AmbiguousInput`: ``"4" (FLASH, 9 frames); "5" (RARE, 1 frame)``."""
    return "; ".join(f'"{key}" ({text})' for key, text in choices.items())


def _numbers(value: object) -> list:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    return list(value) if isinstance(value, list | tuple) else [value]


def _voxel_size(name: str, value: object) -> tuple[float, ...]:
    edges = tuple(require_number(name, edge, above=0) for edge in _numbers(value))
    if not 1 <= len(edges) <= 3:
        raise InputError(f"{name} must be one length in mm, or one for each axis, not {value!r}.")
    return edges


def _frame_times(name: str, value: object) -> tuple[float, ...]:
    times = tuple(require_number(name, time) for time in _numbers(value))
    if len(times) < 2 or any(later <= earlier for earlier, later in pairwise(times)):
        raise InputError(f"{name} must list the time of each frame in seconds, in rising order.")
    return times


def _orientation(name: str, value: object) -> str:
    letters = value.strip().upper() if isinstance(value, str) else ""
    axes = {pair for pair in AXIS_LETTERS for letter in letters if letter in pair}
    if len(letters) not in (2, 3) or len(axes) != len(letters):
        raise InputError(
            f"{name} must say where each axis points with one letter from each of R/L, A/P and "
            f'S/I, such as "RAS" or "RPS"; {value!r} does not.'
        )
    return letters


def _name(name: str, value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int) or value == "":
        raise InputError(f"{name} must be a name, not {value!r}.")
    return str(value)
