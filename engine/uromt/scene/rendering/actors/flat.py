"""Flat images: the maps of a 2D series, and slice planes."""

import numpy as np

from uromt.scene.geometry import grid_corners
from uromt.scene.picture import Drawing, FlatImage
from uromt.scene.rendering.actors.base import BEHIND, MAPS, Actor, flat_actor, set_image


class FlatImageActor(Actor):
    """The map of a 2D series, or its image."""

    def __init__(self, drawing: Drawing, sheet: FlatImage) -> None:
        super().__init__(drawing, flat_actor())
        self.stage = BEHIND if drawing.layer.name in ("anatomy", "slices") else MAPS
        set_image(self.prop, sheet.pixels, grid_corners(sheet.grid))
        # Between two voxels of a map, a mixed colour would be none of its bar's.
        self.prop.GetTexture().SetInterpolate(self.stage == BEHIND)
        self.prop.GetProperty().SetOpacity(drawing.layer.opacity or 0)


class PlaneActor(Actor):
    """A slice of the image, which hides the lines behind it."""

    def __init__(self, drawing: Drawing, greys: np.ndarray, corners: np.ndarray) -> None:
        super().__init__(drawing, flat_actor())
        set_image(self.prop, np.repeat(greys[..., None], 3, axis=2), corners)
        self.prop.ForceTranslucentOff()
        self.prop.GetProperty().SetOpacity(drawing.layer.opacity or 0)
