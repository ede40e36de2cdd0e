"""The check that subjects were scanned, prepared and solved alike."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from uromt.batch.analysis import BY_INTENSITY
from uromt.batch.checks.traits import Traits
from uromt.batch.findings import Finding
from uromt.core.remedies import Advice, Remedy
from uromt.core.words import listed
from uromt.regions.table import COMPARABLE
from uromt.solver.methods import method_of

#: Numbers within this share of each other count as equal: scanners' clocks and headers waver.
TOLERANCE = 0.02
_MOST_VALUES = 6

SettingValue = tuple[float | str, ...]  # numbers, and the words between them


@dataclass(frozen=True)
class ComparedSetting:
    """One respect in which subjects may differ."""

    title: str
    value: Callable[[Traits], SettingValue]
    remedy: str = "Give all subjects the same value."


def _edge(traits: Traits) -> tuple[float, str]:
    """The solver's unit of length."""
    return (1.0, "voxels") if traits.units.length is None else (traits.units.length, "mm")


def _voxel_size(traits: Traits) -> SettingValue:
    edges = sorted(traits.grid.edges)
    return (*[part for edge in edges for part in ("×", edge)][1:], f" {_edge(traits)[1]}")


def _interval(traits: Traits) -> SettingValue:
    usual, mean = float(np.median(traits.intervals)), float(traits.intervals.mean())
    value = (usual, " s" if traits.seconds else " frames")
    return value if math.isclose(usual, mean, rel_tol=TOLERANCE) else (*value, ", mean ", mean)


def _diffusivity(traits: Traits) -> SettingValue:
    if traits.has_sigma_map:
        return ("a σ map",)
    (edge, unit), solver = _edge(traits), traits.study.solver
    lasts = float(np.median(traits.intervals)) / (60 if traits.seconds else 1)
    value = solver.sigma * solver.steps * solver.dt * edge**2 / lasts
    return value, f" {unit}²/{'min' if traits.seconds else 'frame'}"


def _alphas(traits: Traits) -> list[float]:
    """α, or each value that it takes in turn."""
    return list(dict.fromkeys(traits.study.alpha_by_pair or [traits.study.solver.alpha]))


def _in_turn(values: Sequence[float]) -> SettingValue:
    return tuple(part for value in values for part in (" then ", value))[1:]


def _source_length(traits: Traits) -> SettingValue:
    edge, unit = _edge(traits)
    return (*_in_turn([math.sqrt(alpha) * edge for alpha in _alphas(traits)]), f" {unit}")


def _smoothing(traits: Traits) -> SettingValue:
    prepare, (edge, unit) = traits.study.prepare, _edge(traits)
    return {
        "gaussian": ("Gaussian of ", prepare.smooth_sigma * edge, f" {unit}"),
        "affine": ("affine for ", prepare.smooth_time, " on voxels of ", edge, f" {unit}"),
    }.get(prepare.smooth, ("none",))


def _relaxivity(traits: Traits) -> SettingValue:
    prepare = traits.study.prepare
    used = prepare.r1 and prepare.conversion not in ("none", "percent")
    return (prepare.r1 or 0.0, " /(mM·s)") if used else ("none",)


def _key(key: str) -> ComparedSetting:
    def value(traits: Traits) -> SettingValue:
        found = traits.study.settings_in_force().get(key, getattr(traits.study.prepare, key, None))
        return (found,) if isinstance(found, float) else (str(found).lower(),)

    return ComparedSetting({"beta": "β (beta)"}.get(key, key.replace("_", " ")), value)


_ASPECTS = {
    "voxel_size": ComparedSetting(
        "voxel size", _voxel_size, "Check the voxel size, or resample the scans."
    ),
    "frame_interval": ComparedSetting(
        "frame interval", _interval, "Check the intervals, or match them by skipping frames."
    ),
    "alpha": ComparedSetting("α (alpha)", lambda traits: _in_turn(_alphas(traits))),
    "sigma": ComparedSetting(
        "σ (sigma)", lambda t: ("a σ map",) if t.has_sigma_map else (t.study.solver.sigma,)
    ),
    "diffusivity": ComparedSetting(
        "diffusivity",
        _diffusivity,
        "σ (sigma) is in voxels and pairs, so it means another diffusivity at another voxel size "
        "or frame interval. Give the diffusivity in its place.",
    ),
    "source_length": ComparedSetting(
        "source length (√α × voxel edge)",
        _source_length,
        "It is the distance beyond which tracer reappears rather than travels. α (alpha) is in "
        "voxels, so give the source length in its place.",
    ),
    "smoothing": ComparedSetting("smoothing", _smoothing, "Smooth all alike, in millimetres."),
    "gain_correction": ComparedSetting(
        "gain correction",
        lambda t: ("none" if t.study.prepare.gain_correction == "none" else "corrected",),
        "Correct the gain of all, or of none.",
    ),
    "r1": ComparedSetting("relaxivity (r1)", _relaxivity, "Check it, unless the tracers differ."),
    "mask": ComparedSetting(
        "mask", lambda t: ("a mask" if t.masked else "none",), "Give each one a mask."
    ),
    "chi": ComparedSetting("χ", lambda t: (t.chi,), "Set χ by the same rule in all."),
    "downsample": ComparedSetting("downsample", lambda t: ("×".join(map(str, sorted(t.factors))),)),
    "pair_length": ComparedSetting(
        "steps × dt", lambda t: (t.study.solver.steps * t.study.solver.dt,)
    ),
}
# These change the images that any method gets, or the problem that it is set.
_ALWAYS = (
    "conversion", "clip", "smoothing", "temporal_smoothing", "motion_correction", "downsample",
    "mask", "chi", "gain_correction", "r1",
)  # fmt: skip
_SAMPLING = ("voxel_size", "frame_interval")


def setting_findings(traits: Mapping[str, Traits]) -> Iterator[Finding]:
    """For subjects of one method, whose units are all physical or all arbitrary."""
    first = next(iter(traits.values()))
    method = method_of(first.study.solver)
    # An arbitrary unit of speed is a voxel in a share of a pair, so these three define it.
    units = () if first.units.physical else (*_SAMPLING, "pair_length")
    for key in dict.fromkeys((*units, *_SAMPLING, *method.must_match, *_ALWAYS)):
        aspect = _ASPECTS.get(key) or _key(key)
        if key == "intensity_scale" or not (found := _differing(key, aspect, traits)):
            continue
        if key in units:
            reason: str = Advice(
                "Their arbitrary units are therefore not the same, and get no p-value.",
                Remedy.GIVE_UNITS,
            )
            found = replace(found, withholds=COMPARABLE)
        elif key == "conversion":
            reason = f"Tracer mass and its rates get no p-value. {aspect.remedy}"
            found = replace(found, withholds=BY_INTENSITY)
        elif key in (*method.must_match, *_ALWAYS):
            reason = (
                f"With the {method.name} method that alone changes the results. {aspect.remedy}"
            )
        else:
            reason = (
                f"The {method.name} method allows for that, but noise and fine detail weigh "
                "differently, so it should not go with the groups."
            )
            found = replace(found, serious=False)
        yield replace(found, message=Advice(found.message, reason))


def _differing(key: str, aspect: ComparedSetting, traits: Mapping[str, Traits]) -> Finding | None:
    classes: list[tuple[SettingValue, list[str]]] = []
    for name, each in traits.items():
        value = aspect.value(each)
        for known, names in classes:
            if _equal(known, value):
                names.append(name)
                break
        else:
            classes.append((value, [name]))
    if len(classes) < 2:
        return None
    classes.sort(key=lambda each: -len(each[1]))
    one_is_usual = len(classes[0][1]) > len(classes[1][1])
    odd = classes[1:] if one_is_usual else classes
    told = [f"{_spelt(value)} in {listed(names)}" for value, names in classes]
    return Finding(
        key,
        f"The subjects differ in {aspect.title}: {listed(told, _MOST_VALUES, '; ')}.",
        f"The subjects differ in {aspect.title}.",
        tuple(name for _, names in odd for name in names),
        tuple(frozenset(names) for _, names in classes),
    )


def _equal(first: SettingValue, second: SettingValue) -> bool:
    return len(first) == len(second) and all(
        a == b
        if isinstance(a, str) or isinstance(b, str)
        else math.isclose(a, b, rel_tol=TOLERANCE)
        for a, b in zip(first, second, strict=True)
    )


def _spelt(value: SettingValue) -> str:
    return "".join(part if isinstance(part, str) else f"{float(f'{part:.4g}'):g}" for part in value)
