"""One study solved for several values of α, β or σ."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from uromt.batch.compare import fit_comparison, mean_speeds, save_comparison, speed_comparison
from uromt.batch.execution import execute
from uromt.batch.runs import PlannedRun, Summary, Watcher
from uromt.core import InputError, ShouldStop, require_choice
from uromt.core.output_folder import OutputFolder
from uromt.regions import write_csv
from uromt.results import Diagnostics, Result, diagnose
from uromt.solver.methods import method_of
from uromt.study import Study, with_settings
from uromt.study.saving import named_files

SWEEPABLE = {"alpha": "α", "beta": "β", "sigma": "σ"}
_COLUMNS = (
    "pair", "input_total", "interpolated_total", "nmse_percent", "pctm_percent", "cost",
    "mean_speed", "speed_unit",
)  # fmt: skip


@dataclass(frozen=True)
class SweepPoint:
    """What a sweep measures in each run: its fit, and its mean speed by pair."""

    fit: Diagnostics
    speeds: list[float]
    speed_unit: str


def sweep_plan(
    study: Study, parameter: str, values: Sequence[float], folder: str | os.PathLike[str]
) -> list[PlannedRun]:
    """A run into ``folder`` for each value of "alpha", "beta" or "sigma", in rising order.

    The value holds for the whole run: it replaces a study's α by pair, or its σ map.
    """
    symbol = SWEEPABLE[require_choice("The parameter to sweep", parameter, SWEEPABLE)]
    method = method_of(study.solver)
    if parameter not in method.settings:
        raise InputError(
            f"{symbol} plays no part in the {method.name} method, so every run would be the same. "
            "Sweep another parameter."
        )
    studies = [with_settings(study, {parameter: value}) for value in values]
    by_value = {getattr(each.solver, parameter): each for each in studies}
    if not by_value:
        raise InputError(f"The sweep has no values of {symbol}. Give at least one.")
    folder = Path(folder).absolute()
    spelt = {value: repr(value).removesuffix(".0") for value in sorted(by_value)}
    return [
        PlannedRun(f"{symbol} = {text}", by_value[value], folder / f"{parameter}-{text}.uromt")
        for value, text in spelt.items()
    ]


def run_sweep(
    study: Study,
    parameter: str,
    values: Sequence[float],
    folder: str | os.PathLike[str],
    *,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    watcher: Watcher | None = None,
    should_stop: ShouldStop | None = None,
) -> Summary:
    """Solve one study for several values of α, β or σ, and compare the runs.

    Parameters
    ----------
    study : Study
        The settings that all runs share.
    parameter : str
        ``"alpha"``, ``"beta"`` or ``"sigma"``.
    values : sequence of float
        One for each run, in solver units. It replaces a study's α by pair, or its σ map.
    folder : str or path
        Gets a result for each value, and ``PARAMETER-sweep.csv``, ``.png`` and ``.svg``.
    overwrite : bool
        Solve everything anew, and replace the table and plots even if they were changed. Without
        it, pairs that are there already are kept.
    workers : int, optional
        Start a Dask cluster of this many workers on this machine. Without this or ``scheduler``,
        the runs take turns in this process.
    scheduler : str, optional
        The address of a Dask scheduler to join.
    watcher : Watcher, optional
        Is told how each run is going.
    should_stop : callable, optional
        Is asked now and then. If it returns true, `Cancelled` is raised.

    Returns
    -------
    Summary
        ``outcomes``, each with its ``error`` or None, and the ``files`` that compare the runs.

    Raises
    ------
    InputError
        If a value is impossible, or the study's method does not use the parameter.

    Examples
    --------
    >>> import uromt
    >>> from uromt.batch import run_sweep
    >>> summary = run_sweep(uromt.load_study("study.toml"), "alpha", [100, 1000], "sweep")
    >>> len(summary.outcomes), summary.files[0].name
    (2, 'alpha-sweep.csv')
    """
    runs, watcher = sweep_plan(study, parameter, values, folder), watcher or Watcher()
    files = [Path(folder, f"{parameter}-sweep.{kind}") for kind in ("csv", "png", "svg")]
    swept_before = any(Path(folder).glob(f"{parameter}-*.uromt"))
    out = OutputFolder(Path(folder), overwrite, swept_before)
    out.require(files, named_files(study))
    watcher.planned(len(runs))
    outcomes = execute(
        runs,
        _measure,
        overwrite=overwrite,
        workers=workers,
        scheduler=scheduler,
        watcher=watcher,
        on_end=watcher.ended,
        should_stop=should_stop,
    )
    points: dict[str, SweepPoint] = {o.label: o.measured for o in outcomes if o.error is None}
    if not points:
        return Summary(tuple(outcomes), ())

    value_of = {run.label: getattr(run.study.solver, parameter) for run in runs}
    plots = fit_comparison({label: point.fit for label, point in points.items()})
    speeds = {label: point.speeds for label, point in points.items()}
    plots["speed"] = speed_comparison(speeds, next(iter(points.values())).speed_unit)
    with out.writing(files) as (table, *figures):
        write_csv(table, (parameter, *_COLUMNS), _rows(points, value_of))
        for figure in figures:
            save_comparison(plots, figure, f"Method: {study.solver.method}")
    return Summary(tuple(outcomes), tuple(files), notes=tuple(out.notes))


def _measure(result: Result, _: ShouldStop | None) -> SweepPoint:
    return SweepPoint(diagnose(result), mean_speeds(result), result.units.speed_label)


def _rows(points: Mapping[str, SweepPoint], values: Mapping[str, float]) -> Iterator[tuple]:
    for label, point in points.items():
        for row, speed in zip(point.fit.rows, point.speeds, strict=True):
            fit = (row.input_total, row.interpolated_total, row.nmse, row.pctm, row.cost)
            yield (values[label], row.pair + 1, *fit, speed, point.speed_unit)
