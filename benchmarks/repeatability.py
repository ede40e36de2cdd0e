"""How far a pair's maps move under changes that should not matter."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from uromt import Pair, Parameters, solve_pair

NOISE = 1e-6


def mean_maps(pair: Pair) -> np.ndarray:
    """Mean speed and mean relative source, (2, *shape)."""
    speed = np.linalg.norm(pair.velocity, axis=1)
    return np.array([speed.mean(axis=0), pair.source.mean(axis=0)], float)


def map_changes(
    first: np.ndarray,
    second: np.ndarray,
    params: Parameters,
    chi: np.ndarray | None = None,
    mask: np.ndarray | None = None,
    continued: bool = False,
) -> Iterator[tuple[str, np.ndarray]]:
    """For each change, its name and the relative L² change of the two maps in the mask, in %."""
    ndim = first.ndim

    def maps(start=first, settings=params, turn=lambda array: array):
        end, region, inside = (None if a is None else turn(a) for a in (second, chi, mask))
        pair = solve_pair(turn(start), end, settings, region, inside, continued=continued)
        return turn(mean_maps(pair))  # each turn is its own inverse

    noise = NOISE * np.random.default_rng(0).standard_normal(first.shape)
    other = "double" if params.precision == "single" else "single"
    changes = {
        "noise": {"start": first * (1 + noise)},
        "precision": {"settings": replace(params, precision=other)},
    }
    for axis in range(ndim):
        changes[f"mirror {axis}"] = {"turn": lambda array, a=axis: np.flip(array, a - ndim)}
    for axis in range(ndim - 1):
        changes[f"permute {axis}"] = {"turn": lambda array, a=axis: array.swapaxes(a - ndim, -1)}

    inside = np.ones(first.shape, bool) if mask is None else mask
    plain = maps()[:, inside]
    for name, change in changes.items():
        moved = maps(**change)[:, inside] - plain
        yield name, 100 * np.linalg.norm(moved, axis=1) / np.linalg.norm(plain, axis=1)
