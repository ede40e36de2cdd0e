"""Choosing a colour range that a few wild voxels cannot spoil, and the legend that states it."""

import math

import numpy as np

from uromt.scene.picture import Legend, Spread
from uromt.scene.settings.layers import Layer

BINS = 64
#: An amount under this share of its range is left clear, so that it hides nothing.
CLEAR = 0.04


def spread_of(sample: np.ndarray, layer: Layer, signed: bool) -> Spread:
    """The robust range of a layer's values, and their histogram to somewhat beyond it."""
    if not sample.size:
        sample = np.ones(1)
    if layer.kind.log and not signed:
        return _about_one(sample)
    beyond = {"lines": 4.0, "tubes": 4.0, "arrows": 0.5}.get(layer.kind.form, 1.0)  # percent
    if layer.kind.form == "volume" and layer.mode == "maximum":
        beyond /= 10  # each pixel shows the highest of the many voxels behind it
    if signed:  # sources are strongest as tracer arrives, and would leave the later outflow pale
        beyond = 2.0
    high = round_number(float(np.percentile(np.abs(sample), 100 - beyond)))
    low = -high if signed else 0.0
    if layer.name == "anatomy" and 0 < (dark := float(np.percentile(sample, 5))) < 0.7 * high:
        low = round_number(dark)  # tissue differs little, and needs all the greys
    reach = max(high, min(float(np.abs(sample).max()), 2.5 * high))
    edges = np.linspace(-reach if signed else 0, reach, BINS + 1)
    return Spread((low, high), np.histogram(sample, edges)[0], edges)


def _about_one(sample: np.ndarray) -> Spread:
    """As many powers of ten below 1 as above it."""
    decades = max(math.ceil(np.percentile(np.abs(np.log10(np.abs(sample))), 95)), 1)
    edges = np.logspace(-decades - 1, decades + 1, BINS + 1)
    return Spread((10.0**-decades, 10.0**decades), np.histogram(sample, edges)[0], edges)


def legend_of(layer: Layer, title: str, unit: str, spread: Spread) -> Legend:
    kind, (low, high) = layer.kind, layer.limits or spread.limits
    log = kind.log and low > 0 and spread.limits[0] > 0
    # A ratio is hidden by the tracer, and a low one is a finding.
    amount = kind.form == "volume" and not (kind.ratio or kind.traced)
    clear = CLEAR * max(-low, high) if amount and low <= 0 else 0.0
    label = f"{title} ({unit})" if unit else title
    return Legend(label, layer.colours, (low, high), log=log, clear=clear)


def round_number(value: float) -> float:
    """The nearest number that reads well at the end of a colour bar."""
    if not 0 < value < math.inf:
        return 1.0
    power = 10.0 ** math.floor(math.log10(value))
    steps = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
    return float(f"{power * min(steps, key=lambda s: abs(math.log(s * power / value))):.3g}")
