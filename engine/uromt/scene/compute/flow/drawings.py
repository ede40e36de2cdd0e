"""The drawings of lines, flux vectors, velocity and main routes, with what a reader must know."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from uromt.core import InputError
from uromt.lines import Pathlines
from uromt.lines.choice import order_by_tracer
from uromt.lines.routes import ROUTE_COUNT
from uromt.scene.compute.clipping import PlacedClipping
from uromt.scene.compute.fields import RunFields, thin_sample
from uromt.scene.compute.flow.shapes import (
    ALL_CUT,
    NOT_STARTED,
    fair_sample,
    flux_vectors,
    legible_count,
    points_along,
    shape_arrows,
    shape_lines,
)
from uromt.scene.compute.flow.slab import lines_within, vectors_within, velocity_within
from uromt.scene.compute.flow.tubes import shape_route
from uromt.scene.compute.ranges import legend_of
from uromt.scene.compute.surfaces import joined
from uromt.scene.geometry import length_unit
from uromt.scene.picture import Drawing, Legend, Mesh, Spread
from uromt.scene.settings.layers import Layer

VELOCITY_ARROWS, RANGED_LINES, ROUTE_LINES = 1500, 3000, 200
# As shares of the scene's diagonal.
ARROW_RADIUS, VELOCITY_LENGTH, ROUTE_RADIUS, LINE_HEAD = 0.0008, 0.05, 0.014, 0.011
BY_TRACER = "{} chosen by the tracer they carry"
CHOSEN_ARE_NOISE = "None of the lines that were chosen is above the noise floor. Draw more of them."
ON_TOP = {"peclet-lines": "highest", "flux-vectors": "longest"}
_THICKER_IN_2D = 1.6
_LINES_A_TUBE = 4  # so many lines take the room of one tube


def line_sample(flow: RunFields, layer: Layer) -> np.ndarray:
    """The values that set a traced layer's range: those along the lines that are chosen first."""
    lines = flow.candidates("peclet" if layer.name == "peclet-lines" else "speed")

    def sample() -> np.ndarray:
        chosen = flow.line_order()[:RANGED_LINES]
        if layer.name == "flux-vectors":
            return thin_sample(np.linalg.norm(lines.world_displacements[chosen], axis=1))
        return thin_sample(points_along(lines, chosen, None, layer.name)[2])

    return flow.cache.get((flow.side, "line sample", layer.name), (lines,), sample)


@dataclass(frozen=True)
class FlowPainter:
    """Draws one run's flow in a scene whose diagonal is ``size``."""

    flow: RunFields
    clip: PlacedClipping
    size: float

    @property
    def _radius(self) -> float:
        """Of an arrow. Those of a 2D series must stand out from its image."""
        return ARROW_RADIUS * self.size * (_THICKER_IN_2D if self.clip.grid.ndim == 2 else 1)

    def draw(self, layer: Layer, spread: Spread) -> Drawing:
        flow = self.flow
        if layer.name == "velocity":
            return self._velocity(layer, spread)
        lines = flow.candidates()
        title, unit = {
            "speed-lines": ("Speed along lines", lines.speed_unit),
            "peclet-lines": ("Péclet number along lines", ""),
            "flux-vectors": ("Distance moved", length_unit(lines.grid)),
            "pathlines": ("Pathlines", ""),
            "main-routes": ("Speed along routes", lines.speed_unit),
        }[layer.name]
        legend = legend_of(layer, title, unit, spread)
        if layer.name == "pathlines":
            legend = replace(legend, limits=(0.0, 1.0), ends=("start", "end"))
        routed = layer.name == "main-routes"
        part = flow.view.route if routed else flow.run.step if layer.grow else None
        draw = partial(self._routes if routed else self._lines, layer, legend, spread, part)
        key = (layer, lines, flow.shown_lines(), legend, spread, part, self.clip)
        return flow.cache.get((flow.side, "drawing", layer.name), key, draw)

    def _lines(self, layer: Layer, legend: Legend, spread: Spread, until: int | None) -> Drawing:
        lines, order, form = self.flow.candidates(), self.flow.line_order(), layer.kind.form
        legible = legible_count(lines, order, form, self.size)
        usual = legible // _LINES_A_TUBE if layer.tubes and form == "lines" else legible
        chosen = order[: layer.count or usual]
        shown = self.flow.shown_lines()
        chosen, total = chosen[shown[chosen]], int(shown.sum())
        if not len(chosen):
            raise InputError(CHOSEN_ARE_NOISE)
        ink = self.size * (layer.count or legible) / legible
        remarks = [BY_TRACER.format(form.capitalize())] if len(chosen) < total else []
        if not (layer.tubes and form == "lines"):
            remarks.append(f"{ON_TOP.get(layer.name, 'fastest').capitalize()} on top")
        if layer.name == "peclet-lines":
            remarks.append("Smoothed along each line")
        remarks += self.flow.peclet_remarks(layer)
        clipped = legend.clips(_coloured_values(lines, shown, layer.name))
        counts = len(chosen), total
        drawing = partial(Drawing, counts=counts, remarks=tuple(remarks), clipped=clipped)
        if form == "lines":
            _ = lines.bounds  # here, so that the first slice need not wait for them
            shape = shape_lines(lines, chosen, layer, legend, until, self.clip)
            if layer.arrowheads:
                shape = replace(shape, head=LINE_HEAD * self.size * np.sqrt(layer.width))
            within = partial(lines_within, lines, order, shown, layer.name, legend, until, ink)
            return drawing(layer, shape, legend, None if legend.ends else spread, within=within)
        _, starts, moves = flux_vectors(lines, chosen, until)
        if not len(starts):
            raise InputError(NOT_STARTED)
        sizes, radius = np.linalg.norm(moves, axis=1), self._radius
        arrows = shape_arrows(starts, moves, sizes, layer, legend, radius, self.clip)
        reached = self.flow.reached(layer)
        within = partial(vectors_within, lines, order, shown, reached, legend, until, ink)
        return drawing(layer, arrows, legend, spread, within=within)

    def _routes(self, layer: Layer, legend: Legend, spread: Spread, alone: int | None) -> Drawing:
        routes = self.flow.routes(layer.count or ROUTE_COUNT)
        if alone is not None and alone > len(routes):
            raise InputError(f"There is no route {alone}. Choose one from 1 to {len(routes)}.")
        # A tube must not be as thick as it is long.
        widest = layer.width * min(ROUTE_RADIUS * self.size, routes.lengths[0] / 6)
        numbers = [alone] if alone else range(1, len(routes) + 1)
        mesh = joined([shape_route(routes, number, legend, widest) for number in numbers])
        assert isinstance(mesh, Mesh)
        kept = (self.clip.depth(mesh.points) >= 0)[mesh.triangles].all(axis=1)
        if not kept.any():
            raise InputError(ALL_CUT.format(layer.kind.title))
        tips = {n: routes.points[n - 1, -1] for n in numbers}
        tags = tuple(
            (f"Route {n}: {_percent(routes.shares[n - 1])}", tip)
            for n, tip in tips.items()
            if self.clip.depth(tip) >= 0
        )
        share, beside = _percent(sum(routes.shares[n - 1] for n in numbers)), None
        remarks = (
            "Labels and cross-sections give each route's share of the tracer carried",
            f"Together {share} of it",
        )
        if alone:
            order = order_by_tracer(routes.lines)
            chosen = order[routes.numbers[order] == alone][:ROUTE_LINES]
            thin = Layer("speed-lines", width=0.6)
            members = shape_lines(routes.lines, chosen, thin, legend, None, self.clip)
            beside = Drawing(thin, replace(members, source=None, beneath=True))
            remarks = (
                f"Route {alone} with {len(chosen)} of its lines",
                f"It has {share} of the tracer carried",
            )
        mesh, counts = (
            replace(mesh, triangles=mesh.triangles[kept]),
            (len(routes), len(routes.lines)),
        )
        drawing = Drawing(layer, mesh, legend, spread, None, counts, remarks, tags, beside=beside)
        speeds = routes.speed[np.subtract(numbers, 1)].ravel()
        if alone:
            speeds = np.append(speeds, routes.lines.select(chosen).speed)
        return replace(drawing, clipped=legend.clips(speeds))

    def _velocity(self, layer: Layer, spread: Spread) -> Drawing:
        field = self.flow.field(layer)
        legend = legend_of(layer, "Velocity", field.unit, spread)
        voxels = self.flow.tracer_voxels(layer)
        counts = min(layer.count or VELOCITY_ARROWS, len(voxels)), len(voxels)
        voxels = voxels[fair_sample(len(voxels), counts[0])]
        if field.weight is not None:
            voxels = voxels[field.weight[tuple(voxels.T)] > 0.5]
        vectors = field.values[tuple(voxels.T)]
        speeds = np.linalg.norm(vectors, axis=1)
        # An arrow's length follows its speed as far as the top of the colour bar.
        lengths = VELOCITY_LENGTH * self.size / np.maximum(speeds, abs(legend.limits[1]) or 1)
        starts, radius = field.grid.to_world(voxels), self._radius
        moves = vectors * lengths[:, None]
        arrows = shape_arrows(starts, moves, speeds, layer, legend, radius, self.clip)
        within = partial(
            velocity_within, field, legend, (layer.count or VELOCITY_ARROWS) / VELOCITY_ARROWS
        )
        drawing = Drawing(layer, arrows, legend, spread, None, counts, ("Fastest on top",))
        # A slice may draw an arrow in any voxel that is shown.
        every = field.values if field.weight is None else field.values[field.weight > 0.5]
        return replace(drawing, within=within, clipped=legend.clips(np.linalg.norm(every, axis=-1)))


def _coloured_values(lines: Pathlines, shown: np.ndarray, name: str) -> np.ndarray:
    """Of all the lines that are ``shown``, since a slice draws others than the 3D view does."""
    if name == "flux-vectors":
        return np.linalg.norm(lines.world_displacements[shown], axis=1)
    if name == "pathlines":
        return np.empty(0)
    values = lines.peclet if name == "peclet-lines" else lines.speed
    return values if shown.all() else values[np.repeat(shown, lines.counts)]


def _percent(share: float) -> str:
    return f"{100 * share:.{1 if share < 0.01 else 0}f} %"
