"""Turning one layer's numbers into its `Drawing`."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from uromt.core import InputError
from uromt.scene.context import Context
from uromt.scene.cut import Cut
from uromt.scene.fields import Field, RunFields, difference, thin_sample
from uromt.scene.geometry import length_unit
from uromt.scene.layers import Layer
from uromt.scene.memo import Memo
from uromt.scene.picture import Drawing, Legend, Spread
from uromt.scene.ranges import spread_of
from uromt.scene.strands import (
    NOT_STARTED,
    fair_sample,
    legible_count,
    line_values,
    shape_arrows,
    shape_lines,
)
from uromt.scene.volumes import draw_volume

ONLY_MAPS = "Only maps can be subtracted. Compare lines and arrows side by side."
VELOCITY_ARROWS = 1500
# As shares of the scene's diagonal.
ARROW_RADIUS, VELOCITY_LENGTH = 0.0011, 0.05


@dataclass(frozen=True)
class Side:
    """Where one panel's numbers come from."""

    context: Context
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
        lines = flow.lines(layer.name.removesuffix("-lines") if "-lines" in layer.name else "speed")
        slot = (flow.side, "line sample", layer.name)
        return flow.memo.get(slot, (lines,), lambda: thin_sample(line_values(lines, layer.name)))

    def _is_context(self, layer: Layer) -> bool:
        return layer.name == "anatomy" or (layer.name == "frames" and self.flow is None)


@dataclass(frozen=True)
class Painter:
    """Draws a layer for any of the sides, on a colour range that they all share."""

    sides: Sequence[Side]
    cut: Cut
    size: float
    memo: Memo

    def layer(self, layer: Layer, side: int) -> Drawing | None:
        source = self.sides[side]
        if layer.kind.form == "surface":
            return source.context.surface(layer, self.cut)
        own = source.sample(layer)
        samples = tuple(own if other is source else _sample(other, layer) for other in self.sides)
        spread = self._spread(layer, samples, layer.kind.signed)
        if layer.kind.form == "volume":
            field = source.field(layer)
            legend = _legend(layer, layer.kind.title, field.unit, spread)
            return self._volume(layer, side, field, legend, spread)
        flow = source.flow_for(layer)
        if layer.name == "velocity":
            return self._velocity(layer, flow, spread)
        return self._lines(layer, flow, spread)

    def difference(self, layer: Layer) -> Drawing | None:
        if not layer.kind.needs_flow:
            return self.layer(layer, 0)
        if layer.kind.form != "volume":
            raise InputError(ONLY_MAPS)
        flows = [side.flow_for(layer) for side in self.sides]
        if not np.allclose(flows[0].run.span, flows[1].run.span, atol=0.5 / flows[1].run.steps):
            raise InputError(
                "The two runs do not cover the same time. Choose pairs that both have."
            )
        fields = tuple(flow.field(layer) for flow in flows)
        field = self.memo.get(("difference", layer.name), fields, lambda: difference(*fields))
        first, second = (flow.run for flow in flows)

        def over_time() -> np.ndarray:
            samples = []
            for instant in first.samples():
                with suppress(InputError):  # the other run does not reach that far
                    other = flows[1].field_at(layer, instant.matched_in(second.result))
                    samples.append(difference(flows[0].field_at(layer, instant), other).sample())
            return np.concatenate(samples) if samples else field.sample()

        if flows[0].is_ranged_alone(layer):
            sample = self.memo.get(("difference sample", layer.name), (field,), field.sample)
        else:
            key = (
                first.result,
                first.solved,
                second.solved,
                layer.hide_below,
                flows[0].view.above_noise,
            )
            sample = self.memo.get(("differences", layer.name), key, over_time)
        spread = self._spread(layer, (sample,), True)
        signed = replace(layer, colours="blue-white-red", limits=layer.difference_limits)
        legend = _legend(signed, f"{layer.kind.title} difference", field.unit, spread)
        return self._volume(layer, 0, field, legend, spread)

    def _spread(self, layer: Layer, samples: tuple[np.ndarray, ...], signed: bool) -> Spread:
        return self.memo.get(
            ("spread", layer.name),
            (samples, signed, layer.mode),
            lambda: spread_of(np.concatenate(samples), layer, signed),
        )

    def _volume(
        self, layer: Layer, side: int, field: Field, legend: Legend, spread: Spread
    ) -> Drawing:
        signed = spread.limits[0] < 0
        return self.memo.get(
            (side, "drawing", layer.name),
            (layer, field, legend, spread, self.cut),
            lambda: draw_volume(layer, field, legend, spread, signed, self.cut),
        )

    def _lines(self, layer: Layer, flow: RunFields, spread: Spread) -> Drawing:
        lines = flow.lines()
        until = flow.run.step if layer.grow else None
        title, unit = {
            "speed-lines": ("Speed along lines", lines.speed_unit),
            "peclet-lines": ("Péclet number along lines", ""),
            "flux-vectors": ("Distance moved", length_unit(lines.grid)),
            "pathlines": ("Pathlines", ""),
        }[layer.name]
        legend = _legend(layer, title, unit, spread)
        if layer.name == "pathlines":
            legend = replace(legend, limits=(0.0, 1.0), ends=("start", "end"))

        def draw() -> Drawing:
            count = layer.count or legible_count(lines, layer.kind.form, self.size)
            counts = min(count, len(lines)), len(lines)
            if layer.kind.form == "lines":
                shape = shape_lines(lines, count, layer, legend, until, self.cut)
                return Drawing(layer, shape, legend, None if legend.ends else spread, counts=counts)
            some = lines.select(fair_sample(len(lines), count))
            if until is not None and not len(some := some.until(until)):
                raise InputError(NOT_STARTED)
            starts, moves = lines.grid.to_world(some.starts), some.world_displacements
            sizes, radius = line_values(some, layer.name), ARROW_RADIUS * self.size
            arrows = shape_arrows(starts, moves, sizes, layer, legend, radius, self.cut)
            return Drawing(layer, arrows, legend, spread, counts=counts)

        key = (layer, lines, legend, spread, until, self.cut)
        return self.memo.get((flow.side, "drawing", layer.name), key, draw)

    def _velocity(self, layer: Layer, flow: RunFields, spread: Spread) -> Drawing:
        field = flow.field(layer)
        legend = _legend(layer, "Velocity", field.unit, spread)
        voxels = flow.tracer_voxels(layer)
        counts = min(layer.count or VELOCITY_ARROWS, len(voxels)), len(voxels)
        voxels = voxels[fair_sample(len(voxels), counts[0])]
        if field.weight is not None:
            voxels = voxels[field.weight[tuple(voxels.T)] > 0.5]
        vectors = field.values[tuple(voxels.T)]
        speeds = np.linalg.norm(vectors, axis=1)
        # An arrow's length follows its speed as far as the top of the colour bar.
        lengths = VELOCITY_LENGTH * self.size / np.maximum(speeds, abs(legend.limits[1]) or 1)
        starts, radius = field.grid.to_world(voxels), ARROW_RADIUS * self.size
        moves = vectors * lengths[:, None]
        arrows = shape_arrows(starts, moves, speeds, layer, legend, radius, self.cut)
        return Drawing(layer, arrows, legend, spread, counts=counts)


def _sample(side: Side, layer: Layer) -> np.ndarray:
    """The other side's sample; its own panel says why, if it has none."""
    try:
        return side.sample(layer)
    except InputError:
        return _NOTHING


_NOTHING = np.zeros(0, np.float32)


def _legend(layer: Layer, title: str, unit: str, spread: Spread) -> Legend:
    label = f"{title} ({unit})" if unit else title
    return Legend(label, layer.colours, layer.limits or spread.limits)
