"""From solver units to millimetres and minutes."""

from dataclasses import dataclass

import numpy as np

from uromt.core import require_choice, require_number
from uromt.prepare import Prepared
from uromt.solver import Parameters
from uromt.study.solver_units import relative_durations

#: Each unit that speeds can be given in, and how many of it make 1 mm/min.
SPEED_UNITS = {"mm/min": 1.0, "µm/s": 1000 / 60}


@dataclass(frozen=True)
class UnitChoice:
    """How a result's times and speeds are given.

    Attributes
    ----------
    injection_time
        Seconds on the series' clock, from which time counts.
    series_clock
        Without an injection time, whether to give times as the series has them. Otherwise they
        count from the first frame that was solved.
    speed_unit
        A key of `SPEED_UNITS`.
    """

    injection_time: float | None = None
    series_clock: bool = False
    speed_unit: str = "mm/min"

    def __post_init__(self) -> None:
        object.__setattr__(self, "speed_unit", require_speed_unit(self.speed_unit))
        if self.injection_time is not None:
            require_number("injection_time", self.injection_time)


def require_speed_unit(word: object) -> str:
    """A key of `SPEED_UNITS`, also from ``um/s``."""
    typed = word.lower().replace("um/", "µm/") if isinstance(word, str) else word
    return require_choice("speed_unit", typed, SPEED_UNITS)


@dataclass(frozen=True)
class Units:
    """Factors that turn a result's solver units into physical ones.

    Speeds and rates convert only if both voxel size and frame times are known. Otherwise their
    label is "a.u.", and they are those of a pair of median length.

    Attributes
    ----------
    length
        Millimetres in one solver length, or None.
    minutes
        Minutes in one solver time, for each pair, or None.
    frame_times
        Time of each prepared frame, in `time_label`: since the injection if that is known, and
        otherwise since the first of them.
    steps
        Solver steps in a pair.
    durations
        Each pair's duration over the median one; empty for an even series.
    tracer_label
        The unit of the prepared frames.
    """

    length: float | None
    minutes: tuple[float, ...] | None
    frame_times: tuple[float, ...]
    steps: int
    durations: tuple[float, ...] = ()
    choice: UnitChoice = UnitChoice()
    tracer_label: str = "a.u."

    @classmethod
    def of(
        cls, prepared: Prepared, parameters: Parameters, choice: UnitChoice | None = None
    ) -> "Units":
        choice, duration = choice or UnitChoice(), parameters.steps * parameters.dt
        voxel_size = prepared.input_grid.voxel_size
        length = None if voxel_size is None else float(min(voxel_size))
        if prepared.times is None:
            durations, minutes = relative_durations(prepared.frame_indices), None
            lengths = durations or (1.0,) * (len(prepared.frame_indices) - 1)
            times = np.cumsum([0, *lengths]) * duration
        else:
            seconds = np.asarray(prepared.times, float)
            durations, times = relative_durations(seconds), (seconds - seconds[0]) / 60
            minutes = tuple((np.diff(times) / duration).tolist())
            if choice.injection_time is not None or choice.series_clock:
                times = (seconds - (choice.injection_time or 0)) / 60
        return cls(length, minutes, tuple(times.tolist()), parameters.steps, durations, choice)

    @property
    def physical(self) -> bool:
        return self.length is not None and self.minutes is not None

    def rate(self, pair: int) -> float:
        """The factor for anything per solver time, such as r."""
        if self.minutes and self.physical:
            return 1 / self.minutes[pair]
        return 1 / self.durations[pair] if self.durations else 1.0

    def speed(self, pair: int) -> float:
        """The factor for velocities."""
        if self.length and self.physical:
            return self.length * self.rate(pair) * SPEED_UNITS[self.choice.speed_unit]
        return self.rate(pair)

    def time_at(self, step: float | np.ndarray) -> np.ndarray:
        """The time, in `time_label`, after ``step`` solver steps counted over the whole series."""
        frames = np.arange(len(self.frame_times))
        return np.asarray(np.interp(np.divide(step, self.steps), frames, self.frame_times))

    @property
    def speed_label(self) -> str:
        return self.choice.speed_unit if self.physical else "a.u."

    @property
    def rate_label(self) -> str:
        return "1/min" if self.physical else "a.u."

    @property
    def time_label(self) -> str:
        return "a.u." if self.minutes is None else "min"

    @property
    def since_injection(self) -> bool:
        return self.minutes is not None and self.choice.injection_time is not None

    @property
    def time_axis(self) -> str:
        """The label of a plot's time axis."""
        name = "Time since injection" if self.since_injection else "Time"
        return f"{name} ({self.time_label})"
