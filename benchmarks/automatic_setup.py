"""Measure the automatic set-up on the paper's rat, turned back into a raw scan that moves.

python -m benchmarks.automatic_setup ../shared/data
"""

import argparse
import time
from pathlib import Path

from tests.fixtures.raw_scans import mask_scores, rat, rat_cases, scan, worst_error
from uromt.prepare import Preparation
from uromt.prepare.alignment import Aligner
from uromt.prepare.proposal import propose_preparation


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--cases", nargs="+", help="all, unless some are named")
    args = parser.parse_args()
    print("case              seed  worst voxel  s a frame  Dice  tracer  baseline  set-up s  notes")
    cases = rat_cases(rat(args.data))
    for name in args.cases or cases:
        subject, options = cases[name]
        for seed in range(args.first_seed, args.first_seed + (1 if options else args.seeds)):
            series, truth = scan(subject, seed, **options)
            began = time.process_time()
            aligner = Aligner(series, Preparation(motion_correction="rigid"))
            aligner.measure(aligner.kept_frames)
            pace = (time.process_time() - began) / (len(truth) - 1)
            proposal = propose_preparation(series, Preparation())
            seconds = time.process_time() - began
            error = worst_error(aligner.motion, truth, subject.brain)
            dice, held = mask_scores(proposal.mask, subject)
            print(
                f"{name:18}{seed:4}{error:13.3f}{pace:11.3f}{dice:6.2f}{held:8.1%}"
                f"{proposal.settings['baseline_frames'][1]:10}{seconds:10.1f}"
                f"{len(proposal.warnings):7}",
                flush=True,
            )


if __name__ == "__main__":
    main()
