"""From solver units to millimetres and minutes."""

from dataclasses import dataclass

import numpy as np

from uromt.prepare import Prepared
from uromt.solver import Parameters


@dataclass(frozen=True)
class Units:
    """Factors that turn a result's solver units into physical ones.

    Speeds and rates convert only if both voxel size and frame times are known. Otherwise their
    factors are 1 and their label is "a.u.".

    Attributes
    ----------
    length
        Millimetres in one solver length, or None.
    minutes
        Minutes in one solver time, for each pair, or None.
    frame_times
        Time of each prepared frame since the first, in `time_label`.
    steps
        Solver steps in a pair.
    """

    length: float | None
    minutes: tuple[float, ...] | None
    frame_times: tuple[float, ...]
    steps: int

    @classmethod
    def of(cls, prepared: Prepared, parameters: Parameters) -> "Units":
        duration = parameters.steps * parameters.dt
        voxel_size = prepared.input_grid.voxel_size
        length = None if voxel_size is None else float(min(voxel_size))
        if prepared.times is None:
            times, minutes = np.arange(len(prepared.frames)) * duration, None
        else:
            times = (np.asarray(prepared.times, float) - prepared.times[0]) / 60
            minutes = tuple((np.diff(times) / duration).tolist())
        return cls(length, minutes, tuple(times.tolist()), parameters.steps)

    @property
    def physical(self) -> bool:
        return self.length is not None and self.minutes is not None

    def rate(self, pair: int) -> float:
        """The factor for anything per solver time, such as r."""
        return 1 / self.minutes[pair] if self.minutes and self.physical else 1.0

    def speed(self, pair: int) -> float:
        """The factor for velocities."""
        return self.length * self.rate(pair) if self.length and self.physical else 1.0

    def time_at(self, step: float | np.ndarray) -> np.ndarray:
        """The time, in `time_label`, after ``step`` solver steps counted over the whole series."""
        frames = np.arange(len(self.frame_times))
        return np.asarray(np.interp(np.divide(step, self.steps), frames, self.frame_times))

    @property
    def speed_label(self) -> str:
        return "mm/min" if self.physical else "a.u."

    @property
    def rate_label(self) -> str:
        return "1/min" if self.physical else "a.u."

    @property
    def time_label(self) -> str:
        return "a.u." if self.minutes is None else "min"
