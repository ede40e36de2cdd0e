"""The paper's diagnostics of one run as plots."""

from uromt.export.plots import Curve, PlotData
from uromt.results import Diagnostics


def fit_plots(fit: Diagnostics) -> dict[str, PlotData]:
    """``"intensity"``, of the input and its interpolation, and ``"errors"``, NMSE and PCTM.

    A fluid fit begins with ``"courses"``, measured and modelled, and the tracer's ``"supply"``.
    """
    totals = (
        Curve("Input", fit.input_times, fit.input_totals, dashed=True),
        Curve("Interpolated", fit.interpolated_times, fit.interpolated_totals),
    )
    pairs = [row.pair + 1 for row in fit.rows]
    errors = (
        Curve("NMSE", pairs, [row.nmse for row in fit.rows]),
        Curve("PCTM", pairs, [row.pctm for row in fit.rows]),
    )
    title = "Error at the end of each pair"
    if fit.by_construction:
        title = "Zero by construction: no check of the fit"
    return _fluid_plots(fit) | {
        "intensity": PlotData("Total intensity", fit.time_axis, "Sum (a.u.)", totals),
        "errors": PlotData(title, "Pair", "Error (%)", errors),
    }


def _fluid_plots(fit: Diagnostics) -> dict[str, PlotData]:
    if not fit.courses:
        return {}
    times, courses = fit.input_times, []
    for place, (measured, modelled) in enumerate(fit.courses):
        name = ("Early", "Middle", "Late")[place]
        courses.append(Curve(f"{name}, measured", times, measured, dashed=True, colour=place))
        courses.append(Curve(f"{name}, modelled", times, modelled, colour=place))
    title, supply = "Where the tracer comes early and late", Curve("Supply", times, fit.supply)
    return {
        "courses": PlotData(title, fit.time_axis, "Sum (a.u.)", tuple(courses)),
        "supply": PlotData("Supply of tracer", fit.time_axis, "Sum (a.u./min)", (supply,)),
    }
