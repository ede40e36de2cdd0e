"""Time maps, pathlines, the region table and the exports on a solved result.

python benchmarks/flow.py rat.uromt
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from uromt import open_result
from uromt.export import FORMATS, export_data
from uromt.lines import LineFilter, lagrangian_map, trace
from uromt.maps import map_at, mean_map
from uromt.regions import region_table

T = TypeVar("T")


def timed(what: str, work: Callable[[], T]) -> T:
    wall, cpu = time.perf_counter(), time.process_time()
    value = work()
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    print(f"{what:<44}{1000 * wall:8.0f} ms  ({1000 * cpu:.0f} ms of CPU)", flush=True)
    return value


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("result")
    path = parser.parse_args().result

    everywhere = np.ones(open_result(path).grid.shape, bool)
    filters = LineFilter(everywhere, length=(2, None), speed=(0, None), peclet=(0, None))
    filters.apply(trace(open_result(path), pairs=range(1)))  # loads the kernels

    lines = timed("Open the result and trace every seed", lambda: trace(open_result(path)))
    size = sum(array.nbytes for array in (lines.points, lines.step, lines.speed, lines.peclet))
    print(
        f"  {lines.seed_count:,} seeds, {len(lines):,} lines, "
        f"{len(lines.points):,} points in {size / 1e6:.0f} MB"
    )
    timed("Filter by region, length, speed and Péclet", lambda: filters.apply(lines))
    timed("Lagrangian speed map", lambda: lagrangian_map(lines, "speed"))
    result = open_result(path)
    for name in ("speed", "source", "peclet"):
        timed(f"Map of one step: {name}", partial(map_at, result, name, 5))
        timed(f"Mean over the series: {name}", partial(mean_map, result, name))
    timed("The same mean again", partial(mean_map, result, "peclet"))
    timed("Region table", lambda: region_table(result))
    for name in FORMATS:
        with tempfile.TemporaryDirectory() as folder:
            work = partial(export_data, result, folder, [name], lines=lines)
            paths = timed(f"Export {name}", work)
            print(f"  {len(paths)} files, {sum(p.stat().st_size for p in paths) / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
