"""What users draw: the source region χ, the brain mask and regions of interest."""

from uromt.masks.boxes import Box, bounding_box
from uromt.masks.chi import CHI_KINDS, Chi, step_times
from uromt.masks.drawings import Drawings, Target
from uromt.masks.files import load_chi, load_regions, names_file_beside, save_chi, save_regions
from uromt.masks.history import UNDO_DEPTH, History
from uromt.masks.label_names import (
    LABEL_COLOURS,
    label_colour,
    read_label_names,
    write_label_names,
)
from uromt.masks.operations import (
    COMBINATIONS,
    combine,
    combine_chi,
    fill_holes,
    grow,
    interpolate_slices,
    keep_largest,
    mirror,
    shrink,
)
from uromt.masks.regions import Regions
from uromt.masks.stamps import Stamp, box_stamp, brush_stamp, flood_stamp, polygon_stamp

__all__ = [
    "CHI_KINDS",
    "COMBINATIONS",
    "LABEL_COLOURS",
    "UNDO_DEPTH",
    "Box",
    "Chi",
    "Drawings",
    "History",
    "Regions",
    "Stamp",
    "Target",
    "bounding_box",
    "box_stamp",
    "brush_stamp",
    "combine",
    "combine_chi",
    "fill_holes",
    "flood_stamp",
    "grow",
    "interpolate_slices",
    "keep_largest",
    "label_colour",
    "load_chi",
    "load_regions",
    "mirror",
    "names_file_beside",
    "polygon_stamp",
    "read_label_names",
    "save_chi",
    "save_regions",
    "shrink",
    "step_times",
    "write_label_names",
]
