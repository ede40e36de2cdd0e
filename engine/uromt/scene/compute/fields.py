"""The numbers behind each layer: maps, lines, masks, and how their values are spread."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from uromt import lines as tracing
from uromt import maps
from uromt.core import Grid, InputError, ShouldStop, stop_if_asked
from uromt.lines.above_noise import are_above_noise
from uromt.lines.choice import order_by_tracer
from uromt.lines.routes import Routes, main_routes
from uromt.maps.noise_maps import CLEAR_OF_FLOOR
from uromt.maps.peclet_basis import peclet_basis
from uromt.maps.quantities import QUANTITY_TABLE
from uromt.masks import Regions
from uromt.scene.compute.cache import PictureCache
from uromt.scene.compute.data import RunAtTime
from uromt.scene.settings.layers import Layer
from uromt.scene.settings.view import View
from uromt.study import Inputs

T = TypeVar("T")

NO_MATCH = "No pathline meets the filter. Widen it, or choose another region."
ALL_NOISE = "No flow is above the noise floor here."
#: For a map that is a rate of the tracer, its product with the density.
TIMES_DENSITY = {"speed": "flux", "relative-source": "source"}
ONLY_IN_TIME = "At any one time it is nearly uniform, so places differ by when they held tracer"
NO_SEEDS = "No seed lies there. Lower the threshold, or choose a region or sphere inside the mask."
_BRIGHT = 99  # the percentile of the voxels' peaks
_UNIFORM = 0.1  # a map's spread over places, as a share of that over times


@dataclass(frozen=True, eq=False)
class Field:
    """A map with ``weight`` (*shape), from 0 to 1: how much of each voxel is worth showing.

    ``tracer`` is the density, if a mean in depth is to be weighted by it. ``by_tracer`` says that
    the mean over time already is.
    """

    values: np.ndarray
    grid: Grid
    unit: str = ""
    weight: np.ndarray | None = None
    tracer: np.ndarray | None = None
    by_tracer: bool = False
    remarks: tuple[str, ...] = ()

    def sample(self) -> np.ndarray:
        """The values that are shown, less those that are zero."""
        values = self.values if self.weight is None else self.values[self.weight > 0.5]
        return thin_sample(values)


def thin_sample(values: np.ndarray, most: int = 100_000) -> np.ndarray:
    """A fair sample of the finite values that are not zero."""
    flat = values.ravel(order="K")
    if len(flat) > most:
        flat = flat[np.random.default_rng(0).integers(len(flat), size=most)]
    return flat[np.isfinite(flat) & (flat != 0)]


@dataclass(frozen=True)
class RunFields:
    """The maps and lines of one run; ``side`` keeps two runs apart in the cache."""

    run: RunAtTime
    view: View
    inputs: Inputs | None
    cache: PictureCache
    side: int = 0
    on_progress: Callable[[float], None] | None = None
    should_stop: ShouldStop | None = None

    def field(self, layer: Layer) -> Field:
        """The map of a volume layer, or (*shape, 3) vectors for the velocity."""
        run = self.run
        if layer.name.startswith("lagrangian-"):
            quantity = layer.name.removeprefix("lagrangian-")
            lines, unit = self.lines(quantity), maps.unit_label(run.result, quantity)
            return self._get(
                ("field", layer.name),
                (lines,),
                lambda: Field(
                    tracing.lagrangian_map(lines, quantity),
                    lines.grid,
                    unit,
                    remarks=self.peclet_remarks(layer),
                ),
            )
        if layer.kind.of_curve:
            run = replace(run, step=None)
        slot = ("field", layer.name, run.step is None)

        def made() -> Field:
            field = self.field_at(layer, run)
            timed = field.by_tracer and len(run.pairs) > 1 and self._varies_only_in_time(layer)
            remarks = (ONLY_IN_TIME,) if timed else self.peclet_remarks(layer)
            return replace(field, remarks=(*field.remarks, *remarks))

        return self._get(slot, (run, self._hidden(layer)), made)

    def peclet_remarks(self, layer: Layer) -> tuple[str, ...]:
        """What the Péclet numbers rest on, if they colour the layer or choose its lines."""
        used = "peclet" in layer.name or (layer.kind.traced and self.view.keep.peclet)
        basis = peclet_basis(self.run.result) if used else None
        return (basis.caption,) if basis else ()

    def _varies_only_in_time(self, layer: Layer) -> bool:
        """Whether places differ little against times, so that a weighted mean shows timing."""

        def judged() -> bool:
            samples = [
                s for at in self.run.samples() if (s := _sizes(self.field_at(layer, at))).size
            ]
            if len(samples) < 2:
                return False
            low, middle, high = np.transpose([np.percentile(s, (10, 50, 90)) for s in samples])
            return bool(np.mean(high - low) < _UNIFORM * np.ptp(middle))

        key = (self.run.result, self.run.solved, self._hidden(layer))
        return self._get(("only in time", layer.name), key, judged)

    def sample(self, layer: Layer) -> np.ndarray:
        """Values that set a layer's range: the same at every step and for every part of time.

        Only the mean of the whole series, which is much flatter, is ranged by itself.
        """
        run = self.run
        if self.is_ranged_alone(layer):
            field = self.field(layer)
            return self._get(("mean sample", layer.name), (field,), lambda: _sizes(field))

        def over_time() -> np.ndarray:
            return np.concatenate([_sizes(self.field_at(layer, at)) for at in run.samples()])

        key = (run.result, run.solved, self._hidden(layer))
        return self._get(("sample", layer.name), key, over_time)

    def is_ranged_alone(self, layer: Layer) -> bool:
        """Whether the layer's map sums up all of time, so that there is no other to match."""
        run = self.run
        whole = run.step is None and len(run.pairs) == run.solved
        return layer.kind.traced or layer.kind.of_curve or whole

    def lines(self, quantity: str = "speed") -> tracing.Pathlines:
        """Those of the `candidates` that are not hidden as noise."""
        lines, shown = self.candidates(quantity), self.shown_lines()
        if not self.view.above_noise:
            return lines
        return self._get("shown", (lines, shown), lambda: lines.select(shown))

    def candidates(self, quantity: str = "speed") -> tracing.Pathlines:
        """The seeded and filtered lines, if ``quantity`` is defined on them.

        A picture chooses among these and then hides noise, so that hiding it never adds a line.
        """
        result, seeds, keep = self.run.result, self.view.seeds, self.view.keep
        if reason := maps.why_undefined(result, "peclet" if keep.peclet else quantity):
            raise InputError(reason)
        seeded = self._regions() if seeds.source == "region" else None
        key = (result, self.run.pairs, seeds, seeded)
        traced = self._get("traced", key, self._trace)
        if not len(traced):
            raise InputError(tracing.NO_LINES if traced.seed_count else NO_SEEDS)

        def kept() -> tracing.Pathlines:
            region = None if keep.region is None else self._region(keep.region)
            rule = tracing.LineFilter(region, keep.relation, keep.length, keep.speed, keep.peclet)
            return rule.apply(traced)

        lines = self._get("kept", (traced, keep, keep.region and self._regions()), kept)
        if not len(lines):
            raise InputError(NO_MATCH)
        return lines

    def shown_lines(self) -> np.ndarray:
        """For each of the `candidates`, whether it may be drawn."""
        lines = self.candidates()

        def judged() -> np.ndarray:
            if not self.view.above_noise:
                return np.ones(len(lines), bool)
            return are_above_noise(lines, self.run.result, self.should_stop)

        shown = self._get(("above noise", self.view.above_noise), (lines,), judged)
        if not shown.any():
            raise InputError(ALL_NOISE)
        return shown

    def line_order(self) -> np.ndarray:
        """The numbers of the `candidates`, in the order in which they are chosen."""
        lines = self.candidates()
        return self._get("order", (lines,), lambda: order_by_tracer(lines))

    def reached(self, layer: Layer) -> np.ndarray:
        """bool (*shape): the voxels that hold enough tracer to show, at some time in the pairs."""
        result, pairs = self.run.result, self.run.pairs

        def marked() -> np.ndarray:
            peaks = result.prepared.frames[pairs.start : pairs.stop + 1].max(axis=0)
            return peaks >= layer.hide_below * self._bright()

        return self._get("reached", (result, pairs, layer.hide_below), marked)

    def routes(self, count: int) -> Routes:
        lines = self.lines()
        return self._get("routes", (lines, count), lambda: main_routes(lines, count))

    def tracer_voxels(self, layer: Layer) -> np.ndarray:
        """(n, d): the voxels that ever hold enough tracer to show."""
        result = self.run.result
        return self._get(
            "tracer voxels",
            (result, layer.hide_below),
            lambda: tracing.seeds_above(result, layer.hide_below * self._bright()),
        )

    def _hidden(self, layer: Layer) -> tuple[object, ...]:
        """The settings that decide which voxels of a map are shown, and how they are weighted."""
        return layer.hide_below, self.view.above_noise, layer.mode == "mean"

    def _get(self, slot: object, key: tuple[object, ...], compute: Callable[[], T]) -> T:
        return self.cache.get((self.side, slot), key, compute)

    def field_at(self, layer: Layer, run: RunAtTime) -> Field:
        """An Eulerian map at another time, which is not remembered."""
        result, name = run.result, layer.name
        tracer = self._map("density", run) if layer.mode == "mean" and layer.kind.ratio else None
        by_tracer = tracer is not None and run.step is None and name in TIMES_DENSITY
        if tracer is not None and by_tracer:
            values = self._map(TIMES_DENSITY[name], run) / np.where(tracer > 0, tracer, np.inf)
        else:
            values = self._velocity(run) if name == "velocity" else self._map(name, run)
        mask = result.prepared.mask
        weight = None if mask is None else mask.astype(np.float32)
        floor = layer.hide_below * self._bright()
        if layer.kind.ratio and floor > 0:
            from scipy.ndimage import uniform_filter

            # A speck of noise is no tracer: the voxels around it must hold some too.
            density = self._map("density", run)
            density = np.minimum(density, uniform_filter(density, 3))
            full = np.clip(density / floor - 0.5, 0, 1, dtype=np.float32)
            weight = full if weight is None else weight * full
        quantity = QUANTITY_TABLE["speed" if name == "velocity" else name]
        if self.view.above_noise and quantity.flow:
            clear = self._map("speed", run) > CLEAR_OF_FLOOR * self._map("noise-floor", run)
            weight = clear.astype(np.float32) if weight is None else weight * clear
            if not weight.any() and run == self.run:
                raise InputError(ALL_NOISE)
        if quantity.of_curve:
            known = np.isfinite(values).astype(np.float32)
            weight = known if weight is None else weight * known
            if not weight.any():
                raise InputError(f"{quantity.label} has no value here. {quantity.remark}.")
        remarks = (quantity.remark,) if quantity.remark else ()
        unit = quantity.unit(result.units)
        return Field(values, result.grid, unit, weight, tracer, by_tracer, remarks)

    def _map(self, name: str, run: RunAtTime) -> np.ndarray:
        stop_if_asked(self.should_stop)
        if run.step is not None:
            return maps.map_at(run.result, name, run.step)
        return maps.mean_map(
            run.result, name, run.pairs, on_progress=self.on_progress, should_stop=self.should_stop
        )

    def _velocity(self, run: RunAtTime) -> np.ndarray:
        if run.step is not None:
            return maps.velocity_at(run.result, run.step)
        steps = range(run.pairs.start * run.steps, run.pairs.stop * run.steps)
        lasting = np.diff(run.result.units.time_at(np.arange(steps.start, steps.stop + 1)))
        total = np.zeros((*run.result.grid.shape, 3), np.float32)
        for step, share in zip(steps, lasting / lasting.sum(), strict=True):
            stop_if_asked(self.should_stop)
            total += float(share) * maps.velocity_at(run.result, step)
            if self.on_progress is not None:
                self.on_progress((step + 1 - steps.start) / len(steps))
        return total

    def _bright(self) -> float:
        """The intensity of the series' bright voxels."""
        result = self.run.result

        def measured() -> float:
            peaks = thin_sample(result.prepared.frames.max(axis=0))
            return float(np.percentile(peaks, _BRIGHT)) if peaks.size else 0.0

        return self._get("bright", (result,), measured)

    def _trace(self) -> tracing.Pathlines:
        result, seeds = self.run.result, self.view.seeds
        if seeds.source == "region":
            points = tracing.seeds_in_region(result, self._region(seeds.region))
        elif seeds.source == "sphere":
            if seeds.centre is None:
                raise InputError("The seed sphere has no centre. Give one under [view.seeds].")
            points = tracing.seeds_in_sphere(result, seeds.centre, seeds.radius)
        else:
            own = result.study.pathlines.seed_threshold
            points = tracing.seeds_above(
                result, own if seeds.threshold is None else seeds.threshold
            )
        return tracing.trace(
            result,
            replace(result.study.pathlines, tracer=seeds.tracer or result.study.pathlines.tracer),
            seeds=points,
            pairs=self.run.pairs,
            on_progress=self.on_progress,
            should_stop=self.should_stop,
        )

    def _regions(self) -> Regions | None:
        return self.run.result.regions if self.inputs is None else self.inputs.regions

    def _region(self, label: int | None) -> np.ndarray:
        """A region as a mask on the solver's grid."""
        regions = self._regions()
        if regions is None or label is None or label not in regions.names:
            raise InputError("The chosen region does not exist. Draw one, or choose another.")
        mask = regions.mask(label)
        return mask if self.inputs is None else self.run.result.prepared.to_solver_grid(mask)


def _sizes(field: Field) -> np.ndarray:
    if field.values.ndim > field.grid.ndim:
        field = replace(field, values=np.linalg.norm(field.values, axis=-1))
    return field.sample()


def difference(first: Field, second: Field) -> Field:
    """``first`` − ``second``, shown wherever either is."""
    same_place = first.grid.shape == second.grid.shape and np.allclose(
        first.grid.affine, second.grid.affine, atol=1e-4
    )
    if not same_place or first.unit != second.unit:
        raise InputError(
            "The two runs differ in crop, resolution or units, so they cannot be subtracted. "
            "Compare them side by side."
        )
    weights: Sequence[np.ndarray] = [f.weight for f in (first, second) if f.weight is not None]
    weight = np.maximum(*weights) if len(weights) == 2 else None
    tracer = None if first.tracer is None or second.tracer is None else first.tracer + second.tracer
    remarks = tuple(each for each in (*first.remarks, *second.remarks) if each != ONLY_IN_TIME)
    return replace(
        first, values=first.values - second.values, weight=weight, tracer=tracer, remarks=remarks
    )
