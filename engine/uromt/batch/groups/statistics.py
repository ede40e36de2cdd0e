"""Welch's and the paired t-test, with intervals, effect sizes and the false discovery rate.

See Welch, Biometrika 34, 1947; Hedges, J. Educ. Stat. 6, 1981; and Benjamini and Hochberg,
J. R. Stat. Soc. B 57, 1995.
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

#: With two in a group, Welch's test gives up to twice as many false positives as it claims.
FEWEST = 3
# Values that agree to this share differ by the solver's rounding, and not by animal.
_ROUNDING = 1e-5
NAN = math.nan
_CONFIDENCE = 0.95
_FLAT = "All animals of one group have the same value, which a t-test does not expect."


@dataclass(frozen=True)
class GroupTest:
    """Two groups compared in one region and measure: a row of ``cohort-tests.csv``.

    What cannot be given is NaN, and ``note`` says why.

    Attributes
    ----------
    n_a, n_b
        Animals with a value; in a paired test, those with both.
    difference, ci_low, ci_high
        ``mean_b − mean_a``, and its 95 % interval, which is not adjusted.
    ratio
        ``mean_b / mean_a``, if no value is negative.
    effect_size, effect_size_name
        Hedges' g, or in a paired test Cohen's dz, with the sign of the difference.
    test
        "Welch" or "paired".
    p, p_adjusted
        Two-sided; and adjusted by Benjamini and Hochberg over every test that has a p-value.
    """

    region: str
    label: int
    measure: str
    unit: str
    group_a: str
    group_b: str
    n_a: int = 0
    n_b: int = 0
    mean_a: float = NAN
    mean_b: float = NAN
    sd_a: float = NAN
    sd_b: float = NAN
    difference: float = NAN
    ci_low: float = NAN
    ci_high: float = NAN
    ratio: float = NAN
    effect_size: float = NAN
    effect_size_name: str = ""
    test: str = "Welch"
    t: float = NAN
    df: float = NAN
    p: float = NAN
    p_adjusted: float = NAN
    note: str = ""


def described(blank: GroupTest, a: np.ndarray, b: np.ndarray) -> GroupTest:
    """``blank`` with the size, mean and standard deviation of each group."""
    mean_a, mean_b = (float(each.mean()) if len(each) else NAN for each in (a, b))
    sd_a, sd_b = (float(each.std(ddof=1)) if len(each) > 1 else NAN for each in (a, b))
    return replace(
        blank, n_a=len(a), n_b=len(b), mean_a=mean_a, mean_b=mean_b, sd_a=sd_a, sd_b=sd_b
    )


def tested(blank: GroupTest, a: np.ndarray, b: np.ndarray) -> GroupTest:
    """``blank`` with the outcome of its test. Each value is one animal; a paired test zips them."""
    from scipy import stats

    row, paired = described(blank, a, b), blank.test == "paired"
    difference = row.mean_b - row.mean_a
    ratio = row.mean_b / row.mean_a if row.mean_a > 0 and (np.r_[a, b] >= 0).all() else NAN
    row = replace(row, difference=difference, ratio=ratio)
    if min(len(a), len(b)) < FEWEST:
        have = f"{FEWEST} complete pairs, and there are {len(a)}"
        if not paired:
            have = f"{FEWEST} animals in each group, and there are {len(a)} and {len(b)}"
        return replace(row, note=f"Too few subjects for a p-value: the test needs {have}.")

    if paired:
        spread, correction, name = float((b - a).std(ddof=1)), 1.0, "Cohen's dz"
    else:
        df = len(a) + len(b) - 2
        spread = math.sqrt(((len(a) - 1) * row.sd_a**2 + (len(b) - 1) * row.sd_b**2) / df)
        correction = math.exp(math.lgamma(df / 2) - math.lgamma((df - 1) / 2)) / math.sqrt(df / 2)
        name = "Hedges' g"
    if spread <= _ROUNDING * np.abs(np.r_[a, b]).max():
        what = "differences" if paired else "values"
        return replace(row, note=f"No p-value: the {what} do not vary from animal to animal.")
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # if one group is flat
        found = stats.ttest_rel(b, a) if paired else stats.ttest_ind(b, a, equal_var=False)
    low, high = found.confidence_interval(_CONFIDENCE)
    flat = not paired and not (np.ptp(a) and np.ptp(b))
    return replace(
        row,
        ci_low=float(low),
        ci_high=float(high),
        effect_size=correction * difference / spread,
        effect_size_name=name,
        t=float(found.statistic),
        df=float(found.df),
        p=float(found.pvalue),
        note=_FLAT if flat else "",
    )


def adjusted(tests: Sequence[GroupTest]) -> tuple[GroupTest, ...]:
    """The tests with ``p_adjusted``. All of them are one family."""
    from scipy.stats import false_discovery_control

    p = np.array([test.p for test in tests], float)
    if (known := ~np.isnan(p)).any():
        p[known] = false_discovery_control(p[known])
    return tuple(replace(test, p_adjusted=float(q)) for test, q in zip(tests, p, strict=True))


def animal_means(values: np.ndarray, animals: Sequence[list[int]]) -> np.ndarray:
    """(animals, ...) from (subjects, ...): the mean of those of an animal's rows that are known."""
    means = np.full((len(animals), *values.shape[1:]), NAN, values.dtype)
    for place, rows in enumerate(animals):
        count = np.count_nonzero(~np.isnan(values[rows]), axis=0)
        means[place] = np.nansum(values[rows], axis=0) / np.where(count, count, NAN)
    return means


def mean_and_interval(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Over axis 0, without NaN: the count, the mean, and half the width of its 95 % interval."""
    from scipy.stats import t

    count = np.count_nonzero(~np.isnan(values), axis=0)
    mean = np.nansum(values, axis=0) / np.where(count, count, NAN)
    df = np.where(count >= FEWEST, count - 1, NAN)
    error = np.sqrt(np.nansum(np.square(values - mean), axis=0) / df / count)
    return count, mean, t.ppf((1 + _CONFIDENCE) / 2, df) * error
