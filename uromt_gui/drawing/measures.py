"""Lengths and volumes in words."""

import math

import numpy as np

from uromt_gui.models.session import Session


def length_unit(session: Session) -> str:
    series = session.study.series
    return "mm" if series and series.grid.voxel_size else "voxels"


def describe_size(session: Session) -> str:
    """The voxel count and volume of the edited shape."""
    series, masks = session.study.series, session.masks
    if series is None:
        return ""
    shape = masks.edited
    if masks.which == "mask" and shape is None:
        return "No mask"
    if masks.which == "chi" and masks.chi_now is True:
        count = math.prod(series.shape)
    else:
        count = 0 if shape is None else int(np.count_nonzero(shape))
    words = f"{count:,} voxel" + ("" if count == 1 else "s")
    if size := series.grid.voxel_size:
        volume = count * math.prod(size)
        amount = f"{volume:,.0f}" if volume >= 1000 else f"{volume:.4g}"
        words += f" · {amount} mm{'³' if len(size) == 3 else '²'}"
    return words
