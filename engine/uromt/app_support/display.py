"""The names of regions and the grey window of an image. Importing this loads no heavy library."""

from uromt.masks.regions import distinct_names
from uromt.scene.slices.backdrop import automatic_window

__all__ = ["automatic_window", "distinct_names"]
