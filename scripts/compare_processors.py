"""Solve one small pair or series by every method, to see whether two processors agree.

Run ``write FILE`` on one and ``compare FILE`` on the other, as scripts/check-arm does.
"""

import platform
import sys
from unittest import mock

import numpy as np

from uromt.solver import METHODS, Parameters, solve_pair, thread_limit
from uromt.solver.fluid.fitting import fit_fluid
from uromt.solver.fluid.problem import FluidProblem

# Of each array's norm, in single precision. A fluid fit's hundreds of steps amplify rounding.
TOLERANCES = dict.fromkeys(METHODS, 1e-3) | {"fluid": 0.05}


def fit(threads: int) -> dict[str, np.ndarray]:
    """The mean velocity of a drifting blob."""
    time, x, y = np.mgrid[:9, :20, :11]
    spread = 4 + 0.4 * time
    frames = 400 * np.exp(-((x - 5 - time) ** 2 + (y - 5) ** 2) / (2 * spread)) / spread
    with thread_limit(threads):
        found = fit_fluid(FluidProblem.of(frames, 4.0 * np.arange(9), (0.3, 0.3)))
    return {"fluid velocity": (found.velocity * frames.sum(axis=0)).sum(axis=(1, 2)) / frames.sum()}


def solve(method: str, threads: int) -> dict[str, np.ndarray]:
    if method == "fluid":
        return fit(threads)
    x, y, z = np.mgrid[:14, :12, :11]
    first, second = (
        peak * np.exp(-((x - centre) ** 2 + (y - 6) ** 2 + (z - 5) ** 2) / 12)
        for peak, centre in ((100, 6), (110, 7))
    )
    params = Parameters(method=method, steps=4, max_iterations=2, max_cg_iterations=6)
    # So small a problem would otherwise be left to one thread.
    with thread_limit(threads), mock.patch("uromt.core.threads._VOXELS_A_THREAD", 1):
        pair = solve_pair(first, second, params)
    return {f"{method} {name}": getattr(pair, name) for name in ("velocity", "source", "density")}


def agrees(method: str, expected: dict[str, np.ndarray]) -> bool:
    alone, together = solve(method, 1), solve(method, 3)
    same = all(alone[key].tobytes() == together[key].tobytes() for key in alone)
    errors = [
        np.linalg.norm(alone[key] - expected[key]) / np.linalg.norm(expected[key]) for key in alone
    ]
    print(
        f"{method} on {platform.machine()}: differs by {np.max(errors):.1e}; "
        f"one thread and three give {'the same' if same else 'DIFFERENT'} bits",
        flush=True,
    )
    return same and bool(np.max(errors) <= TOLERANCES[method])


def main(action: str, path: str) -> None:
    if action == "write":
        np.savez(path, **{k: v for method in TOLERANCES for k, v in solve(method, 1).items()})
    elif failed := [name for name in TOLERANCES if not agrees(name, dict(np.load(path)))]:
        sys.exit(f"The processors disagree on: {', '.join(failed)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
