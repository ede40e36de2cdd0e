"""Choosing a colour range that a few wild voxels cannot spoil."""

import math

import numpy as np

from uromt.scene.layers import Layer
from uromt.scene.picture import Spread

BINS = 64


def spread_of(sample: np.ndarray, layer: Layer, signed: bool) -> Spread:
    """The robust range of a layer's values, and their histogram to somewhat beyond it."""
    if not sample.size:
        sample = np.ones(1)
    # The Péclet number divides by a gradient, so its tail is far longer than the others'.
    # Sources are strongest as tracer arrives, and would leave the later outflow pale.
    name = layer.name
    wide = signed or "peclet" in name or name == "speed-lines"
    beyond = 10.0 if name == "peclet-lines" else 4.0 if wide else 1.0  # percent
    if layer.kind.form == "volume" and layer.mode == "maximum":
        beyond /= 10  # each pixel shows the highest of the many voxels behind it
    high = round_number(float(np.percentile(np.abs(sample), 100 - beyond)))
    low = -high if signed else 0.0
    if name == "anatomy" and 0 < (dark := float(np.percentile(sample, 5))) < 0.7 * high:
        low = round_number(dark)  # tissue differs little, and needs all the greys
    reach = max(high, min(float(np.abs(sample).max()), 2.5 * high))
    edges = np.linspace(-reach if signed else 0, reach, BINS + 1)
    return Spread((low, high), np.histogram(sample, edges)[0], edges)


def round_number(value: float) -> float:
    """The nearest number that reads well at the end of a colour bar."""
    if not 0 < value < math.inf:
        return 1.0
    power = 10.0 ** math.floor(math.log10(value))
    steps = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
    return float(f"{power * min(steps, key=lambda s: abs(math.log(s * power / value))):.3g}")
