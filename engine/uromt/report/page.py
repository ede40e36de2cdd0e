"""Gathering a run's figures, tables and settings into the page."""

import os
import tempfile
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

from uromt import export
from uromt.core import ShouldStop, stop_if_asked
from uromt.core.file_names import require_extension
from uromt.core.outputs import require_outputs
from uromt.core.progress import part_of
from uromt.export.files import input_files
from uromt.export.fit_images import fit_images, fit_images_png
from uromt.export.region_files import curves_plot
from uromt.lines import NO_LINES, trace
from uromt.maps import solved_pairs, why_undefined
from uromt.maps.noise_maps import NOT_MEASURED
from uromt.masks import Regions
from uromt.regions import connections, region_table, regions_of
from uromt.regions.table import BALANCE, CURVE_MEASURES, NO_CURVE_TIME
from uromt.report.methods import methods_paragraph
from uromt.report.templates import embedded, render_template
from uromt.results import Result, diagnose
from uromt.results.judging.diagnostics import BY_CONSTRUCTION
from uromt.results.noise.measuring import meaning_of_errors
from uromt.scene import KINDS
from uromt.solver.methods import method_of
from uromt.study import study_to_table

# A matrix for more regions than this does not fit a page.
MOST_CONNECTED = 16
SUFFIXES = (".html", ".htm")
_REGIONS_SHARE = 0.4  # of the progress; the figures take the rest
_FIT_IMAGES_SIZE = (1080, 330)  # pixels


def write_report(
    result: Result,
    path: str | os.PathLike[str],
    *,
    regions: Regions | None = None,
    title: str = "",
    figures: bool = True,
    overwrite: bool = False,
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
) -> Path:
    """Write a run's figures, fit, region table, parameters and methods as one HTML file.

    Parameters
    ----------
    result : Result
        A run with at least one solved pair.
    path : str or path
        Ends in ``.html``.
    regions : Regions, optional
        By default the run's own, or else its whole mask.
    title : str
        By default the name of the result.
    figures : bool
        Whether to draw the six 3D views, which needs OpenGL.
    overwrite : bool
        Replace a web page of that name.
    on_progress : callable, optional
        Is called with the share of the work that is done, from 0 to 1.
    should_stop : callable, optional
        Is asked now and then. If it returns true, `Cancelled` is raised.

    Returns
    -------
    Path
        The file, which holds its own pictures.

    Raises
    ------
    InputError
        If no pair is solved, or a file is in the way.

    Examples
    --------
    >>> import uromt
    >>> from uromt.report import write_report
    >>> result = uromt.open_result("study.uromt")
    >>> write_report(result, "report.html", title="Rat 1", figures=False).name
    'report.html'
    """
    path = Path(path)
    solved_pairs(result)
    require_extension(path, "A report", SUFFIXES)
    require_outputs([path], inputs=input_files(result), overwrite=overwrite)
    with export.write_together([path]) as (partial,):
        fit = diagnose(result)
        plots = export.fit_plots(fit)
        if fit.by_construction:
            del plots["errors"]
        measuring = part_of(on_progress, 0, _REGIONS_SHARE)
        drawing = part_of(on_progress, _REGIONS_SHARE, 1)
        page = render_template(
            "report/page.html",
            title=title or result.path.stem,
            result=result,
            fit=fit,
            by_construction=BY_CONSTRUCTION,
            fit_plots=[_plot(plot) for plot in plots.values()],
            fit_images=_fit_images(result) if fit.findings else None,
            regions=_regions(result, regions_of(result, regions), measuring, should_stop),
            figures=_figures(result, drawing, should_stop) if figures else [],
            settings=_settings(result),
            methods=methods_paragraph(result),
        )
        stop_if_asked(should_stop)
        partial.write_text(page, encoding="utf-8")
    return path


def _figures(
    result: Result, on_progress: Callable[[float], None] | None, should_stop: ShouldStop | None
) -> list[tuple[str, str]]:
    with tempfile.TemporaryDirectory() as folder:
        paths = export.save_default_figures(
            result, folder, on_progress=on_progress, should_stop=should_stop
        )
        return [(KINDS[png.stem].title, embedded(png.read_bytes(), "png")) for png in paths]


def _fit_images(result: Result) -> str:
    return embedded(fit_images_png(fit_images(result), _FIT_IMAGES_SIZE, scale=2), "png")


def _regions(
    result: Result,
    regions: Regions,
    on_progress: Callable[[float], None] | None,
    should_stop: ShouldStop | None,
) -> dict[str, Any]:
    table = region_table(
        result, regions, on_progress=on_progress, should_stop=should_stop, whole=True
    )
    links = None
    if 1 < len(regions.names) <= MOST_CONNECTED:
        links = connections(trace(result, should_stop=should_stop), regions)
    notes = [why_undefined(result, "peclet") or str(table.peclet_basis)]
    if links is not None and not links.counts.any():
        notes.append(NO_LINES)
    return {
        "table": table,
        "summary": table.summary_columns,
        "budget": BALANCE,
        "curve_measures": tuple(CURVE_MEASURES),
        "curves": [_plot(curves_plot(table))],
        "no_curve_time": NO_CURVE_TIME,
        "plots": [_plot(export.region_plot(table, name)) for name in ("tracer_speed", "mass")],
        "errors": meaning_of_errors(result) if table.replicates else NOT_MEASURED,
        "links": links,
        "notes": notes,
    }


def _settings(result: Result) -> dict[str, dict[str, str]]:
    """The study's tables, with the settings that were left open too."""
    study, table = result.study, study_to_table(result.study)
    table["solver"]["boundary"] = study.solver.boundary_rule
    table["pathlines"].setdefault("seed_threshold", "automatic")
    for name in ("prepare", "solver", "pathlines"):
        for field in fields(getattr(study, name)):
            table[name].setdefault(field.name, "not set")
    used = method_of(study.solver).settings
    table["solver"] = {key: value for key, value in table["solver"].items() if key in used}
    return {
        name: {key: _spelt(value) for key, value in table[name].items()}
        for name in ("series", "prepare", "solver", "pathlines")
    }


def _spelt(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_spelt, value))}]"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _plot(plot: export.PlotData) -> tuple[str, str]:
    return plot.title, embedded(export.plot_svg(plot).encode(), "svg+xml")
