"""Reading dynamic series, masks and other images as labs store them."""

from uromt.series.companions import load_labels, load_mask, load_mask_stack, load_volume
from uromt.series.formats import IMAGE_SUFFIXES
from uromt.series.geometry import axis_letters, describe_grid
from uromt.series.load import Scan, load_series, scan_series
from uromt.series.options import AmbiguousInput, ImportOptions
from uromt.series.phantom import Spheres, spheres
from uromt.series.save import save_volume
from uromt.series.series import FramesOnDisk, Header, Series, VoxelCounts

__all__ = [
    "IMAGE_SUFFIXES",
    "AmbiguousInput",
    "FramesOnDisk",
    "Header",
    "ImportOptions",
    "Scan",
    "Series",
    "Spheres",
    "VoxelCounts",
    "axis_letters",
    "describe_grid",
    "load_labels",
    "load_mask",
    "load_mask_stack",
    "load_series",
    "load_volume",
    "save_volume",
    "scan_series",
    "spheres",
]
