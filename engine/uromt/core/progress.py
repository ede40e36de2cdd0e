"""Dividing one bar of progress among the parts of a job."""

from collections.abc import Callable


def part_of(
    on_progress: Callable[[float], None] | None, start: float, end: float
) -> Callable[[float], None]:
    """Reports a part's progress, from 0 to 1, as that of the whole from ``start`` to ``end``."""

    def progressed(done: float) -> None:
        if on_progress is not None:
            on_progress(start + (end - start) * done)

    return progressed
