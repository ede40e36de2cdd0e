"""Ordering files by the times in their names: pre before post, and 30min before 1h."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from uromt.series.filenames import in_natural_order, stem
from uromt.series.timing import DAY, seconds_in

_BEFORE = re.compile("(pre|non?)(contrast|gad|gd|inj|injection)|pre|baseline|base|bl|before|native")
_AFTER = re.compile("post(contrast|gad|gd|inj|injection)?|after")
_STAGES = {"early": 1, "mid": 2, "middle": 2, "late": 3, "delayed": 3, "final": 4, "last": 4}
_TOKEN = re.compile(r"\d+(?:\.\d+)?|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[^\W\d_]+")
_NOT_TIME = re.compile(
    r"(?<![a-z])(echo|flip|fa|inv|te|ti|bval|coil|channel|slice|sub(?=-))[-_ ]?(\d+(?:\.\d+)?)"
)


@dataclass(frozen=True)
class _Name:
    """A name in parts: ``words`` are those that say nothing of time."""

    words: tuple[str, ...]
    numbers: tuple[float, ...]
    before: bool
    after: bool
    stage: int | None
    seconds: float | None


def subject(path: Path) -> tuple[str, ...]:
    """What is left of a name without its numbers and its words for time."""
    return _parse(stem(path)).words


def has_times(paths: Sequence[Path]) -> bool:
    """Whether any of these names, or their folders', has a word for time."""
    return any(n.before or n.after or n.stage or n.seconds is not None for n in _names(paths))


def span_in_names(paths: Sequence[Path]) -> float:
    """The longest duration that these names tell, in seconds."""
    return max((name.seconds or 0 for name in _names(paths)), default=0)


def in_time_order(paths: Sequence[Path]) -> list[Path]:
    """By the numbers in the names, but baselines first, and by durations where all have one."""
    files = in_natural_order(paths)
    names = _names(files)
    later = [name for name in names if not name.before]
    timed = all(name.seconds is not None for name in later)
    # Where the words are alike, a duration may be a setting, such as the length of each frame.
    timed = timed and len({name.seconds for name in later}) == len(later)
    staged = all(name.stage for name in later)

    def place(k: int) -> tuple[int, float]:
        name = names[k]
        if name.before:
            return 0, 0
        if timed:
            return 1, name.seconds or 0
        return 1, (name.stage or 0) if staged else 0

    return [files[k] for k in sorted(range(len(files)), key=place)]


def tell_the_order(paths: Sequence[Path], *, by_durations: bool = False) -> bool:
    """Whether these names are those of one series, and their words leave one order of time."""
    names = _names(paths)
    if len(names) < 2 or len({name.words for name in names}) > 1 or not has_times(paths):
        return False
    before, later = [n for n in names if n.before], [n for n in names if not n.before]

    def distinct(values: Sequence[object]) -> bool:
        return None not in values and len(set(values)) == len(values)

    def counted(some: list[_Name]) -> bool:
        alike = len({(n.after, n.stage, n.seconds, len(n.numbers)) for n in some}) <= 1
        return alike and distinct([name.numbers for name in some])

    # Is pre_10min before or after pre_5min?
    if not counted(before):
        return False
    if later and distinct([name.seconds for name in later]):
        return len({name.numbers for name in later}) == 1
    return not by_durations and (distinct([name.stage for name in later]) or counted(later))


def counted_setting(paths: Sequence[Path]) -> str | None:
    """The word, such as "echo", whose number alone tells these files apart."""
    names = [stem(path).lower() for path in paths]
    found = [dict(_NOT_TIME.findall(name)) for name in names]
    for word in found[0] if found else ():
        if len({each.get(word) for each in found} - {None}) > 1:
            return word
    return None


def _names(paths: Sequence[Path]) -> list[_Name]:
    if not paths:
        return []
    folders = [path.absolute().parent.parts for path in paths]
    levels = zip(*folders, strict=False)
    shared = sum(1 for _ in takewhile(lambda names: len(set(names)) == 1, levels))
    texts = ["_".join((*f[shared:], stem(path))) for f, path in zip(folders, paths, strict=True)]
    return [_parse(text) for text in texts]


def _parse(text: str) -> _Name:
    tokens = [token.lower() for token in _TOKEN.findall(text)]
    words, numbers, durations = [], [], []
    while tokens:
        token, following = tokens.pop(0), tokens[0] if tokens else ""
        if token[0].isdigit():
            # 3d is an acquisition more often than it is three days.
            unit = None if token in ("2", "3") and following == "d" else seconds_in(following)
            if unit is None:
                numbers.append(float(token))
            else:
                durations.append(float(token) * unit)
                tokens.pop(0)
        elif token == "day" and following[:1].isdigit():
            durations.append(float(tokens.pop(0)) * DAY)
        else:
            words.append(token)
    timely = [w for w in words if _BEFORE.fullmatch(w) or _AFTER.fullmatch(w) or w in _STAGES]
    after = any(map(_AFTER.fullmatch, timely))
    return _Name(
        words=tuple(word for word in words if word not in timely),
        numbers=tuple(numbers),
        before=any(map(_BEFORE.fullmatch, timely)) and not after,
        after=after,
        stage=next((_STAGES[word] for word in timely if word in _STAGES), None),
        seconds=sum(durations) if durations else None,
    )
