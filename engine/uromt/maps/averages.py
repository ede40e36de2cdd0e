"""Maps averaged over time. Each pair's mean is kept, so another range of pairs is quick."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from weakref import WeakKeyDictionary

import numpy as np

from uromt.core import ShouldStop, available_threads, stop_if_asked
from uromt.maps.eulerian import maps_at, require_defined, step_maps
from uromt.maps.pairs import solved_pairs
from uromt.results import Result

CACHE_BYTES = 160 * 2**20
MOST_THREADS = 4

# By `Result.pairs`, which is another object once a run has replaced the result.
_caches: WeakKeyDictionary[object, OrderedDict[tuple[str, int], np.ndarray]] = WeakKeyDictionary()
_cache_lock = threading.Lock()


def mean_map(
    result: Result,
    name: str,
    pairs: range | None = None,
    *,
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
) -> np.ndarray:
    """A map averaged over time, (*solver shape). Each pair counts for as long as it lasts.

    ``pairs`` is ``range(N₀, N₁)`` for the time from frame N₀ to frame N₁; None takes all.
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
    durations = np.diff(result.units.frame_times)[pairs.start : pairs.stop]
    totals = {name: np.zeros(result.grid.shape, result.study.solver.dtype) for name in names}
    pool = ThreadPoolExecutor(min(available_threads(), MOST_THREADS), "uromt-mean")
    try:
        each = pool.map(lambda pair: _pair_means(result, list(totals), pair), pairs)
        for done, means in enumerate(each):
            stop_if_asked(should_stop)
            for name, total in totals.items():
                total += float(durations[done] / durations.sum()) * means[name]
            if on_progress is not None:
                on_progress((done + 1) / len(pairs))
    finally:
        pool.shutdown(cancel_futures=True)
    return totals


def _pair_means(result: Result, names: Sequence[str], pair: int) -> dict[str, np.ndarray]:
    with _cache_lock:
        cache = _caches.setdefault(result.pairs, OrderedDict())
        means = {name: cache[name, pair] for name in names if (name, pair) in cache}
    means |= _average_steps(result, [name for name in names if name not in means], pair)
    with _cache_lock:
        for name, mean in means.items():
            cache[name, pair] = mean
            cache.move_to_end((name, pair))
            while len(cache) * mean.nbytes > CACHE_BYTES:
                cache.popitem(last=False)
    return means


def _average_steps(result: Result, names: Sequence[str], pair: int) -> dict[str, np.ndarray]:
    params = result.study.solver
    varying = [name for name in names if name not in ("frames", "residual")]
    means = {name: np.zeros(result.grid.shape, params.dtype) for name in varying}
    for maps in step_maps(result, pair):
        for name in varying:
            means[name] += maps[name]
    for mean in means.values():
        mean /= params.steps
    if "frames" in names:
        means["frames"] = result.prepared.frames[pair : pair + 2].mean(axis=0)
    if "residual" in names:
        means |= maps_at(result, ["residual"], pair * params.steps)
    return means
