"""`Quantity`: the description of one kind of map, from its formula to its colours."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from uromt.maps.steps import Step
from uromt.results import Result, Units

ARBITRARY = "a.u."


@dataclass(frozen=True)
class Quantity:
    """One kind of map: how it is computed, what it is called, and how it is drawn by default.

    Attributes
    ----------
    signed
        Whether it is drawn on a scale that is symmetric about zero.
    unit
        Gives its unit; empty for a pure number.
    at_step, over_pairs
        Give the map of one step, or of a range of pairs. Without the first, a step has its pair's
        map. Without the second, pairs have the mean of their steps' maps.
    why_undefined
        Gives a sentence on why a result has no such map, or None.
    colours, mode
        Its colour map, and how its volume is drawn.
    ratio
        Whether it has a value even where there is no tracer for it to describe.
    flow
        Whether it follows the speed, and so means nothing below the noise floor.
    log
        Whether it is drawn on a log scale that is centred on 1.
    speed_power
        The power of the speed's unit in its own: 1 for a speed or a flux, 2 for an energy. Colour
        limits follow a change from mm/min to µm/s by it.
    of_curve
        Whether it sums up a stretch of time, and so has no value at one step.
    remark
        What a reader of the map must know, without a full stop.
    """

    name: str
    label: str
    signed: bool = False
    unit: Callable[[Units], str] = lambda _: ARBITRARY
    at_step: Callable[[Step], np.ndarray] | None = None
    over_pairs: Callable[[Result, range], np.ndarray] | None = None
    why_undefined: Callable[[Result], str | None] = lambda _: None
    colours: str = "viridis"
    mode: str = "maximum"
    ratio: bool = False
    flow: bool = False
    log: bool = False
    speed_power: int = 0
    of_curve: bool = False
    remark: str = ""


def speed_unit(units: Units) -> str:
    return units.speed_label


def source_unit(units: Units) -> str:
    return f"{ARBITRARY}/min" if units.physical else ARBITRARY
