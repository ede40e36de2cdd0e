"""Maps as a series in time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uromt.maps import maps_at, mean_maps, velocity_at
from uromt.results import Result


@dataclass(frozen=True)
class TimeSeries:
    """The volumes of a time series: one for ``every`` ``"pair"`` (its mean) or ``"step"``."""

    result: Result
    pairs: range
    every: str

    @property
    def positions(self) -> range:
        """The pair or the step of each volume."""
        per_pair = self.result.units.steps // self._steps_each
        return range(self.pairs.start * per_pair, self.pairs.stop * per_pair)

    @property
    def times(self) -> np.ndarray:
        """When each volume's stretch of time begins, and when the last one ends."""
        edges = np.arange(self.positions.start, self.positions.stop + 1)
        return self.result.units.time_at(edges * self._steps_each)

    @property
    def interval(self) -> float | None:
        """Seconds between volumes, or None if that is unknown or uneven."""
        seconds = 60 * np.diff(self.times)
        even = np.allclose(seconds, seconds[0], rtol=1e-3)
        return float(seconds.mean()) if even and self.result.units.minutes is not None else None

    def maps(self, names: Sequence[str], position: int) -> dict[str, np.ndarray]:
        if self.every == "step":
            return maps_at(self.result, names, position)
        return mean_maps(self.result, names, range(position, position + 1))

    def velocity(self, position: int) -> np.ndarray:
        """(*shape, 3) along the world's axes."""
        count = self._steps_each
        steps = range(position * count, (position + 1) * count)
        return np.divide(sum(velocity_at(self.result, step) for step in steps), count)

    @property
    def _steps_each(self) -> int:
        return self.result.units.steps if self.every == "pair" else 1
