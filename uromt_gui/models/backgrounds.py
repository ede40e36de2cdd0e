"""The backgrounds of the slices that have to be computed."""

from collections.abc import Callable

import numpy as np

from uromt.core import ShouldStop, stop_if_asked
from uromt.series import Series
from uromt_gui.models.scan import RawScan

BACKGROUNDS = {
    "frame": "Frame",
    "maximum": "Maximum over time",
    "percent": "Percent change",
    "percent_maximum": "Maximum % change",
    "anatomy": "Anatomy",
    "baseline": "Baseline",
}
OF_RAW_SIGNAL = ("percent", "percent_maximum", "baseline")

# The image, and the values that its window is fitted to.
Recipe = Callable[[ShouldStop], tuple[np.ndarray, np.ndarray]]


def recipe(name: str, series: Series, raw: RawScan | None, frame: int) -> Recipe | None:
    """How to make the background ``name``, or None if there is nothing to compute."""
    if name == "maximum":
        return lambda _: (maximum := series.frames.max(axis=0), maximum)
    if raw is None or name not in OF_RAW_SIGNAL:
        return None
    # Dark voxels are noisy in percent, and would set the window.
    bright = raw.baseline >= min(raw.baseline.mean(), raw.baseline.max())

    def percent(_: ShouldStop) -> tuple[np.ndarray, np.ndarray]:
        return raw.percent(frame), np.maximum(raw.percent(raw.motion.frames[-1])[bright], 0)

    def percent_maximum(should_stop: ShouldStop) -> tuple[np.ndarray, np.ndarray]:
        peak = np.zeros(series.shape, np.float32)
        for index in raw.motion.frames:
            stop_if_asked(should_stop)
            np.maximum(peak, raw.percent(index), out=peak)
        return peak, peak[bright]

    recipes: dict[str, Recipe] = {"percent": percent, "percent_maximum": percent_maximum}
    return recipes.get(name, lambda _: (raw.baseline, raw.baseline))
