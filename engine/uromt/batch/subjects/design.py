"""Reading the design from a cohort's columns: groups, scans of one animal, exclusions."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from uromt.batch.findings import Finding
from uromt.batch.subjects.cohort_file import Cohort, Subject, one_spelling, spelt_heading
from uromt.core import InputError
from uromt.core.remedies import Advice, Remedy
from uromt.core.words import listed

EXCLUDE = "exclude"
_PAIRING = [
    re.compile(rf"({words})(_?id)?")
    for words in ("pair|pairing", "animal|rat|mouse|participant|patient")
]
_NO = ("", "no", "n", "false", "0", "-", "–", "nein", "falsch", "non", "faux")
_YES = ("yes", "y", "true", "1", "x")


def column_of(cohort: Cohort, heading: str) -> int | None:
    """Where `Subject.extras` holds that column, in whatever capitals."""
    keys = [spelt_heading(each) for each in cohort.extra_columns]
    return keys.index(spelt_heading(heading)) if spelt_heading(heading) in keys else None


def pairing_column(cohort: Cohort, wanted: str | None) -> str | None:
    """The heading of the column that ties scans together, if there is one."""
    if wanted is None:
        headings = cohort.extra_columns
        found = (h for form in _PAIRING for h in headings if form.fullmatch(spelt_heading(h)))
        return next((h for h in found if any(_cells(cohort, h).values())), None)
    if (place := column_of(cohort, wanted)) is not None:
        return cohort.extra_columns[place]
    if wanted.lower() == "none":
        return None
    raise InputError(
        f"The cohort has no column {wanted!r} to pair the scans by. Its free columns are: "
        f"{listed(cohort.extra_columns) or 'none'}."
    )


def animals(cohort: Cohort, column: str | None) -> dict[str, str]:
    """The animal of each subject. One without an entry in ``column`` is an animal of its own."""
    cells = _cells(cohort, column) if column else {}
    first = {cell.casefold(): cell for cell in reversed(cells.values()) if cell}
    found = {}
    for name in (subject.name for subject in cohort.subjects):
        own = f"{name} (unpaired)" if name.casefold() in first else name
        found[name] = first.get(cells.get(name, "").casefold(), own)
    return found


def marked_as_excluded(cohort: Cohort) -> dict[str, str]:
    """The reason for each subject that the ``exclude`` column marks."""
    cells = _cells(cohort, EXCLUDE) if column_of(cohort, EXCLUDE) is not None else {}
    return {
        name: "Excluded." if _word(cell) in _YES else f"Excluded: {cell.rstrip('.')}."
        for name, cell in cells.items()
        if _word(cell) not in _NO
    }


def exclusions(cohort: Cohort, names: Iterable[str]) -> dict[str, str]:
    """The reason for each subject that is marked or among ``names``."""
    known = {subject.name.casefold(): subject.name for subject in cohort.subjects}
    reasons = marked_as_excluded(cohort)
    for name in names:
        if (found := known.get(one_spelling(name).casefold())) is None:
            raise InputError(
                f"There is no subject {name!r} to exclude. The subjects are "
                f"{listed(list(known.values()))}."
            )
        reasons.setdefault(found, "Excluded.")
    if len(reasons) == len(known):
        raise InputError("Every subject is excluded. Keep at least one.")
    return reasons


def members(subjects: Iterable[Subject]) -> dict[str, list[str]]:
    """The subjects of each group, all in the order of the file."""
    groups = defaultdict(list)
    for subject in subjects:
        groups[subject.group].append(subject.name)
    return dict(groups)


def lookalike_groups(groups: Iterable[str]) -> list[list[str]]:
    """Groups whose names differ only in capitals, spaces or hyphens, as B and b do."""
    by_letters = defaultdict(list)
    for group in dict.fromkeys(groups):
        by_letters[re.sub(r"[\s_]|(?<=\w)-(?=\w)", "", _word(group))].append(group)
    return [spellings for spellings in by_letters.values() if len(spellings) > 1]


def design_findings(
    cohort: Cohort, subjects: Sequence[Subject], column: str | None
) -> Iterator[Finding]:
    """For the ``subjects`` that are compared, paired by ``column``."""
    yield from (Finding("total", note, serious=False) for note in cohort.notes)
    groups = members(subjects)
    for spellings in lookalike_groups(groups):
        named = " and ".join(f"{group!r} ({listed(groups[group], 4)})" for group in spellings)
        yield Finding(
            "spelling",
            f"Are the groups {named} one group? They are kept apart. If they are one, spell them "
            "alike in the cohort file.",
            f"Are {' and '.join(map(repr, spellings))} one group?",
            tuple(name for group in spellings for name in groups[group]),
        )
    loose = groups.pop("", [])
    if loose and groups:
        message = f"In no test, for want of a group: {listed(loose)}. Fill in the group column."
        yield Finding("group", message, "Has no group.", tuple(loose))
    if len({subject.group for subject in cohort.subjects} - {""}) < 2:
        message = "Nothing is tested until the column group names two groups or more."
        yield Finding("group", message, serious=False)
    yield from _pairing(cohort, groups, column) if column else _possible_pairing(cohort, groups)


def _pairing(cohort: Cohort, groups: dict[str, list[str]], column: str) -> Iterator[Finding]:
    animal = animals(cohort, column)
    scans = Counter((group, animal[name]) for group, names in groups.items() for name in names)
    across = [each for each, count in Counter(a for _, a in scans).items() if count > 1]
    message = f"No entry of the column {column!r} is in two groups, so no test is paired."
    if across:
        message = (
            f"The column {column!r} pairs the scans: groups that share an entry get the paired "
            "test. If it only numbers the animals within each group, rename the column."
        )
    yield Finding("pairing", message, serious=False)
    if again := [n for g, names in groups.items() for n in names if scans[g, animal[n]] > 1]:
        yield Finding(
            "repeats",
            f"Scans with the same {column!r} in one group are averaged, and count as one animal: "
            f"{listed(again)}.",
            "Repeated scans of an animal were averaged.",
            tuple(again),
            serious=False,
        )


def _possible_pairing(cohort: Cohort, groups: dict[str, list[str]]) -> Iterator[Finding]:
    smallest = min(map(len, groups.values()), default=0)
    for heading in cohort.extra_columns:
        cells = {name: cell.casefold() for name, cell in _cells(cohort, heading).items()}
        entries = [(g, cells[n]) for g, names in groups.items() for n in names if cells[n]]
        shared = sum(count > 1 for count in Counter(cell for _, cell in entries).values())
        if len(set(entries)) == len(entries) and shared >= max(3, smallest / 2):
            yield Finding(
                "pairing",
                Advice(
                    f"Does the column {heading!r} pair the scans? The tests take every scan for "
                    "another animal.",
                    Remedy.PAIR_BY,
                ),
            )


def _word(cell: str) -> str:
    """Without capitals, full-width letters or a full stop."""
    return unicodedata.normalize("NFKC", cell).casefold().rstrip(".")


def _cells(cohort: Cohort, heading: str) -> dict[str, str]:
    place = column_of(cohort, heading)
    assert place is not None
    return {subject.name: one_spelling(subject.extras[place]) for subject in cohort.subjects}
