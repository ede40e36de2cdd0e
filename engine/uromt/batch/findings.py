"""`Finding`: a warning or a refusal from the checks of a cohort."""

from collections.abc import Set
from dataclasses import dataclass

from uromt.core.remedies import Advice


@dataclass(frozen=True)
class Finding:
    """What a check of a cohort found.

    Attributes
    ----------
    kind
        A word for scripts, such as "voxel_size", "noise" or "clock".
    message
        Sentences that name the subjects, and the remedy.
    brief
        A short sentence for the note of each test that it concerns; empty if it concerns none.
    subjects
        Those that stand out.
    sides
        Sets of subjects that are alike among themselves. If given, it concerns only the tests
        that mix two of them.
    measures
        Those that it concerns; empty for all.
    withholds
        The measures that get no p-value because of it.
    serious
        False for what is only worth knowing.
    """

    kind: str
    message: str
    brief: str = ""
    subjects: tuple[str, ...] = ()
    sides: tuple[frozenset[str], ...] = ()
    measures: tuple[str, ...] = ()
    withholds: tuple[str, ...] = ()
    serious: bool = True

    def __str__(self) -> str:
        return Advice("Warning:" if self.serious else "Note:", self.message)

    def concerns(self, subjects: Set[str], measure: str) -> bool:
        """Whether it bears on a test of ``measure`` among these subjects."""
        if not self.brief or (self.measures and measure not in self.measures):
            return False
        if self.sides:
            return sum(not side.isdisjoint(subjects) for side in self.sides) > 1
        return not subjects.isdisjoint(self.subjects)
