"""Compare a cohort's groups again from its results, with another window, atlas or exclusions.

Needs no images. It renews the tables, plots and report that uromt batch wrote, and keeps that
command's choices unless they are given here.
"""

import argparse
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

from uromt.cli.common import note, progress_bar, say, say_table
from uromt.cli.interrupts import interrupted
from uromt.cli.settings import FILE_FLAGS
from uromt.cli.solving import add_cluster
from uromt.core import InputError

if TYPE_CHECKING:
    from uromt.batch import Analysis, Comparison

_MOST_ROWS = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("results", type=Path, metavar="DIR", help="the folder that uromt batch solved into")
    add("--out", type=Path, metavar="DIR", help="write here, and leave that folder as it is")
    add("--cohort", type=Path, metavar="COHORT.csv", help="other groups, pairs or injection times")
    add("--regions", metavar="FILE", help="another atlas; {subject} stands for each one's name")
    add("--region-names", metavar="FILE", help="the names of those labels")
    add("--atlas-image", metavar="IMAGE", help=FILE_FLAGS["atlas_image"][1])
    add("--overwrite", action="store_true", help="also replace tables and plots that you changed")
    add_analysis(parser)
    add_cluster(parser)


def run(args: argparse.Namespace) -> None:
    from uromt.batch import compare_cohort

    with progress_bar("Comparing") as on_progress:
        found = compare_cohort(
            args.results,
            analysis_from(args),
            out=args.out,
            cohort=args.cohort,
            regions=args.regions,
            region_names=args.region_names,
            on_progress=on_progress,
            should_stop=interrupted,
            overwrite=args.overwrite,
            atlas_image=args.atlas_image,
            workers=args.workers,
            scheduler=args.scheduler,
        )
    say_comparison(found)
    require_maps(found)


def add_analysis(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("comparing the groups").add_argument
    add(
        "--window",
        type=float,
        nargs="*",
        metavar="MINUTES",
        help="start and end, since the injection (default: the time that all subjects cover)",
    )
    add("--exclude", nargs="*", action="extend", metavar="SUBJECT", help="subjects to leave out")
    add(
        "--measures",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="what to test and plot, such as tracer_speed (default: every measure of transport)",
    )
    add(
        "--maps",
        nargs="*",
        action="extend",
        metavar="NAME",
        help="maps to compare in each voxel, on one brain, such as speed (default: none)",
    )
    add(
        "--pair-by",
        metavar="COLUMN",
        help="the column that ties scans to animals, or none (default: one headed pair or animal)",
    )


def analysis_from(args: argparse.Namespace) -> "Analysis":
    from uromt.batch import Analysis

    return Analysis(args.window, args.exclude, args.measures, args.pair_by, args.maps)


def require_maps(found: "Comparison") -> None:
    """So that a script learns from the exit code that it lacks what it asked for."""
    if found.analysis.maps and not found.maps:
        raise InputError("The regions were compared, but there are no group maps. See above.")


def say_comparison(found: "Comparison", said: Collection[str] = ()) -> None:
    """The tests of the first measure, every warning, and the notes of kinds not yet ``said``."""
    from uromt.batch.checks.timing import describe_span
    from uromt.batch.output.map_files import readable_clusters
    from uromt.batch.output.plots import heading
    from uromt.batch.output.tables import TEST_HEADINGS, readable_test

    lead = found.tested[0]
    tests = [test for test in found.tests if test.measure == lead]
    if shown := tests[:_MOST_ROWS]:
        notes = list(dict.fromkeys(test.note for test in shown if test.note))
        marks = {text: f"[{number}]" for number, text in enumerate(notes, 1)}
        say(f"{heading(found, lead)}, {describe_span(found.window, found.averages.time_unit)}")
        rows = [[*readable_test(test), marks.get(test.note, "")] for test in shown]
        say_table([*TEST_HEADINGS, ""], rows)
        for text, mark in marks.items():
            say(f"{mark} {text}")
        if len(shown) < len(found.tests):
            say(f"These are {len(shown)} of the {len(found.tests)} rows of cohort-tests.csv.")
    for each in found.maps:
        say(f"{each.heading}. {each.verdict}")
        headings, rows = readable_clusters(each)
        if rows:
            say_table(headings, rows[:_MOST_ROWS])
        if len(rows) > _MOST_ROWS:
            say(f"These are {_MOST_ROWS} of this map's {len(rows)} rows of clusters.csv.")
    for text in dict.fromkeys(text for each in found.maps for text in each.notes):
        note(f"On the group maps: {text}")
    for finding in found.findings:
        if finding.serious or finding.kind not in said:
            note(str(finding))
    say(f"Wrote {found.files[0]}, and its tables and plots beside it")
