"""Colour maps, as look-up tables that the 3D view, the slices and the colour bars share."""

from functools import cache

import numpy as np

#: Our name, and Matplotlib's name with the part of the map that is used. The palest ends are
#: cut off, since they vanish on white paper.
COLOURMAPS = {
    "viridis": ("viridis", 0.0, 0.95),
    "plasma": ("plasma", 0.0, 0.9),
    "inferno": ("inferno", 0.15, 0.92),
    "magma": ("magma", 0.15, 0.92),
    "cividis": ("cividis", 0.0, 1.0),
    "turbo": ("turbo", 0.0, 1.0),
    "jet": ("jet", 0.0, 1.0),
    "blue-white-red": ("RdBu_r", 0.03, 0.97),
    "reds": ("Reds", 0.15, 1.0),
    "blues": ("Blues", 0.15, 1.0),
    "grey": ("gray", 0.1, 0.9),
}

PLAIN_COLOURS = {
    "slate": (135, 148, 165),
    "green": (40, 175, 110),
    "orange": (240, 150, 40),
    "blue": (60, 130, 230),
    "red": (220, 70, 70),
    "purple": (160, 95, 210),
}


@cache
def colour_table(name: str) -> np.ndarray:
    """The (256, 3) uint8 colours of one of `COLOURMAPS`, low values first."""
    from matplotlib import colormaps

    source, first, last = COLOURMAPS[name]
    table = colormaps[source](np.linspace(first, last, 256), bytes=True)[:, :3]
    table.setflags(write=False)
    return table


def scaled(values: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
    """Place values on a colour map: float32 from 0 to 1, with NaN at 0."""
    low, high = limits
    share = (np.clip(values, low, high) - low) / (high - low)
    return np.nan_to_num(share.astype(np.float32), copy=False)


def strength(values: np.ndarray, limits: tuple[float, float], signed: bool) -> np.ndarray:
    """How much each value stands out, 0 to 1: zero, or the low end, does not at all."""
    if signed:
        return scaled(np.abs(values), (0.0, max(abs(limits[0]), abs(limits[1]))))
    return scaled(values, limits)
