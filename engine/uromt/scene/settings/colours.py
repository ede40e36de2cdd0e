"""Colour maps, as look-up tables that the 3D view, the slices and the colour bars share."""

from functools import cache

import numpy as np

#: Our name, and Matplotlib's name with the part of the map that is used. The palest ends are
#: cut off, since they vanish on white paper, and so are the darkest, for a black screen.
COLOURMAPS = {
    "viridis": ("viridis", 0.0, 0.95),
    "plasma": ("plasma", 0.0, 0.9),
    "inferno": ("inferno", 0.15, 0.92),
    "magma": ("magma", 0.15, 0.92),
    "cividis": ("cividis", 0.0, 1.0),
    "turbo": ("turbo", 0.05, 0.96),
    "jet": ("jet", 0.0, 1.0),
    "blue-white-red": ("RdBu_r", 0.03, 0.97),
    "reds": ("Reds", 0.15, 1.0),
    "blues": ("Blues", 0.15, 1.0),
    "grey": ("gray", 0.1, 0.9),
    "blue-grey-fire": ("", 0.0, 1.0),
}
# For a ratio centred on 1. Flow mostly outruns diffusion by far, so that half has many hues.
_BLUE_GREY_FIRE = (
    *("#2440b4", "#2a62cf", "#3388dc", "#52a9dc", "#88bfd3"),
    "#b4b8b4",
    *("#d3cf72", "#f4c430", "#f58220", "#dc2f3c", "#9a1fa8"),
)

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
    from matplotlib import colormaps, colors

    source, first, last = COLOURMAPS[name]
    ramp = (
        colormaps[source]
        if source
        else colors.LinearSegmentedColormap.from_list(name, _BLUE_GREY_FIRE)
    )
    table = ramp(np.linspace(first, last, 256), bytes=True)[:, :3]
    table.setflags(write=False)
    return table


def share_of(values: np.ndarray, limits: tuple[float, float], log: bool = False) -> np.ndarray:
    """Where values lie between the limits, as float32: below 0 or above 1 if beyond them."""
    low, high = limits
    if log:
        values, low, high = np.log(np.maximum(values, low / 1000)), np.log(low), np.log(high)
    return np.nan_to_num(np.asarray((values - low) / (high - low), np.float32))


def levels_of(shares: np.ndarray) -> np.ndarray:
    """Shares from 0 to 1 as uint8, such as the rows of a colour table."""
    return (np.clip(shares, 0, 1) * 255 + 0.5).astype(np.uint8)
