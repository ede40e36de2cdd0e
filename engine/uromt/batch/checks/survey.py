"""Looking at every subject's files before anything is solved."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass

from uromt.batch.analysis import Analysis
from uromt.batch.checks.selection import select
from uromt.batch.checks.traits import Traits, planned_traits
from uromt.batch.findings import Finding
from uromt.batch.subjects.cohort_file import Cohort
from uromt.batch.subjects.studies import missing_files
from uromt.core import Cancelled, InputError, ShouldStop, stop_if_asked
from uromt.core.remedies import Advice
from uromt.study import Inputs, Study
from uromt.study.inputs import inputs_to_check


@dataclass(frozen=True)
class Survey:
    """A subject's traits, or else the ``problem`` that would keep it from being solved."""

    traits: Traits | None = None
    problem: str = ""


def survey(study: Study, should_stop: ShouldStop | None = None) -> tuple[Survey, Inputs | None]:
    """Also hands back what it has read, for a caller who has more to ask of it."""
    stop_if_asked(should_stop)
    if missing := missing_files(study):
        return Survey(problem=Advice(*missing.values())), None
    try:
        inputs = inputs_to_check(study, should_stop)
        return Survey(planned_traits(study, inputs, should_stop)), inputs
    except Cancelled:
        raise
    except InputError as error:
        return Survey(problem=str(error)), None
    except Exception as error:  # as in a run, one subject stops no other
        logging.getLogger(__name__).exception("Checking %s failed unexpectedly", study.files)
        return Survey(problem=f"{type(error).__name__}: {error}"), None


def early_findings(
    cohort: Cohort, surveys: Mapping[str, Survey], analysis: Analysis
) -> tuple[Finding, ...]:
    """What can be said before solving. A subject's own problem is for the caller to tell."""
    traits = {name: each.traits for name, each in surveys.items() if each.traits}
    if not any(subject.name in traits for subject in cohort.subjects):
        return ()
    absent = {s.name: "" for s in cohort.subjects if s.name not in traits}
    found = select(cohort, traits, absent, analysis).findings
    return tuple(f for f in found if f.kind != "left_out" or not absent.keys() >= set(f.subjects))
