"""Describe a series, a study or a result.

For a result: how well each pair fits, why it stopped, and what to change.
"""

import argparse
import json
from collections.abc import Iterable
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from uromt.cli.common import say, say_table
from uromt.cli.settings import add_settings, study_from
from uromt.core import describe_shape
from uromt.core.durations import spell_duration

if TYPE_CHECKING:
    from uromt.results import FitWarning, Result
    from uromt.series import Series
    from uromt.study import Study

Facts = dict[str, Any]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sources", nargs="+", metavar="SERIES|STUDY.toml|RESULT.uromt")
    parser.add_argument("--json", action="store_true", help="print JSON, for scripts")
    add_settings(parser)


def run(args: argparse.Namespace) -> None:
    from uromt.results import is_result, open_result

    if len(args.sources) == 1 and is_result(args.sources[0]):
        facts = _result_facts(open_result(args.sources[0]))
    else:
        planned = args.sources[0].lower().endswith(".toml")
        facts = _study_facts(study_from(args.sources, args), planned)
    if args.json:
        say(json.dumps(facts, indent=2, default=str))
        return
    _say_series(facts)
    if "solver" in facts:
        _say_plan(facts)
    if facts["kind"] == "result":
        _say_fit(facts)
    for text in facts.get("findings", ()):
        say(text)
    for text in facts["notes"]:
        say(f"Note: {text}")
    for warning in facts.get("warnings", ()):
        say(f"Warning: {warning['message']} {warning['remedy']}")


def _series_facts(series: "Series") -> Facts:
    from uromt.series import axis_letters
    from uromt.series.timing import are_uneven

    grid = series.grid
    return {
        "frames": len(series.frames),
        "shape": list(grid.shape),
        "voxel_size": grid.voxel_size,
        "orientation": axis_letters(grid.affine)[: grid.ndim] if grid.oriented else None,
        "affine": grid.affine.tolist(),
        "frame_interval": series.frame_interval,
        "frame_times": None if series.times is None else series.times.tolist(),
        "uneven_times": series.times is not None and are_uneven(series.times),
    }


def _solver_facts(study: "Study") -> Facts:
    ruled = {"boundary": study.solver.boundary_rule, "chain": study.chained}
    # Where a diffusivity or a length is in force, σ and α are what those came to.
    came_to = {"sigma": study.solver.sigma, "alpha": study.alpha_by_pair or study.solver.alpha}
    return asdict(study.solver) | ruled | study.settings_in_force() | came_to


def _study_facts(study: "Study", planned: bool) -> Facts:
    from uromt.prepare import is_raw_signal
    from uromt.results import estimate_run
    from uromt.results.judging.input_warnings import intensity_warnings
    from uromt.results.running.estimate import study_warnings
    from uromt.study.inputs import inputs_to_check
    from uromt.study.solver_units import frame_moments, in_solver_units, relative_durations

    inputs = inputs_to_check(study)
    series = inputs.series
    facts: Facts = {"kind": "study" if planned else "series"} | _series_facts(series)
    facts |= {"files": series.files, "voxels": asdict(series.counts)}
    if planned:
        pair_count = len(study.prepare.frame_indices(len(series.frames))) - 1
        study.require_pair_count(pair_count)
        study = in_solver_units(study, inputs)
        estimate = asdict(estimate_run(study, inputs))
        facts |= {"pair_count": pair_count, "solver": _solver_facts(study), "estimate": estimate}
        facts["sigma_map"] = inputs.sigma_map is not None
        facts["sigma_factors"] = relative_durations(frame_moments(study, series))
        facts["warnings"] = _warning_facts(study_warnings(study, inputs, estimate["seconds"]))
    elif is_raw_signal(series):
        facts["warnings"] = _warning_facts(intensity_warnings(study, series.frames, (), raw=True))
    return facts | {"notes": [*series.notes, *inputs.notes]}


def _result_facts(result: "Result") -> Facts:
    from uromt.results import diagnose

    fit = diagnose(result, verify=True)
    return {
        "kind": "result",
        **_series_facts(result.input_series),
        "solver_shape": list(result.grid.shape),
        "solver": _solver_facts(result.study),
        "sigma_map": result.sigma_map is not None,
        "pair_count": result.pair_count,
        "pairs_solved": len(fit.rows),
        "pairs": [asdict(row) | {"pair": row.pair + 1} for row in fit.rows],
        "input_totals": fit.input_totals,
        "findings": fit.findings,
        "by_construction": fit.by_construction,
        **(_fluid_facts(result) if fit.findings else {}),
        "warnings": _warning_facts(fit.warnings),
        "sigma_factors": result.manifest.sigma_factors,
        "noise": result.prepared.noise and asdict(result.prepared.noise),
        "replicates": len(result.replicates),
        "notes": result.notes,
        "versions": result.manifest.versions,
    }


def _fluid_facts(result: "Result") -> Facts:
    fit = result.fluid()
    test = fit.record.test
    return {
        "flow_needed": test and test.needed,
        "flow_test": test and asdict(test),
        "clearance": fit.clearance,
        "supply": fit.supply.tolist(),
    }


def _warning_facts(warnings: Iterable["FitWarning"]) -> list[Facts]:
    return [asdict(each) | {"pairs": [k + 1 for k in each.pairs]} for each in warnings]


def _say_fact(name: str, value: object) -> None:
    say(f"{name:<16}{value}")


def _say_series(facts: Facts) -> None:
    from uromt.series.timing import describe_intervals

    size, times, files = facts["voxel_size"], facts["frame_times"], facts.get("files", ())
    _say_fact("Series", f"{facts['frames']} frames of {describe_shape(facts['shape'])}")
    if names := [path.name for path in files]:
        _say_fact("Files", ", ".join(names if len(names) < 6 else [*names[:3], "…", names[-1]]))
    _say_fact("Voxel size", " × ".join(f"{e:.4g}" for e in size) + " mm" if size else "unknown")
    _say_fact("Orientation", facts["orientation"] or "unknown")
    _say_fact("Frame interval", describe_intervals(times))
    if facts["uneven_times"]:
        _say_fact("Frame times", ", ".join(f"{time:g}" for time in times) + " s")


def _say_plan(facts: Facts) -> None:
    from uromt.solver.methods import METHOD_TABLE

    solver = facts["solver"]
    alpha = solver["alpha"]
    alphas = ", ".join(f"{a:g}" for a in (alpha if isinstance(alpha, tuple) else [alpha]))
    if solver.get("source_length") is not None:
        alphas += f" ({solver['source_length']:g} mm)"
    sigma = "from a map" if facts["sigma_map"] else f"= {solver['sigma']:g}"
    if solver.get("diffusivity") is not None:
        sigma += f" ({solver['diffusivity']:g} mm²/min)"
    if factors := facts["sigma_factors"]:
        sigma += f" times {min(factors):.3g} to {max(factors):.3g} by each pair's duration"
    words = {
        "method": solver["method"],
        "sigma": f"σ {sigma}",
        "alpha": f"α = {alphas}",
        "beta": f"β = {solver['beta']:g}",
        "dt": f"{solver['steps']} steps of {solver['dt']:g}",
        "tolerance": f"tolerance {solver['tolerance']:g}",
        "boundary": f"boundary {solver['boundary']}",
        "chain": "chained" if solver["chain"] else "not chained",
    }
    used = METHOD_TABLE[solver["method"]].settings
    _say_fact("Solver", ", ".join(text for key, text in words.items() if key in used))
    if estimate := facts.get("estimate"):
        needs = f"{spell_duration(estimate['seconds'])} and {estimate['memory'] / 1e9:.1f} GB"
        _say_fact("Pairs", f"{facts['pair_count']}, which should take about {needs}")
    else:
        grid = describe_shape(facts["solver_shape"])
        _say_fact("Pairs", f"{facts['pairs_solved']} of {facts['pair_count']} solved, on {grid}")
    if noise := facts.get("noise"):
        count = facts["replicates"]
        bars = f"; error bars from {count} replicates" if count else ""
        _say_fact(
            "Noise",
            f"{'about' if noise['complete'] else 'roughly'} {noise['level']:.2g} in a voxel{bars}",
        )


def _say_fit(facts: Facts) -> None:
    from uromt.results.judging.diagnostics import BY_CONSTRUCTION

    columns = {
        "Pair": "{pair}",
        "Input total": "{input_total:,.0f}",
        "Interpolated": "{interpolated_total:,.0f}",
        "NMSE %": "{nmse:.2f}",
        "PCTM %": "{pctm:.2f}",
        "Cost": "{cost:.4g}",
        "Flow/source/fit %": "{kinetic_share:.1f}/{source_share:.1f}/{fit_share:.1f}",
        "Stopped": "{stopped} ({iterations})",
    }
    if facts["findings"]:  # the pairs have no costs of their own
        del columns["Cost"], columns["Flow/source/fit %"], columns["Stopped"]
    if facts["by_construction"]:
        del columns["NMSE %"], columns["PCTM %"]
    if min(facts["input_totals"]) < 1000:
        columns |= {"Input total": "{input_total:.4g}", "Interpolated": "{interpolated_total:.4g}"}
    if facts["pairs"]:
        say("")
        rows = ([form.format(**row) for form in columns.values()] for row in facts["pairs"])
        say_table(list(columns), rows)
        if facts["by_construction"]:
            say(BY_CONSTRUCTION)
        say("")
