"""A length of time in words, the same in the terminal, the window and a warning."""


def spell_duration(seconds: float) -> str:
    """A time to the precision that anyone waiting cares about."""
    if seconds < 90:
        return f"{max(round(seconds), 1)} s"
    return f"{round(seconds / 60)} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
