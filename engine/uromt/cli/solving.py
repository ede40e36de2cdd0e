"""Showing runs while they are solved."""

import argparse
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from uromt.cli.common import bars, note, remark, say
from uromt.cli.interrupts import interrupted
from uromt.core import InputError
from uromt.core.durations import spell_duration

if TYPE_CHECKING:
    from uromt.batch import Outcome, Summary, Watcher
    from uromt.batch.findings import Finding
    from uromt.results import Result, RunProgress
    from uromt.study import Inputs, Study


def add_overwrite(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--overwrite", action="store_true", help="replace what is solved, instead of going on"
    )


def add_cluster(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="start N Dask workers here")
    where.add_argument("--scheduler", metavar="ADDRESS", help="join a Dask cluster")


def solve(study: "Study", out: Path, overwrite: bool, inputs: "Inputs | None" = None) -> "Result":
    """Run ``study`` with a progress bar, a line for each pair, and the warnings at the end."""
    from uromt.results import diagnose, open_result, run_study
    from uromt.solver import STOP_REASONS
    from uromt.solver.methods import method_of

    opened: list[Result] = []
    said: list[str] = []

    def warn(warning: object) -> None:
        if str(warning) not in said:
            said.append(str(warning))
            note(f"Warning: {warning}")

    def on_pair(pair: int) -> None:
        if not opened:
            opened.append(open_result(out))
        opened[0].refresh()
        if opened[0].fits_fluid:
            return
        summary = opened[0].summary(pair)
        how = f"NMSE {summary.nmse:.2f} %, PCTM {summary.pctm:.2f} %"
        if method_of(study.solver).exact:
            how = STOP_REASONS[summary.report.stop_reason]
        note(f"Pair {pair + 1} of {opened[0].pair_count}: {how}, {summary.report.seconds:.1f} s")

    with bars() as display:
        task = display.add_task("", total=1, detail="")
        result = run_study(
            study,
            out,
            inputs=inputs,
            overwrite=overwrite,
            on_progress=lambda progress: display.update(task, **_bar(progress)),
            on_pair=on_pair,
            on_note=remark,
            should_stop=interrupted,
            on_warning=warn,
        )
    fit = diagnose(result)
    for sentence in fit.findings:
        note(sentence)
    for warning in fit.warnings:
        warn(warning)
    return result


def _bar(progress: "RunProgress") -> dict:
    title = {"Compiling": "Compiling the solver, once"}.get(progress.stage, progress.stage)
    if progress.stage in ("Checking", "Solving", "Saving") and not progress.whole_series:
        title = f"{title} pair {progress.pair + 1}/{progress.pair_count}"
    details = []
    if solve := progress.solve:
        details.append(f"iteration {solve.iteration}")
        if not progress.whole_series:
            details.append(f"CG {solve.cg_step:2}")
    if progress.seconds_left is not None:
        details.append(f"{spell_duration(progress.seconds_left)} left")
    return {"description": title, "completed": progress.fraction, "detail": ", ".join(details)}


@contextmanager
def watching(said: list[str] | None = None) -> Iterator["Watcher"]:
    """A watcher with a bar for all runs, a bar for the one in hand, and a line as each ends.

    The kinds of the findings that it prints are added to ``said``.
    """
    from uromt.batch import Watcher

    warnings: set[tuple[str, str]] = set()

    class TerminalWatcher(Watcher):
        def planned(self, count: int) -> None:
            display.update(every, total=count)

        def looking_at(self, label: str) -> None:
            display.update(every, detail=f"checking {label}")

        def checked(self, findings: Sequence["Finding"]) -> None:
            for finding in findings:
                note(str(finding))
                if said is not None:
                    said.append(finding.kind)

        def comparing(self, fraction: float) -> None:
            display.update(
                current, visible=True, description="Comparing", completed=fraction, detail=""
            )

        def progressed(self, label: str, progress: "RunProgress") -> None:
            display.update(every, detail=label)
            display.update(current, visible=True, **_bar(progress))

        def warned(self, label: str, warning: object) -> None:
            warnings.add((label, str(warning)))
            note(f"Warning on {label}: {warning}")

        def ended(self, outcome: "Outcome") -> None:
            display.advance(every)
            done = f"pairs solved: {outcome.solved}" if outcome.solved else "already solved"
            if outcome.error:
                done = f"failed. {outcome.error}"
            note(f"{outcome.label}: {done}")
            for text in outcome.notes:
                if (outcome.label, text) not in warnings:
                    note(f"  {text}")

    with bars() as display:
        every = display.add_task("All runs", total=None, detail="")
        current = display.add_task("", total=1, detail="", visible=False)
        yield TerminalWatcher()


def conclude(summary: "Summary") -> None:
    """Say what was written; raise `InputError` if a run failed."""
    for path in summary.files:
        say(f"Wrote {path}")
    if failures := summary.failures:
        raise InputError(
            f"{len(failures)} of {len(summary.outcomes)} runs failed: "
            f"{', '.join(outcome.label for outcome in failures)}. Put right what is said above and "
            "run again; what is solved is kept."
        )
