"""Writing all the files of a comparison, together or not at all."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from uromt.atlas.store import TransformStore
from uromt.batch.analysis import Analysis
from uromt.batch.findings import Finding
from uromt.batch.groups.comparison import Comparison
from uromt.batch.output import map_files, plots, projections, tables
from uromt.batch.output.page import cohort_page
from uromt.batch.subjects.roster import REGIONS, ROSTER, STATUS, Roster, read_roster
from uromt.core import InputError, ShouldStop, stop_if_asked
from uromt.core.output_folder import OutputFolder
from uromt.core.progress import part_of
from uromt.regions import write_csv
from uromt.regions.table import COMPARABLE

REPORT, PLOTS = "cohort-report.html", "cohort-plots"
_TRANSFORMS = "cohort-transforms"
_CURVES = "curves.svg", "curves.csv"
_TABLES = {
    "cohort-summary.csv": tables.summary_table,
    "cohort-tests.csv": tables.tests_table,
    "cohort-quality.csv": tables.quality_table,
    REGIONS: tables.regions_table,
}
_PLOTS = {
    "animals": (plots.animals_svg, tables.animals_table),
    "time": (plots.course_svg, tables.course_table),
}
_PROJECTED, _PLOTTED = 0.6, 0.95  # the progress once each is done


def cohort_folder(folder: Path, overwrite: bool) -> OutputFolder:
    """Where a comparison goes. With ``overwrite``, a damaged list of subjects is no obstacle."""
    try:
        used_before = read_roster(folder) is not None
    except InputError:
        if not overwrite:
            raise
        used_before = True
    return OutputFolder(folder, overwrite, used_before)


def output_paths(folder: Path, measures: Sequence[str]) -> list[Path]:
    """All that `write_comparison` may write for these measures, but for the status."""
    paths = [folder / name for name in (REPORT, *_TABLES, ROSTER)]
    if measures:
        paths += [folder / PLOTS / name for name in _CURVES]
    return paths + _plot_paths(folder, measures)


def transform_store(*folders: Path) -> TransformStore:
    return TransformStore(tuple(folder / _TRANSFORMS for folder in folders))


def write_comparison(
    found: Comparison,
    out: OutputFolder,
    batch_analysis: Analysis,
    status: tables.Table | None,
    on_progress: Callable[[float], None],
    should_stop: ShouldStop | None,
) -> Comparison:
    """Plots and maps that are no longer asked for go, so that none outlives its numbers."""
    folder = out.path
    subjects = {s.name: found.measured[s.name] for s in found.selection.subjects}
    measures = found.tested if subjects else ()
    maps = map_files.MapFiles(found.maps, folder, should_stop)
    paths = [*output_paths(folder, measures), *maps.writers]
    if status is not None:
        paths.append(folder / STATUS)
    stale = _plot_paths(folder, [name for name in COMPARABLE if name not in measures])
    stale += [path for path in map_files.earlier_paths(out) if path not in maps.writers]
    axis, view = projections.line_of_sight(list(subjects.values())) if subjects else (0, "")
    projected, drawn = {}, {}
    projecting = part_of(on_progress, 0, _PROJECTED)
    plotting = part_of(on_progress, _PROJECTED, _PLOTTED)
    for name, subject in subjects.items():
        projected[name] = projections.project(subject, found.window, axis, should_stop)
        projecting(len(projected) / len(subjects))

    with out.writing(paths, stale) as partials:
        partial = {path.name: each for path, each in zip(paths, partials, strict=True)}
        for measure in measures:
            stop_if_asked(should_stop)
            drawn[measure], columns = list[str](), plots.plotted_regions(found)
            for kind, (draw, tabulate) in _PLOTS.items():
                drawn[measure].append(svg := draw(found, measure, columns, plots.PlotColours()))
                partial[f"{measure}-{kind}.svg"].write_text(svg, encoding="utf-8")
                write_csv(partial[f"{measure}-{kind}.csv"], *tabulate(found, measure))
            plotting(len(drawn) / len(measures))
        curves = ""
        if measures:
            curves = plots.course_svg(found, "peak", columns, plots.PlotColours())
            partial[_CURVES[0]].write_text(curves, encoding="utf-8")
            write_csv(partial[_CURVES[1]], *tables.course_table(found, "peak"))
        for path, write in maps.writers.items():
            stop_if_asked(should_stop)
            write(partials[paths.index(path)])
        for name, table in _TABLES.items():
            stop_if_asked(should_stop)
            write_csv(partial[name], *table(found))
        if status is not None:
            write_csv(partial[STATUS], *status)
        Roster(found.cohort, batch_analysis, tuple(found.measured)).write(partial[ROSTER])
        page = cohort_page(
            found, f"Groups in {folder.name}", drawn, projected, view, curves, maps.figures
        )
        partial[REPORT].write_text(page, encoding="utf-8")
        stop_if_asked(should_stop)
    kept = (Finding("kept_files", note, serious=False) for note in out.notes)
    return replace(found, files=tuple(paths), findings=(*found.findings, *kept))


def _plot_paths(folder: Path, measures: Sequence[str]) -> list[Path]:
    names = (f"{measure}-{kind}" for measure in measures for kind in _PLOTS)
    return [folder / PLOTS / f"{name}.{suffix}" for name in names for suffix in ("svg", "csv")]
