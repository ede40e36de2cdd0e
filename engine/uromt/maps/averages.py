"""Maps averaged over time. Each pair's mean is kept, so another range of pairs is quick."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from weakref import WeakKeyDictionary

import numpy as np

from uromt.core import ShouldStop, available_threads, stop_if_asked
from uromt.maps.eulerian import step_maps
from uromt.maps.pairs import solved_pairs, time_shares
from uromt.maps.quantities import QUANTITY_TABLE, require_defined
from uromt.results import Result

CACHE_BYTES = 160 * 2**20
MOST_THREADS = 4

# By `Result.pairs`, which is another object once a run has replaced the result.
_caches: WeakKeyDictionary[object, OrderedDict[tuple, np.ndarray]] = WeakKeyDictionary()
_cache_lock = threading.Lock()


def mean_map(
    result: Result,
    name: str,
    pairs: range | None = None,
    *,
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
) -> np.ndarray:
    """A map averaged over time. Each pair counts for as long as it lasts.

    Parameters
    ----------
    result : Result
        A run with at least one solved pair.
    name : str
        ``"speed"``, ``"relative-source"``, ``"source"``, ``"influx"``, ``"efflux"``, ``"flux"``,
        ``"peclet"``, ``"density"``, ``"frames"`` or ``"residual"``. Once the noise is measured,
        also ``"speed-error"``, ``"source-error"`` or ``"noise-floor"``. The fluid method adds
        ``"diffusivity"``, ``"porosity"`` and ``"outflow"``. ``"arrival-time"``,
        ``"time-to-peak"``, ``"peak"``, ``"auc"`` and ``"half-life"`` are no averages, but describe
        each voxel's curve over the pairs. A time is NaN where the frames do not show it.
    pairs : range, optional
        ``range(a, b)`` is the time from prepared frame a to frame b, counted from 0. By default all
        pairs that are solved.
    on_progress : callable, optional
        Is called with the share of the work that is done, from 0 to 1.
    should_stop : callable, optional
        Is asked now and then. If it returns true, `Cancelled` is raised.

    Returns
    -------
    ndarray
        ``(*solver shape)``, in the unit that `unit_label` gives. ``result.prepared.to_input_grid``
        takes it to the input's grid.

    Raises
    ------
    InputError
        If the pairs are not solved, or the result has no such map.

    Examples
    --------
    >>> import uromt
    >>> from uromt.maps import mean_map
    >>> result = uromt.open_result("study.uromt")
    >>> mean_map(result, "speed", range(0, 2)).shape
    (12, 11, 10)
    """
    means = mean_maps(result, [name], pairs, on_progress=on_progress, should_stop=should_stop)
    (mean,) = means.values()
    return mean


def pair_mean(result: Result, name: str, pair: int) -> np.ndarray:
    """`mean_map` over the steps of one pair."""
    return mean_map(result, name, range(pair, pair + 1))


def mean_maps(
    result: Result,
    names: Sequence[str],
    pairs: range | None = None,
    *,
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
) -> dict[str, np.ndarray]:
    """Several of `mean_map`, in one pass over the result."""
    names = require_defined(result, names)
    pairs = solved_pairs(result, pairs)
    shares, whole, totals = time_shares(result, pairs), {}, {}
    for name in names:
        stop_if_asked(should_stop)
        if (over_pairs := QUANTITY_TABLE[name].over_pairs) is not None:
            whole[name] = over_pairs(result, pairs)
        else:
            totals[name] = np.zeros(result.grid.shape, result.study.solver.dtype)
    pool = ThreadPoolExecutor(min(available_threads(), MOST_THREADS), "uromt-mean")
    try:
        each = pool.map(lambda pair: _pair_means(result, list(totals), pair), pairs)
        for done, means in enumerate(each):
            stop_if_asked(should_stop)
            for name, total in totals.items():
                total += shares[done] * means[name]
            if on_progress is not None:
                on_progress((done + 1) / len(pairs))
    finally:
        pool.shutdown(cancel_futures=True)
    return {name: (whole | totals)[name] for name in names}


def _pair_means(result: Result, names: Sequence[str], pair: int) -> dict[str, np.ndarray]:
    keys = {name: (name, pair, QUANTITY_TABLE[name].unit(result.units)) for name in names}
    with _cache_lock:
        cache = _caches.setdefault(result.pairs, OrderedDict())
        means = {name: cache[key] for name, key in keys.items() if key in cache}
    means |= _average_steps(result, [name for name in names if name not in means], pair)
    with _cache_lock:
        for name, mean in means.items():
            cache[keys[name]] = mean
            cache.move_to_end(keys[name])
            while len(cache) * mean.nbytes > CACHE_BYTES:
                cache.popitem(last=False)
    return means


def _average_steps(result: Result, names: Sequence[str], pair: int) -> dict[str, np.ndarray]:
    params = result.study.solver
    means = {name: np.zeros(result.grid.shape, params.dtype) for name in names}
    for maps in step_maps(result, pair):
        for name in names:
            means[name] += maps[name]
    for mean in means.values():
        mean /= params.steps
    return means
