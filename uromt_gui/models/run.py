"""`Run`: one solve in the app, and how its settings differ from the open study's."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from uromt.core.words import counted
from uromt.results import FitWarning, Result
from uromt.results.storing.checksums import checksum
from uromt.solver.methods import method_of
from uromt.study import Inputs, Study

SYMBOLS = {"alpha": "α", "beta": "β", "sigma": "σ"}
_WORDS = SYMBOLS | {
    "diffusivity": "σ",
    "source_length": "α",
    "dt": "Δt",
    "chain": "chaining",
    "max_iterations": "iterations",
    "max_cg_iterations": "CG steps",
}


@dataclass(eq=False)
class Run:
    """One solve, with the snapshot of settings and drawings that it works from.

    ``state`` is ``queued``, ``solving``, ``stopped``, ``failed`` or ``done``; or, for what has
    happened on disk since, ``damaged`` or ``missing``. ``result`` is None until a pair is solved,
    and ``inputs`` is None for a result of other images than the open ones. ``warnings`` is None
    until a finished run has been judged.
    """

    name: str
    path: Path
    study: Study
    inputs: Inputs | None
    state: str = "queued"
    result: Result | None = None
    shown: Result | None = None  # ``result`` in the app's units, held so that it stays one object
    own: bool = True  # False for one that goes on solving after another study was opened
    warnings: tuple[FitWarning, ...] | None = None

    @property
    def active(self) -> bool:
        return self.state in ("queued", "solving")

    @property
    def resumable(self) -> bool:
        return not self.active and self.state != "done" and self.inputs is not None

    @property
    def begun(self) -> bool:
        """Whether there is work on disk to go on from. A fluid fit has no pair until it ends."""
        whole_series = method_of(self.study.solver).whole_series
        return self.result is not None or (whole_series and self.path.exists())

    @property
    def preview(self) -> bool:
        return self.result is not None and self.result.preview

    @property
    def swept(self) -> str | None:
        """For a run of a sweep, the parameter that the sweep varies."""
        return _swept(self.path)

    @property
    def settings(self) -> dict[str, str]:
        """α, β and σ as text, by their symbols, as far as the method uses them."""
        solver = self.study.solver
        settings = {
            "α": "by pair" if self.study.alpha_by_pair else f"{solver.alpha:g}",
            "β": f"{solver.beta:g}",
            "σ": "map" if self.study.sigma_map else f"{solver.sigma:g}",
        }
        if self.study.diffusivity is not None:
            settings["σ"] = f"from {self.study.diffusivity:g} mm²/min"
        if self.study.source_length is not None:
            settings["α"] = f"from {self.study.source_length:g} mm"
        used = method_of(solver).settings
        return {symbol: settings[symbol] for key, symbol in SYMBOLS.items() if key in used}

    @cached_property
    def shapes(self) -> dict[str, tuple[str, str]]:
        """For χ and the mask, a few words and a checksum."""
        inputs = self.inputs or (self.result.inputs(lazy=True) if self.result else None)
        if inputs is None:
            return {}
        chi, mask = inputs.chi, None if inputs.mask is None else np.asarray(inputs.mask, bool)
        words = {"fixed": _voxels(*chi.volumes), "keyframes": counted(len(chi.times), "keyframe")}
        source = words.get(chi.kind, chi.kind) + (", partly off" if chi.off else "")
        unmasked = "automatic" if self.study.prepare.auto_mask else "none"
        return {
            "χ": (source, checksum(*chi.to_arrays().values())),
            "Mask": (unmasked if mask is None else _voxels(mask), checksum(mask)),
        }

    @cached_property
    def drawings(self) -> str:
        return "" if self.inputs is None else drawings_checksum(self.inputs)

    @classmethod
    def of(cls, result: Result, study: Study, inputs: Inputs | None) -> "Run":
        """The run that a result on disk came from."""
        state = "done" if result.complete else "stopped"
        shown = result if len(result.pairs) else None
        return cls(name_of(result.path), result.path, study, inputs, state, shown)

    def differences(self, study: Study, now: Inputs) -> list[str]:
        """In a word or two each, what solving ``study`` would do otherwise than this run did."""
        then = self.inputs
        if then is None or then.series is not now.series:
            return ["the series"]
        before, after = self.study.settings_in_force(), study.settings_in_force()
        chi = then.chi is now.chi or _same_arrays(then.chi.to_arrays(), now.chi.to_arrays())
        same = {
            "the preparation": self.study.prepare == study.prepare,
            "the mask": _same_array(then.mask, now.mask),
            "χ": chi,
            "σ": (_same_array(then.sigma_map, now.sigma_map) or "sigma" not in after)
            and not (self.result is not None and self.result.lacks_sigma_factors),
        }
        changed = [_WORDS.get(k, k) for k, value in after.items() if before.get(k, value) != value]
        return list(dict.fromkeys([*(name for name, kept in same.items() if not kept), *changed]))


def differing_settings(runs: Sequence[Run]) -> dict[str, list[str]]:
    """Each run's value of every setting in which the runs differ; a dash where it has none."""
    tables = []
    for run in runs:
        solver = run.study.settings_in_force()
        others = {k: v for k, v in solver.items() if _WORDS.get(k) not in SYMBOLS.values()}
        named = {
            _WORDS.get(key, key.replace("_", " ")).capitalize(): "none" if v is None else str(v)
            for key, v in (others | asdict(run.study.prepare)).items()
            if key != "alpha_by_pair"
        }
        plain = {"Method": run.study.solver.method} | run.settings
        tables.append(
            {k: (v, v) for k, v in plain.items()}
            | run.shapes
            | {k: (v, v) for k, v in named.items()}
        )
    differing = {}
    for key in dict.fromkeys(key for table in tables for key in table):
        values = list(dict.fromkeys(table[key] for table in tables if key in table))
        if len(values) > 1:
            # Drawings that differ may be equally large.
            alike = len({words for words, _ in values}) < len(values)
            spelt = {v: f"{v[0]}, drawing {n}" if alike else v[0] for n, v in enumerate(values, 1)}
            differing[key] = [spelt[table[key]] if key in table else "–" for table in tables]
    return differing


def _voxels(*volumes: np.ndarray) -> str:
    return counted(sum(map(np.count_nonzero, volumes)), "voxel")


def name_of(result: Path) -> str:
    """What to call the run in that folder."""
    swept = _swept(result)
    return f"{SYMBOLS[swept]} = {result.stem.partition('-')[2]}" if swept else result.stem


def same_source(first: Study, second: Study) -> bool:
    """Whether two studies read the same files in the same way."""
    files = [[path.resolve() for path in study.files] for study in (first, second)]
    return files[0] == files[1] and first.options == second.options


def drawings_checksum(inputs: Inputs) -> str:
    """Of the mask, χ and σ map, which a run needs besides its settings and images."""
    mask = None if inputs.mask is None else np.asarray(inputs.mask, bool)
    return checksum(mask, inputs.sigma_map, *inputs.chi.to_arrays().values())


def _swept(result: Path) -> str | None:
    name = result.stem.partition("-")[0]
    return name if name in SYMBOLS and result.parent.suffix == ".sweep" else None


def _same_array(a: np.ndarray | None, b: np.ndarray | None) -> bool:
    return a is b or (a is not None and b is not None and np.array_equal(a, b))


def _same_arrays(a: dict[str, np.ndarray], b: dict[str, np.ndarray]) -> bool:
    return a.keys() == b.keys() and all(_same_array(a[name], b[name]) for name in a)
