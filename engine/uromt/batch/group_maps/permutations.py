"""A test in each voxel, corrected for all of them by permuting the animals.

SciPy makes the permutations, and the package tfce enhances each one's map of t (Smith and Nichols,
NeuroImage 44, 2009). The highest enhanced value of each gives the family-wise correction (Nichols
and Holmes, Hum. Brain Mapp. 15, 2002). As they advise for few subjects, the variance under t is
smoothed: otherwise a voxel in which the animals agree by chance outweighs a real effect.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from uromt.batch.group_maps.carrying import BLUR
from uromt.batch.groups.statistics import FEWEST
from uromt.core import InputError, ShouldStop, available_threads, stop_if_asked

#: The most that are made. Smaller groups have fewer, and all of those are made.
PERMUTATIONS = 2000
_BATCH_VOXELS = 4_000_000  # of the maps that are enhanced at a time
# A voxel in which the animals happen to agree gets this share of the typical variance.
_LEAST_VARIANCE = 0.01
_ROUNDING = 1e-5


@dataclass(frozen=True, eq=False)
class VoxelTests:
    """(voxels,) each. ``evidence`` is the enhanced t, and ``p`` is corrected."""

    t: np.ndarray
    evidence: np.ndarray
    p: np.ndarray
    permutations: int


def smallest_p(size_a: int, size_b: int, paired: bool) -> float:
    """That a two-sided test of so many animals can give."""
    if paired:
        return min(2 / 2**size_a, 1)
    return min((2 if size_a == size_b else 1) / math.comb(size_a + size_b, size_a), 1)


def voxel_tests(
    a: np.ndarray,
    b: np.ndarray,
    where: np.ndarray,
    paired: bool,
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
    blur: float = BLUR,
) -> VoxelTests:
    """``a`` and ``b`` are (animals, components, voxels) in the bool volume ``where``.

    An animal is NaN where it has no value, and takes those gaps along when it is permuted. The
    statistic is Welch's or the paired t; for vectors, the length of their components' t. Its
    variance is smoothed by a Gaussian whose standard deviation is ``blur`` voxels.
    """
    from scipy.ndimage import find_objects
    from scipy.stats import permutation_test

    enhance = _load_tfce()
    box = np.atleast_3d(where[find_objects(where.astype(np.uint8))[0]])
    t_of = _Statistic(b - a if paired else np.concatenate([a, b]), paired, box, blur)
    distinct = 2 ** len(a) if paired else math.comb(len(a) + len(b), len(a))
    count, done = min(distinct, PERMUTATIONS), -1

    def enhanced(t: np.ndarray) -> np.ndarray:
        volumes = np.zeros((*box.shape, len(t)), np.float32, order="F")
        volumes[box] = t.T
        return np.abs(enhance(volumes, connectivity=6, n_jobs=available_threads())[box].T)

    def highest(first: np.ndarray, second: np.ndarray, axis: int) -> np.ndarray:
        nonlocal done
        stop_if_asked(should_stop)
        found = enhanced(t_of(np.atleast_2d(first), np.atleast_2d(second))).max(axis=1)
        done += len(found)
        if on_progress is not None:
            on_progress(min(done / count, 1))
        return found.reshape(first.shape[:-1])

    # What is permuted are the animals' numbers.
    first, second = np.arange(len(a)), len(a) + np.arange(len(b))
    null = permutation_test(
        (first, second),
        highest,
        permutation_type="samples" if paired else "independent",
        vectorized=True,
        n_resamples=count,
        batch=max(_BATCH_VOXELS // box.size, available_threads()),
        alternative="greater",
        rng=0,
    ).null_distribution
    (t,) = t_of(first[None], second[None])
    (evidence,) = enhanced(t[None])
    reached = len(null) - np.searchsorted(np.sort(null), evidence * (1 - _ROUNDING))
    unmade = int(count < distinct)  # the groups as they are count too
    return VoxelTests(t, evidence, (reached + unmade) / (count + unmade), count)


class _Statistic:
    """t for many permutations at once, from sums over the animals."""

    def __init__(self, values: np.ndarray, paired: bool, box: np.ndarray, blur: float) -> None:
        self._box, self._blur = box, blur
        self._paired, known = paired, ~np.isnan(values[:, 0])
        middle = np.nanmean(values, axis=0)
        values = np.nan_to_num(values - (0 if paired else middle)).astype(float)
        self._terms = known.astype(float), values, np.square(values)
        typical = np.median(self._terms[2].sum(axis=0) / known.sum(axis=0))
        self._least = max(_LEAST_VARIANCE * typical, (_ROUNDING * np.abs(middle).max()) ** 2, 1e-60)

    def __call__(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """(permutations, voxels), for the numbers (permutations, animals) in each group."""
        if self._paired:
            mean, error = self._mean(np.where(first < second, 1.0, -1.0))
        else:
            members = np.zeros((len(first), len(self._terms[0])))
            np.put_along_axis(members, first.astype(int), 1, axis=1)
            (ours, our_error), (theirs, their_error) = map(self._mean, (members, 1 - members))
            mean, error = theirs - ours, our_error + their_error
        t = np.nan_to_num(mean / np.sqrt(self._smoothed(error)))
        return t[:, 0] if t.shape[1] == 1 else np.linalg.norm(t, axis=1)

    def _smoothed(self, variances: np.ndarray) -> np.ndarray:
        """(…, voxels), among the voxels that have one."""
        from scipy.ndimage import gaussian_filter

        def blurred(values: np.ndarray) -> np.ndarray:
            volume = np.zeros(self._box.shape)
            volume[self._box] = values
            return gaussian_filter(volume, self._blur, truncate=2, mode="constant")[self._box]

        rows, weights = variances.reshape(-1, variances.shape[-1]), dict[bytes, np.ndarray]()
        for row in rows:
            known = ~np.isnan(row)
            if (key := known.tobytes()) not in weights:
                weights[key] = np.where(known, blurred(known), np.nan)
            row[:] = blurred(np.where(known, row, 0)) / weights[key]
        return rows.reshape(variances.shape)

    def _mean(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean of the animals times their ``weights``, and its variance; NaN if too few."""
        known, values, squares = self._terms
        count = (np.abs(weights) @ known)[:, None]
        count[count < FEWEST] = np.nan
        mean = np.tensordot(weights, values, 1) / count
        variance = (np.tensordot(np.abs(weights), squares, 1) - count * mean**2) / (count - 1)
        return mean, np.maximum(variance, self._least) / count


def _load_tfce() -> Callable[..., np.ndarray]:
    try:
        from tfce import tfce
    except ImportError:
        raise InputError(
            "Group maps need the package tfce, which this Python has to compile. With a C compiler "
            "at hand, run: pip install tfce"
        ) from None
    return tfce
