"""Gathering a comparison into one HTML page."""

from collections.abc import Mapping, Sequence
from typing import Any

from uromt.batch.checks.timing import describe_span
from uromt.batch.group_maps.outcome import SIGNIFICANT
from uromt.batch.groups.comparison import Comparison
from uromt.batch.output import projections, tables
from uromt.batch.output.map_files import readable_clusters
from uromt.batch.output.methods import cohort_paragraph
from uromt.batch.output.plots import MOST_PANELS, heading
from uromt.regions.table import COLUMNS
from uromt.report.templates import embedded, render_template


def cohort_page(
    found: Comparison,
    title: str,
    plots: Mapping[str, list[str]],
    projected: Mapping[str, projections.Projection],
    view: str,
    curves: str,
    figures: Sequence[bytes],
) -> str:
    """With the SVG ``plots`` of each measure, and each subject ``projected`` in that ``view``.

    ``curves`` is an SVG too, and ``figures`` are a PNG for each group map.
    """
    return render_template(
        "batch/output/page.html",
        title=title,
        level=SIGNIFICANT,
        found=found,
        window=describe_span(found.window, found.averages.time_unit),
        family=sum(1 for test in found.tests if test.effect_size_name),
        most_panels=MOST_PANELS,
        test_headings=tables.TEST_HEADINGS,
        measures=[_measure(found, name, svgs) for name, svgs in plots.items()],
        quality=[
            dict(zip(tables.QUALITY, row, strict=True)) for row in tables.readable_quality(found)
        ],
        quality_headings=tables.QUALITY,
        view=view,
        curves=embedded(curves.encode(), "svg+xml") if curves else None,
        group_maps=[
            (each, embedded(png, "png"), *readable_clusters(each))
            for each, png in zip(found.maps, figures, strict=True)
        ],
        maps=[_map(found, name, projected) for name in projections.PROJECTED if projected],
        methods=cohort_paragraph(found),
    )


def _measure(found: Comparison, name: str, svgs: list[str]) -> dict[str, Any]:
    tests = [test for test in found.tests if test.measure == name]
    notes = list(dict.fromkeys(test.note for test in tests if test.note))
    numbers = {note: number for number, note in enumerate(notes, 1)}
    return {
        "heading": heading(found, name),
        "meaning": COLUMNS[name].meaning,
        "plots": [embedded(svg.encode(), "svg+xml") for svg in svgs],
        "rows": [
            (tables.readable_test(test), numbers.get(test.note, ""), test.p_adjusted < SIGNIFICANT)
            for test in tests
        ],
        "notes": notes,
    }


def _map(
    found: Comparison, name: str, projected: Mapping[str, projections.Projection]
) -> dict[str, Any]:
    limits = projections.colour_limits(list(projected.values()), name)
    units = found.measured[next(iter(projected))].traits.units
    unit = units.speed_label if name == "speed" else units.rate_label
    widest = max(each.size[0] for each in projected.values())
    groups: dict[str, list] = {group: [] for group in found.groups}
    for subject in found.selection.subjects:
        own = projected[subject.name]
        source = embedded(projections.projection_png(own, name, limits), "png")
        shape = f"{100 * own.size[0] / widest:.1f}", f"{own.size[0] / own.size[1]:.4f}"
        groups[subject.group].append((subject.name, source, *shape))
    bar = embedded(projections.colour_bar_svg(name, limits, unit).encode(), "svg+xml")
    return {"name": name, "bar": bar, "groups": groups}
