"""Time reading and preparing a study's series, and see how memory grows with its frames.

python benchmarks/preparation.py ../shared/data/rat/study.toml
"""

import argparse
import shutil
import tempfile
import time
import tracemalloc
from dataclasses import replace
from pathlib import Path

from uromt.prepare import Prepared, prepare_series
from uromt.series import load_mask, load_series
from uromt.study import Study, load_study


def read_and_prepare(study: Study, *, lazy: bool) -> Prepared:
    series = load_series(study.files, study.options, lazy=lazy)
    mask = study.mask and load_mask(study.mask, series)
    return prepare_series(series, study.prepare, mask)


def peak_bytes(study: Study) -> int:
    tracemalloc.start()
    read_and_prepare(study, lazy=True)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", help="a study with one file a frame")
    study = load_study(parser.parse_args().study)

    for label, lazy in (
        ("First call, with imports and the kernel", False),
        ("Series in memory, as in the app", False),
        ("Series on disk, as in uromt run", True),
    ):
        wall, cpu = time.perf_counter(), time.process_time()
        read_and_prepare(study, lazy=lazy)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        print(f"{label:<44}{wall:6.2f} s  ({cpu:.2f} s of CPU)")

    series = load_series(study.files, study.options)
    with tempfile.TemporaryDirectory() as folder:
        for number, file in enumerate(series.files * 10):
            shutil.copy(file, Path(folder, f"frame{number}{''.join(file.suffixes)}"))
        growth = peak_bytes(replace(study, files=(Path(folder),))) - peak_bytes(study)
    added = 9 * series.frames.nbytes
    print(f"Ten times the frames add {added / 1e6:.0f} MB, and {growth / 1e6:.0f} MB to the peak")


if __name__ == "__main__":
    main()
