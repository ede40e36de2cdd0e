"""The paper's diagnostics of one run as plots."""

from uromt.export.plots import Curve, PlotData
from uromt.results import Diagnostics


def fit_plots(fit: Diagnostics) -> dict[str, PlotData]:
    """``"intensity"``, of the input and its interpolation, and ``"errors"``, NMSE and PCTM."""
    totals = (
        Curve("Input", fit.input_times, fit.input_totals, dashed=True),
        Curve("Interpolated", fit.interpolated_times, fit.interpolated_totals),
    )
    pairs = [row.pair + 1 for row in fit.rows]
    errors = (
        Curve("NMSE", pairs, [row.nmse for row in fit.rows]),
        Curve("PCTM", pairs, [row.pctm for row in fit.rows]),
    )
    return {
        "intensity": PlotData("Total intensity", fit.time_axis, "Sum (a.u.)", totals),
        "errors": PlotData("Error at the end of each pair", "Pair", "Error (%)", errors),
    }
