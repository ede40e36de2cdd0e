"""A length of time in words, the same in the terminal, the window and a warning."""

# Up to one and a half of the next unit, the smaller one says more.
_MOST_SECONDS, _MOST_MINUTES = 90, 90


def spell_duration(seconds: float) -> str:
    """A time to the precision that anyone waiting cares about."""
    if seconds < _MOST_SECONDS:
        return f"{max(round(seconds), 1)} s"
    if seconds < 60 * _MOST_MINUTES:
        return f"{round(seconds / 60)} min"
    return f"{seconds / 3600:.1f} h"
