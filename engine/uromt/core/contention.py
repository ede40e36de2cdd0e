"""Choosing how many threads of a team work, by how busy the machine is.

Threads that meet at barriers all stand still while the system keeps any one of them off its core.
So a team that is often held up is slower than a smaller one, and even than one thread. Only the
time that threads are kept from running counts here, which is nil on a quiet machine however
unevenly the work is shared.
"""

import sys

# Two threads gain about 1.5 times, so standing still for a third of the time undoes their gain.
_BEARABLE = 0.25
# Seconds of delay, beyond what is bearable, before a thread is rested. Windows counts a thread's
# time in ticks of 16 ms.
_PATIENCE = 0.06 if sys.platform == "win32" else 0.015
_WAKING = 0.0003  # seconds that a thread may take to wake
# A thread rests for this many times the delay that it caused: briefly at first, since a quiet
# machine has its moments too, and then so long that trying again costs a few percent.
_FIRST_REST, _LONGEST_REST, _LONGEST_REST_SECONDS = 3, 27, 10.0
_CALM_SECONDS = 0.3


class ThreadTuner:
    """Chooses ``size``, from 1 to ``most``, by how the launches of a team have gone."""

    def __init__(self, most: int) -> None:
        self.size = self._most = most
        self._rest = _FIRST_REST
        self._until_growth = 0.0
        # Seconds: of delay beyond what is bearable, since that began, and since the last change.
        self._excess = self._troubled = self._at_this_size = 0.0

    def record(self, seconds: float, delays: list[float]) -> None:
        """Note a launch of so many ``seconds``, and how long each thread was kept from running."""
        self._at_this_size += seconds
        self._until_growth -= seconds
        if self.size > 1:
            delay = sum(delays) - _WAKING * len(delays)
            self._excess += delay - _BEARABLE * seconds
            self._troubled += seconds
            if self._excess <= 0:
                self._excess = self._troubled = 0.0
        if self._excess > _PATIENCE:
            self._until_growth = min(self._rest * self._excess, _LONGEST_REST_SECONDS)
            self._rest = min(3 * self._rest, _LONGEST_REST)
            missing_cores = round(_BEARABLE + self._excess / self._troubled)
            self._resize(max(1, self.size - max(1, missing_cores)))
        elif self.size < self._most and self._until_growth <= 0:
            self._until_growth = 4 * _PATIENCE
            self._resize(self.size + 1)
        elif self.size == self._most and self._at_this_size > _CALM_SECONDS:
            self._rest = _FIRST_REST

    def _resize(self, size: int) -> None:
        self.size = size
        self._excess = self._troubled = self._at_this_size = 0.0
