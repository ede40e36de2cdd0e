"""Turning one layer's numbers into its `Drawing`."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from uromt.core import InputError
from uromt.maps.curve_maps import MOMENT_MAPS
from uromt.scene.compute.cache import PictureCache
from uromt.scene.compute.clipping import PlacedClipping
from uromt.scene.compute.context import ContextLayers
from uromt.scene.compute.data import RunAtTime
from uromt.scene.compute.fields import Field, RunFields, difference
from uromt.scene.compute.flow.drawings import FlowPainter, line_sample
from uromt.scene.compute.ranges import legend_of, spread_of
from uromt.scene.compute.volumes import draw_volume
from uromt.scene.picture import Drawing, Legend, Spread
from uromt.scene.settings.layers import Layer

ONLY_MAPS = "Only maps can be subtracted. Compare lines and arrows side by side."
_NOTHING = np.zeros(0, np.float32)


@dataclass(frozen=True)
class PanelData:
    """Where one panel's numbers come from."""

    context: ContextLayers
    flow: RunFields | None

    def flow_for(self, layer: Layer) -> RunFields:
        if self.flow is None:
            raise InputError(f"Solve a pair to see {layer.kind.title}.")
        return self.flow

    def field(self, layer: Layer) -> Field:
        if self._is_context(layer):
            return self.context.field(layer.name)
        return self.flow_for(layer).field(layer)

    def sample(self, layer: Layer) -> np.ndarray:
        if self._is_context(layer):
            return self.context.sample(layer.name)
        flow = self.flow_for(layer)
        if layer.kind.form == "volume" or layer.name == "velocity":
            return flow.sample(layer)
        return line_sample(flow, layer)

    def _is_context(self, layer: Layer) -> bool:
        return layer.name == "anatomy" or (layer.name == "frames" and self.flow is None)


@dataclass(frozen=True)
class LayerPainter:
    """Draws a layer for any of the sides, on a colour range that they all share."""

    sides: Sequence[PanelData]
    clip: PlacedClipping
    size: float
    cache: PictureCache
    crosshair: tuple[float, ...]

    def layer(self, layer: Layer, side: int) -> Drawing | None:
        source = self.sides[side]
        if layer.kind.form == "surface":
            return source.context.surface(layer, self.clip)
        if layer.kind.form == "planes":
            return source.context.planes(layer, self.crosshair)
        own = source.sample(layer)
        samples = tuple(own if other is source else _sample(other, layer) for other in self.sides)
        spread = self._spread(layer, samples, layer.kind.signed)
        if layer.kind.form == "volume":
            field = source.field(layer)
            legend = legend_of(layer, _title(layer, field), field.unit, spread)
            return self._volume(layer, side, field, legend, spread)
        return FlowPainter(source.flow_for(layer), self.clip, self.size).draw(layer, spread)

    def difference(self, layer: Layer) -> Drawing | None:
        if not layer.kind.needs_flow:
            return self.layer(layer, 0)
        if layer.kind.form != "volume":
            raise InputError(ONLY_MAPS)
        flows = [side.flow_for(layer) for side in self.sides]
        first, second = (flow.run for flow in flows)
        _require_same_time(layer, first, second)
        fields = tuple(flow.field(layer) for flow in flows)
        field = self.cache.get(("difference", layer.name), fields, lambda: difference(*fields))

        def over_time() -> np.ndarray:
            samples = []
            for instant in first.samples():
                with suppress(InputError):  # the other run does not reach that far
                    other = flows[1].field_at(layer, instant.matched_in(second.result))
                    samples.append(difference(flows[0].field_at(layer, instant), other).sample())
            return np.concatenate(samples) if samples else field.sample()

        if flows[0].is_ranged_alone(layer):
            sample = self.cache.get(("difference sample", layer.name), (field,), field.sample)
        else:
            key = (
                first.result,
                first.solved,
                second.solved,
                layer.hide_below,
                layer.mode,
                flows[0].view.above_noise,
            )
            sample = self.cache.get(("differences", layer.name), key, over_time)
        spread = self._spread(layer, (sample,), True)
        signed = replace(layer, colours="blue-white-red", limits=layer.difference_limits)
        legend = legend_of(signed, _title(layer, field, " difference"), field.unit, spread)
        return self._volume(layer, 0, field, legend, spread)

    def _spread(self, layer: Layer, samples: tuple[np.ndarray, ...], signed: bool) -> Spread:
        # A fluid is a hundred times as fast in its channels as in tissue.
        runs = (side.flow.run.result for side in self.sides if side.flow is not None)
        log = layer.kind.speed_power > 0 and any(result.fits_fluid for result in runs)
        return self.cache.get(
            ("spread", layer.name),
            (samples, signed, layer.mode, log),
            lambda: spread_of(samples, layer, signed, log),
        )

    def _volume(
        self, layer: Layer, side: int, field: Field, legend: Legend, spread: Spread
    ) -> Drawing:
        signed = spread.limits[0] < 0
        return self.cache.get(
            (side, "drawing", layer.name),
            (layer, field, legend, spread, self.clip),
            lambda: draw_volume(layer, field, legend, spread, signed, self.clip),
        )


def _require_same_time(layer: Layer, first: RunAtTime, second: RunAtTime) -> None:
    """Raise `InputError` unless the layer's two maps can be subtracted."""
    if layer.kind.of_curve or layer.kind.traced:  # these cover the pairs, whatever the step
        first, second = replace(first, step=None), replace(second, step=None)
    if not first.coincides_with(second):
        raise InputError("The two runs do not cover the same time. Choose pairs that both have.")
    starts = [run.result.units.frame_times[run.pairs.start] for run in (first, second)]
    if layer.name in MOMENT_MAPS and not np.isclose(starts[0], starts[1]):
        raise InputError(
            "The two runs count time from different moments. Give both their injection time."
        )


def _sample(side: PanelData, layer: Layer) -> np.ndarray:
    """The other side's sample; its own panel says why, if it has none."""
    try:
        return side.sample(layer)
    except InputError:
        return _NOTHING


def _title(layer: Layer, field: Field, suffix: str = "") -> str:
    title = layer.kind.title + suffix
    return f"{title}, tracer-weighted" if field.by_tracer else title
