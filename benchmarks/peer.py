"""Time pyCERR's urOMT port on one pair. Run by ``benchmarks/solver.py``.

pyCERR is GPL, so it lives in an environment of its own and this script imports nothing of urOMT:

    PEER_PYTHON benchmarks/peer.py PAIR.npz THREADS
"""

import json
import resource
import sys
import time
from types import SimpleNamespace

import numpy as np


def solve(first: np.ndarray, second: np.ndarray, threads: int, iterations: int = 6) -> float:
    """Seconds for one pair with the paper's parameters for the rat."""
    from cerr.uromt.numerics import paramInit
    from cerr.uromt.solver import gnBlockExact

    steps = 10
    settings = SimpleNamespace(
        trueSize=list(first.shape),
        spacing=[1.0, 1.0, 1.0],
        dt=0.4,
        nt=steps,
        sigma=0.002,
        alpha=1e4,
        beta=50.0,
        bc="closed",
        niter_pcg=60,
        maxUiter=iterations,
        numThreads=threads,
    )
    parameters = paramInit(settings)
    velocity, source = np.zeros(3 * first.size * steps), np.zeros(first.size * steps)
    started = time.perf_counter()
    gnBlockExact(first.ravel("F"), velocity, source, parameters, second.ravel("F"))
    return time.perf_counter() - started


def main() -> None:
    first, second = np.load(sys.argv[1])["frames"][:2].astype(float)
    threads = int(sys.argv[2])
    solve(first[::4, ::4, ::4], second[::4, ::4, ::4], threads, iterations=2)  # compiles
    seconds = solve(first, second, threads)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    print(json.dumps({"seconds": seconds, "memory": peak}))


if __name__ == "__main__":
    main()
