"""Looking at the subjects' files and results in the background, whenever the cohort changes."""

import time
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from uromt import InputError, open_result
from uromt.batch import Analysis, Cohort, subject_study
from uromt.batch.checks.survey import Survey, early_findings, survey
from uromt.batch.findings import Finding
from uromt.batch.groups.measuring import stamp_of
from uromt.batch.subjects.names import result_path
from uromt.batch.subjects.studies import is_outdated
from uromt.core import ShouldStop, stop_if_asked
from uromt.study import Study
from uromt.study.saving import named_files
from uromt_gui.cohort.model import CohortModel
from uromt_gui.models.jobs import Jobs


@dataclass(frozen=True)
class SubjectStatus:
    """How a subject's files look, how many of its pairs are solved, and if those are outdated."""

    survey: Survey
    done: int = 0
    count: int = 0
    outdated: bool = False


class CohortChecks(QObject):
    """Each subject's `SubjectStatus`, and the findings on the cohort. Both lag the model."""

    changed = Signal()

    def __init__(self, model: CohortModel, jobs: Jobs, parent: QObject) -> None:
        super().__init__(parent)
        self._model, self._jobs = model, jobs
        self.standings: dict[str, SubjectStatus] = {}
        self.findings: tuple[Finding, ...] = ()
        self.pending = False
        self._known: dict[str, tuple[object, SubjectStatus]] = {}
        model.changed.connect(self.renew)

    def renew(self) -> None:
        model = self._model
        given = model.cohort, model.template or Study(), model.results, model.analysis
        self.pending = True
        self._jobs.start(
            "Checking the cohort",
            lambda _, should_stop: self._check(*given, should_stop),
            lambda found: self._take(*found),
            key=self,
            quiet=True,
            on_error=lambda error: self._take({}, (Finding("check", str(error)),)),
        )
        self.changed.emit()

    def until_checked(self, _: object, should_stop: ShouldStop) -> bool:
        """Work for another job, which ends when the check has."""
        while self.pending:
            stop_if_asked(should_stop)
            time.sleep(0.01)
        return True

    def _take(self, standings: dict[str, SubjectStatus], findings: tuple[Finding, ...]) -> None:
        self.standings, self.findings, self.pending = standings, findings, False
        self.changed.emit()

    def _check(
        self,
        cohort: Cohort,
        template: Study,
        results: Path | None,
        analysis: Analysis,
        should_stop: ShouldStop,
    ) -> tuple[dict[str, SubjectStatus], tuple[Finding, ...]]:
        """On the worker's thread. A subject is read again only if something of it has changed."""
        standings = {}
        for subject in cohort.subjects:
            try:
                study = subject_study(template, subject, cohort)
            except InputError as error:
                standings[subject.name] = SubjectStatus(Survey(problem=str(error)))
                continue
            result = results and result_path(results, subject.name)
            files = [path.stat().st_mtime_ns for path in named_files(study) if path.exists()]
            key = study, files, result, result and stamp_of(result)
            known = self._known.get(subject.name)
            if known is None or known[0] != key:
                own_clock = "injection_time" in subject.settings
                known = key, _standing(study, result, own_clock, should_stop)
                self._known[subject.name] = known
            standings[subject.name] = known[1]
        surveys = {name: standing.survey for name, standing in standings.items()}
        try:
            return standings, early_findings(cohort, surveys, analysis)
        except InputError as error:
            return standings, (Finding("choice", str(error)),)


def _standing(
    study: Study, path: Path | None, own_clock: bool, should_stop: ShouldStop
) -> SubjectStatus:
    seen, inputs = survey(study, should_stop)
    with suppress(InputError):  # there is no result yet
        if path is not None:
            result = open_result(path)
            if own_clock:  # a comparison takes the injection time from the subject's row
                study = replace(study, injection_time=result.study.injection_time)
            outdated = is_outdated(result, study, inputs)
            return SubjectStatus(seen, len(result.pairs), result.pair_count, outdated)
    return SubjectStatus(seen)
