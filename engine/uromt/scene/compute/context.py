"""The layers that need no flow: input frames, anatomy, mask, χ and regions."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from uromt.core import Grid, InputError
from uromt.masks import label_colour
from uromt.prepare import Preparation, Preparer
from uromt.results import Result
from uromt.scene.compute.cache import PictureCache
from uromt.scene.compute.clipping import PlacedClipping
from uromt.scene.compute.data import RunAtTime
from uromt.scene.compute.fields import Field, thin_sample
from uromt.scene.compute.surfaces import grid_edges, joined, mask_surface
from uromt.scene.picture import Drawing, Lines, Mesh
from uromt.scene.settings.colours import PLAIN_COLOURS
from uromt.scene.settings.layers import Layer
from uromt.scene.slices.backdrop import Backdrop, automatic_window, backdrop_of, shape_planes
from uromt.study import Inputs

SAMPLED_TIMES = 9
_FAINTEST_TRACER = 0.005  # of the brightest, for the camera to fit it in
_SMALLEST_BRAIN = 0.02  # of the grid


@dataclass(frozen=True)
class ContextLayers:
    """The mask and χ shaped a run, so they are its own. Anatomy and regions did not, and come from
    ``inputs``, which are the more recent, if there are any."""

    run: RunAtTime | None
    inputs: Inputs | None
    frame: float
    cache: PictureCache
    side: int = 0
    preparation: Preparation | None = None

    @property
    def result(self) -> Result | None:
        return self.run.result if self.run else None

    @property
    def grid(self) -> Grid:
        """The grid of the drawings."""
        if self.inputs is not None:
            return self.inputs.series.grid
        assert self.run is not None
        return self.run.result.grid

    def field(self, name: str) -> Field:
        """The anatomy, or the input frame while nothing is solved."""
        if name == "frames":
            assert self.inputs is not None
            frames, brain = self.inputs.series.frames, self.brain()
            index = min(max(round(self.frame), 0), len(frames) - 1)
            converter = self._converter()

            def made() -> Field:
                if converter is None or self.preparation is None:
                    return _image(frames[index], self.grid, brain)
                unit = self.preparation.tracer_unit
                return Field(converter.prepare(frames[index]), converter.layout.grid, unit)

            return self.cache.get("input frame", (frames, index, brain, converter), made)
        result, source = self.result, self.inputs or self.result
        anatomy = source.anatomy if source else None
        if anatomy is None:
            raise InputError("There is no anatomy image. Add one to the study to see it here.")

        brain = self.brain() if result is None else result.prepared.mask

        def masked() -> Field:
            if result is None:
                return _image(anatomy, self.grid, brain)
            values = result.prepared.to_solver_grid(anatomy) if self.inputs else anatomy
            return _image(values, result.grid, brain)

        return self.cache.get((self.side, "anatomy"), (anatomy, result, brain), masked)

    def brain(self) -> np.ndarray | None:
        """The voxels that the camera fits, or None for all.

        They are the mask's or, in a result without one, wherever there ever is tracer.
        """
        if self.run is not None:
            prepared = self.run.result.prepared
            if prepared.mask is not None:
                return prepared.mask
            peaks = prepared.frames.max(axis=0)
            return peaks > _FAINTEST_TRACER * peaks.max()
        mask = self.inputs.mask if self.inputs else None
        # The first strokes of a mask are not yet a brain.
        return (
            mask
            if mask is not None and np.count_nonzero(mask) > _SMALLEST_BRAIN * mask.size
            else None
        )

    def sample(self, name: str) -> np.ndarray:
        if name == "anatomy":
            field = self.field(name)
            return self.cache.get((self.side, "anatomy sample"), (field,), field.sample)
        assert self.inputs is not None
        frames, converter, brain = self.inputs.series.frames, self._converter(), self.brain()

        def shown(frame: np.ndarray) -> np.ndarray:
            if converter is not None:
                return converter.prepare(frame)
            return frame if brain is None else frame[brain]

        def sampled() -> np.ndarray:
            some = np.unique(np.linspace(0, len(frames) - 1, SAMPLED_TIMES).astype(int))
            return np.concatenate([thin_sample(shown(frames[i])) for i in some])

        return self.cache.get("input sample", (frames, converter, brain), sampled)

    def _converter(self) -> Preparer | None:
        """What turns raw signal into tracer, without the slow smoothing; None if nothing does."""
        if self.inputs is None or self.preparation is None or self.preparation.conversion == "none":
            return None
        settings = replace(self.preparation, smooth="none", downsample=1)
        arguments = self.inputs.series, settings, self.brain()
        return self.cache.get("converter", arguments, lambda: Preparer(*arguments))

    def image(self) -> Backdrop:
        """What slices are cut from: the anatomy or, without one, the tracer's peak or the frame."""
        inputs, result = self.inputs, self.result
        anatomy = inputs.anatomy if inputs else None
        frame = None if result else round(self.frame)

        def made() -> Backdrop:
            if result is not None:
                return backdrop_of(result, anatomy)
            assert inputs is not None
            if anatomy is not None:
                return Backdrop(anatomy, automatic_window(anatomy))
            frames = inputs.series.frames
            return Backdrop(
                frames[min(max(frame or 0, 0), len(frames) - 1)], automatic_window(frames)
            )

        key = (result, anatomy, frame, None if result or not inputs else inputs.series)
        return self.cache.get((self.side, "image"), key, made)

    def planes(self, layer: Layer, crosshair: tuple[float, ...]) -> Drawing:
        """Slices of the image through a world point, as far as the solved box reaches."""
        image, prepared = self.image(), self.result.prepared if self.result else None
        grid, box = (prepared.input_grid, prepared.box) if prepared else (self.grid, None)
        return self.cache.get(
            (self.side, "planes"),
            (image, layer, crosshair),
            lambda: Drawing(
                layer, shape_planes(image, grid, box, layer.plane, crosshair), remarks=image.remarks
            ),
        )

    def surface(self, layer: Layer, clip: PlacedClipping) -> Drawing | None:
        """A surface layer, or None where there is no boundary to draw."""
        inputs, result = self.inputs, self.result
        source: object
        if self.run is not None and layer.name != "regions":
            source = self.run.span if layer.name == "chi" else None
        elif layer.name == "chi":
            source = (inputs and inputs.chi, self.frame)
        else:
            source = inputs and getattr(inputs, layer.name)
        build = {"mask": self._mask, "chi": self._chi, "regions": self._regions}[layer.name]
        key = (source, result, self.grid, layer.colours, clip)
        shape = self.cache.get((self.side, "surface", layer.name), key, lambda: build(layer, clip))
        # The mask frames the data, unless it is only the first strokes of one.
        outlined = layer.name != "mask" or (result is None and self.brain() is None)
        return Drawing(layer, shape, outlined=outlined) if shape else None

    def mask(self) -> np.ndarray | None:
        """On the input grid."""
        if self.run is not None:
            return self.run.result.input_mask
        return self.inputs.mask if self.inputs else None

    def _mask(self, layer: Layer, clip: PlacedClipping) -> Mesh | Lines | None:
        colour = PLAIN_COLOURS[layer.colours]
        if self.run is not None:
            solved = self.run.result.prepared
            return (
                None
                if solved.mask is None
                else mask_surface(solved.mask, solved.grid, colour, clip)
            )
        if (drawn := self.mask()) is None:
            return grid_edges(self.grid, colour)
        return mask_surface(drawn, self.grid, colour, clip)

    def _chi(self, layer: Layer, clip: PlacedClipping) -> Mesh | Lines | None:
        region, grid = self.chi_region(), self.run.result.grid if self.run else self.grid
        if region.all():
            return None
        return mask_surface(region, grid, PLAIN_COLOURS[layer.colours], clip)

    def chi_region(self) -> np.ndarray:
        """χ now or, for an average, everywhere that it has been. A run's is on its own grid."""
        run = self.run
        region = np.zeros(run.result.grid.shape if run else self.grid.shape, bool)
        if run is None:
            assert self.inputs is not None
            region |= self.inputs.chi.at(self.frame)
        elif run.step is not None:
            pair, within = divmod(min(run.step, run.solved * run.steps - 1), run.steps)
            chi = run.result.chi(pair)
            region |= True if chi is None else chi[within]
        else:
            for chi in map(run.result.chi, run.pairs):
                region |= True if chi is None else chi.any(axis=0)
        return region

    def _regions(self, layer: Layer, clip: PlacedClipping) -> Mesh | Lines | None:
        source = self.inputs or self.result
        regions = source.regions if source else None
        if regions is None:
            return None
        # Labels share a few colours, so that an atlas of hundreds costs no more than those few.
        groups = defaultdict(list)
        for label in regions.names:
            groups[tuple(bytes.fromhex(label_colour(label)[1:]))].append(label)
        skins = (
            mask_surface(np.isin(regions.labels, labels), self.grid, colour, clip)
            for colour, labels in groups.items()
        )
        parts = [skin for skin in skins if skin is not None]
        return joined(parts) if parts else None


def _image(values: np.ndarray, grid: Grid, brain: np.ndarray | None) -> Field:
    """An image without the head around the brain, which would hide it."""
    return Field(values, grid, "a.u.", None if brain is None else brain.astype(np.float32))
