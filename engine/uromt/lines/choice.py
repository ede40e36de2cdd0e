"""Choosing a few of many lines, by the tracer that they carry."""

import numpy as np

from uromt.lines.pathlines import Pathlines

_TINY = 1e-30


def tracer_carried(lines: Pathlines) -> np.ndarray:
    """(n,): `Pathlines.carried` or, where the density is unknown, the lengths."""
    return np.maximum(lines.lengths if lines.carried is None else lines.carried, _TINY)


def order_by_tracer(lines: Pathlines) -> np.ndarray:
    """All line numbers, drawn one by one with chances in proportion to the tracer carried.

    Any first few are a sample of where the tracer goes. The order is the same each time.
    It is that of Efraimidis and Spirakis (Inf. Process. Lett. 97, 2006).
    """
    return np.argsort(np.random.default_rng(0).exponential(size=len(lines)) / tracer_carried(lines))
