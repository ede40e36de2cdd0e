"""Counts and lists in sentences."""


def plural(count: int, noun: str) -> str:
    """``frame`` or ``frames``."""
    return noun if count == 1 else f"{noun}s"


def counted(count: int, noun: str) -> str:
    """``1 frame`` or ``3 frames``."""
    return f"{count:,} {plural(count, noun)}"
