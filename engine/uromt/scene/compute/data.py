"""The data in a picture, and the time at which each run is seen."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from uromt.core import Grid, InputError
from uromt.core.words import plural
from uromt.maps import solved_pairs
from uromt.prepare import Preparation
from uromt.results import Result, open_result
from uromt.scene.settings.layers import Layer
from uromt.scene.settings.view import Moment
from uromt.series import Series
from uromt.study import Inputs

SAMPLED_PAIRS = 6


@dataclass(frozen=True, eq=False)
class SceneData:
    """The data that a picture shows: one or two results, or a study's images and drawings.

    Attributes
    ----------
    result, compared
        A run, and another to set against it.
    inputs
        Images and drawings. They are shown while there is no result, and their anatomy and
        regions take the place of the result's own. A result keeps its own mask and χ.
    names
        What to call the two runs; by default their folders' names.
    preparation
        If it converts the signal, the frames of ``inputs`` are shown converted.
    """

    result: Result | None = None
    compared: Result | None = None
    inputs: Inputs | None = None
    names: tuple[str, ...] = ()
    preparation: Preparation | None = None

    def __post_init__(self) -> None:
        if self.result is None and self.inputs is None:
            raise InputError("There is nothing to draw. Open a series or a result first.")

    @classmethod
    def of(cls, data: "SceneData | Result") -> "SceneData":
        return data if isinstance(data, SceneData) else cls(data)

    @property
    def results(self) -> tuple[Result, ...]:
        if self.result is None:
            return ()
        return (self.result,) if self.compared is None else (self.result, self.compared)

    @property
    def run_names(self) -> tuple[str, ...]:
        names = self.names or tuple(result.path.stem for result in self.results)
        if len(set(names)) == len(names):
            return names
        folders = (result.path.absolute().parent.name for result in self.results)
        return tuple(f"{folder}/{name}" for folder, name in zip(folders, names, strict=True))

    @property
    def noise_is_measured(self) -> bool:
        """Whether flow can be held against a noise floor in every run that is shown."""
        return all(len(result.replicates) for result in self.results)

    @property
    def grid(self) -> Grid:
        if self.result is not None:
            return self.result.grid
        assert self.inputs is not None
        return self.inputs.series.grid

    def in_speed_unit(self, unit: str) -> "SceneData":
        result, compared = (
            r and r.with_units(speed_unit=unit) for r in (self.result, self.compared)
        )
        return replace(self, result=result, compared=compared)

    def __reduce__(self) -> tuple[Any, ...]:
        # Another process opens the results for itself, and then has no use for the frames.
        inputs = self.inputs
        if inputs is not None and self.result is not None:
            blank = np.zeros((2, *inputs.series.shape), np.uint8)
            inputs = replace(inputs, series=Series(blank, inputs.series.grid), sigma_map=None)
        paths = [(result.path, asdict(result.units.choice)) for result in self.results]
        return _reopened, (paths, inputs, self.names, self.preparation)


def _reopened(paths: list[Any], *others: Any) -> SceneData:
    results = [open_result(path).with_units(**choice) for path, choice in paths]
    result, compared = [*results, None, None][:2]
    return SceneData(result, compared, *others)


@dataclass(frozen=True)
class RunAtTime:
    """A result at one step or, if ``step`` is None, averaged over ``pairs``.

    ``solved`` fixes how many pairs the picture knows of, since a running solve adds more.
    """

    result: Result
    step: int | None
    pairs: range
    solved: int

    @classmethod
    def at(cls, result: Result, moment: Moment) -> "RunAtTime":
        pairs = solved_pairs(result, moment.pairs)
        solved = len(result.pairs)
        last = solved * result.study.solver.steps
        if moment.step is not None and not 0 <= moment.step <= last:
            raise InputError(f"Step {moment.step} is not solved. Choose one from 0 to {last}.")
        return cls(result, moment.step, pairs, solved)

    @property
    def steps(self) -> int:
        return self.result.study.solver.steps

    @property
    def span(self) -> tuple[float, float]:
        """The first and the last time shown, in input frames."""
        return self._span_on(np.array(self.result.prepared.frame_indices))

    def _span_on(self, clock: np.ndarray) -> tuple[float, float]:
        if self.step is None:
            return float(clock[self.pairs.start]), float(clock[self.pairs.stop])
        now = float(np.interp(self.step / self.steps, np.arange(len(clock)), clock))
        return now, now

    def coincides_with(self, other: "RunAtTime") -> bool:
        """Whether both show the same time, which `matched_in` cannot always bring about."""
        ours, theirs = _common_clock(self.result, other.result)
        frame = np.min(np.diff(theirs) / np.diff(other.result.prepared.frame_indices))
        leeway = 0.5 * frame / other.steps
        return bool(np.allclose(self._span_on(ours), other._span_on(theirs), atol=leeway))

    def caption(self, layers: Sequence[Layer] = ()) -> str:
        """The time that these layers show. Lines cover the pairs, wherever the time bar is."""
        first, last = self.pairs.start * self.steps, self.pairs.stop * self.steps
        spans: dict[tuple[int, int], list[str]] = {}
        for layer in (x for x in layers if x.kind.needs_flow or x.name == "frames"):
            span = (first, last)
            if self.step is not None and not (layer.kind.traced or layer.kind.of_curve):
                span = (self.step, self.step)
            elif self.step is not None and layer.grow and layer.kind.form in ("lines", "arrows"):
                span = (first, min(max(self.step, first), last))
            spans.setdefault(span, []).append(layer.kind.title)
        if len(spans) > 1:
            words = "; ".join(
                f"{', '.join(names)}: {self._spell(*s)}" for s, names in spans.items()
            )
        else:
            own = (first, last) if self.step is None else (self.step, self.step)
            words = self._spell(*next(iter(spans), own))
        if self.result.units.since_injection:
            words += " since injection"
        if self.solved < self.result.pair_count:
            words += f" ({self.solved} of {self.result.pair_count} pairs)"
        return f"Preview, {words}" if self.result.preview else words

    def _spell(self, first: int, last: int) -> str:
        """The time from one solver step to another."""
        units, frames = self.result.units, self.result.prepared.frame_indices
        steps = np.unique([first, last])
        if units.minutes is not None:
            times = units.time_at(steps)
            between = " to " if times[0] < 0 else "–"
            return between.join(f"{t:.4g}" for t in times).replace("-", "−") + " min"
        places = np.interp(steps / self.steps, np.arange(len(frames)), frames)
        return f"{plural(len(places), 'Frame')} " + "–".join(f"{place:.4g}" for place in places)

    def samples(self) -> list["RunAtTime"]:
        """A few instants, spread over all that is solved."""
        pairs = np.unique(np.linspace(0, self.solved - 1, SAMPLED_PAIRS).round()).astype(int)
        return [replace(self, step=int(pair) * self.steps + self.steps // 2) for pair in pairs]

    def matched_in(self, other: Result) -> "RunAtTime":
        """Another result at the same time, though its frames or its steps may differ."""
        solved, steps = len(other.pairs), other.study.solver.steps
        ours, theirs = _common_clock(self.result, other)
        theirs = theirs[: solved + 1]
        first = int(np.searchsorted(theirs, ours[self.pairs.start]))
        last = int(np.searchsorted(theirs, ours[self.pairs.stop], side="right")) - 1
        now = self._span_on(ours)[0]
        if first >= last if self.step is None else not theirs[0] <= now <= theirs[-1]:
            raise InputError("This run has no solved pair at this time.")
        pairs = range(first, last) if first < last else range(solved)
        step = round(float(np.interp(now, theirs, np.arange(len(theirs)))) * steps)
        return RunAtTime(other, None if self.step is None else step, pairs, solved)


def _common_clock(*results: Result) -> list[np.ndarray]:
    """For each result's frames, the time since injection if all have one, or else their numbers."""
    if all(result.units.since_injection for result in results):
        return [np.round(result.units.frame_times, 6) for result in results]
    return [np.array(result.prepared.frame_indices) for result in results]
