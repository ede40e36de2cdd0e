"""Give a result error bars and a noise floor, by solving its series again with fresh noise.

The result gains the maps speed-error, source-error and noise-floor, and its region tables gain
errors. Run the same command again to go on after an interrupt.
"""

import argparse

from uromt.cli.common import note, progress_bar, say, say_table
from uromt.cli.interrupts import interrupted
from uromt.cli.opening import add_unit_options, open_and_warn
from uromt.core.durations import spell_duration


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("result", metavar="RESULT.uromt")
    add("--replicates", type=int, default=8, metavar="N", help="copies to solve (default: 8)")
    add("--seed", type=int, default=0, metavar="N", help="the same seed gives the same noise")
    add(
        "--level",
        type=float,
        metavar="X",
        help="the noise's standard deviation in the images as they are read (default: estimated)",
    )
    add("--overwrite", action="store_true", help="replace replicates of another seed or level")
    add_unit_options(parser)


def run(args: argparse.Namespace) -> None:
    from uromt.masks.regions import distinct_names
    from uromt.regions import region_table
    from uromt.results import measure_noise
    from uromt.results.judging.input_warnings import LONG_SECONDS
    from uromt.results.noise.measuring import meaning_of_errors, noise_seconds

    result = open_and_warn(args.result, args)
    if (seconds := noise_seconds(result, args.replicates)) > LONG_SECONDS:
        time = spell_duration(seconds)
        note(f"Warning: From the start, this is estimated to take about {time}.")
    with progress_bar("Solving replicates") as on_progress:
        measure_noise(
            result,
            replicates=args.replicates,
            seed=args.seed,
            level=args.level,
            overwrite=args.overwrite,
            on_progress=on_progress,
            should_stop=interrupted,
        )
    table, measures = region_table(result, whole=True), ("tracer_speed", "noise_floor")
    rows = zip(distinct_names(table.names).values(), table.texts(measures), strict=True)
    say_table(["Region", *map(table.heading, measures)], [[name, *texts] for name, texts in rows])
    say(f"\n{result.path.name} now has the maps speed-error, source-error and noise-floor.")
    say(meaning_of_errors(result))
