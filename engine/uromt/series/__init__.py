"""Reading dynamic series, masks and other images as labs store them."""

from uromt.series.options import AmbiguousInput, ImportOptions
from uromt.series.series import Header, Series, VoxelCounts
from uromt.series.spheres import Spheres, spheres

__all__ = [
    "AmbiguousInput",
    "Header",
    "ImportOptions",
    "Series",
    "Spheres",
    "VoxelCounts",
    "spheres",
]
