"""Choosing a colour range that a few wild voxels cannot spoil, and the legend that states it."""

import math
from collections.abc import Sequence

import numpy as np

from uromt.scene.picture import ROUNDING, Legend, Spread
from uromt.scene.settings.layers import Layer

BINS = 64
#: An amount under this share of its range is left clear, so that it hides nothing.
CLEAR = 0.04
#: A highest value within this factor of the robust one is no outlier, and the range takes it in.
_TAME = 1.5
_DECADES = 2
_ROUND = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
# The anatomy's black is this percentile, if that lies below this share of its white.
_DARK, _DARK_BELOW = 5, 0.7
_HISTOGRAM_REACH = 2.5  # times the top of the range


def spread_of(
    samples: Sequence[np.ndarray], layer: Layer, signed: bool, log: bool = False
) -> Spread:
    """A robust range that holds each of a layer's samples, such as one for each run, and their
    histogram to somewhat beyond it. With ``log`` it spans the two powers of ten below its top."""
    samples = [sample for sample in samples if sample.size] or [np.ones(1)]
    sample = np.concatenate(samples)
    if layer.kind.log and not signed:
        return _about_one(sample)
    high = round_up(max(_top(np.abs(each), layer, signed) for each in samples))
    if log and not signed:
        edges = high * np.logspace(-_DECADES - 1, 1, BINS + 1)
        low = float(f"{high / 10**_DECADES:.3g}")
        return Spread((low, high), np.histogram(sample, edges)[0], edges, log=True)
    low = -high if signed else 0.0
    if (
        layer.name == "anatomy"
        and 0 < (dark := float(np.percentile(sample, _DARK))) < _DARK_BELOW * high
    ):
        low = _round_down(dark)  # tissue differs little, and needs all the greys
    reach = max(high, min(float(np.abs(sample).max()), _HISTOGRAM_REACH * high))
    edges = np.linspace(-reach if signed else 0, reach, BINS + 1)
    return Spread((low, high), np.histogram(sample, edges)[0], edges)


def _top(sizes: np.ndarray, layer: Layer, signed: bool) -> float:
    beyond = 1.0  # percent
    if layer.kind.form == "arrows":
        beyond = 0.5
    elif layer.kind.form == "volume" and layer.mode == "maximum":
        beyond = 0.1  # each pixel shows the highest of the many voxels behind it
    if signed:
        beyond = 2.0  # sources are strongest as tracer arrives, and would leave the outflow pale
    robust, highest = float(np.percentile(sizes, 100 - beyond)), float(sizes.max())
    return highest if highest <= _TAME * robust and layer.name != "anatomy" else robust


def _about_one(sample: np.ndarray) -> Spread:
    """As many powers of ten below 1 as above it."""
    decades = max(math.ceil(np.percentile(np.abs(np.log10(np.abs(sample))), 95)), 1)
    edges = np.logspace(-decades - 1, decades + 1, BINS + 1)
    return Spread((10.0**-decades, 10.0**decades), np.histogram(sample, edges)[0], edges, log=True)


def legend_of(layer: Layer, title: str, unit: str, spread: Spread) -> Legend:
    kind, (low, high) = layer.kind, layer.limits or spread.limits
    log = spread.log and low > 0
    # A ratio is hidden by the tracer, and a low one is a finding.
    amount = kind.form == "volume" and not (kind.ratio or kind.traced)
    clear = CLEAR * max(-low, high) if amount and low <= 0 else 0.0
    label = f"{title} ({unit})" if unit else title
    return Legend(label, layer.colours, (low, high), log=log, clear=clear)


def round_up(value: float) -> float:
    """The first number from ``value`` on that reads well at the end of a colour bar."""
    if not 0 < value < math.inf:
        return 1.0
    return min(number for number in _round_numbers(value) if number >= value * (1 - ROUNDING))


def _round_down(value: float) -> float:
    return max(number for number in _round_numbers(value) if number <= value * (1 + ROUNDING))


def _round_numbers(near: float) -> list[float]:
    power = 10.0 ** math.floor(math.log10(near))
    return [float(f"{power * step:.3g}") for step in _ROUND]
