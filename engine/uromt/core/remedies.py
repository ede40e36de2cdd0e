"""What a user can do about a fault, as data that a command and a window each put into words."""

from collections.abc import Iterable, Mapping
from enum import Enum


class Remedy(Enum):
    """One that is done in another way in the window. Its value is the words of the commands."""

    RESUME = "Run the study into the same result to solve what is missing; the rest is kept."
    RESTORE = "Run the study into the same result to restore it; its pairs are kept."
    SOLVE_ANEW = "Restore it from a copy, or run the study again with --overwrite."
    REPLACE_RESULT = "Choose another result, or replace this one with --overwrite."
    REPLACE_NOISE = "Use those settings to go on, or replace them with --overwrite."
    MOVE_AWAY = "Rename or move it, or pass --overwrite to lose what it holds."
    CONVERT = (
        'Convert them first: set conversion = "percent" and baseline_frames, or let the automatic '
        "set-up (--auto) do it."
    )
    AS_T1_MAPS = 'If these are T1 maps, set conversion = "t1".'
    AS_R1_MAPS = 'If these are R1 maps, set conversion = "r1".'
    CORRECT_MOTION = 'Set motion_correction = "rigid".'
    CORRECT_GAIN = 'Unless tracer reaches every tissue, set gain_correction = "auto".'
    EXCLUDE_FRAMES = "Look at those frames, and leave out any that is off (exclude_frames)."
    START_LATER = "Start after the tracer has arrived (frame_range)."
    CALM_NOISE = "Or take frames that are further apart (frame_stride), or set temporal_smoothing."
    FIT_HALVES = "Fit the two halves apart (frame_range)."
    FIT_CLOSER = "Raise β or max_iterations, or smooth noisy frames."
    GIVE_NOISE = "Give the noise level (--level): the standard deviation of the images as read."
    GIVE_ANATOMY = "Give an anatomical image of the same scan (anatomy)."
    GIVE_UNITS = "Give voxel_size and frame_interval for all."
    MEASURE_NOISE = "Compare the difference with the noise floor that uromt noise measures."
    SHARE_NAMES = "Give all subjects one file of region_names."
    PAIR_BY = "If it does, head it animal, or pass it to --pair-by."
    GIVE_COHORT = "If that was interrupted, give its cohort file too (--cohort)."
    INSTALL_DASK = 'In the checkout, run: pip install ".[cluster]"'


class Advice(str):
    """Sentences and remedies. As a string it has the words of the commands.

    Pass it on as it is, or as a part of another: formatting it leaves a plain string.
    """

    parts: tuple[str | Remedy, ...]

    def __new__(cls, *parts: str | Remedy) -> "Advice":
        flat = tuple(each for part in parts if part for each in _parts_of(part))
        made = super().__new__(cls, _joined(flat, {}))
        made.parts = flat
        return made

    def __str__(self) -> str:
        return self

    def __getnewargs__(self) -> tuple[str | Remedy, ...]:  # type: ignore[override]
        return self.parts


def remedies_in(told: object) -> list[Remedy]:
    """Those of a text, an error or a warning."""
    return [part for part in _parts_of(str(told)) if isinstance(part, Remedy)]


def in_words(told: object, words: Mapping[Remedy, str]) -> str:
    """A text, an error or a warning, with these ``words`` for its remedies."""
    return _joined(_parts_of(str(told)), words)


def stored_advice(text: str) -> list[str | dict[str, str]]:
    """For JSON. `read_advice` undoes it."""
    parts = _parts_of(text)
    return [{"remedy": part.name} if isinstance(part, Remedy) else part for part in parts]


def read_advice(stored: Iterable[str | dict[str, str]]) -> Advice:
    return Advice(*(part if isinstance(part, str) else Remedy[part["remedy"]] for part in stored))


def _parts_of(part: str | Remedy) -> tuple[str | Remedy, ...]:
    return part.parts if isinstance(part, Advice) else (part,)


def _joined(parts: Iterable[str | Remedy], words: Mapping[Remedy, str]) -> str:
    return " ".join(words.get(p, p.value) if isinstance(p, Remedy) else p for p in parts)
