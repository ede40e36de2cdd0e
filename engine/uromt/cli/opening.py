"""Opening a result for a command that reports on it, and saying what is wrong with it."""

import argparse
from typing import TYPE_CHECKING

from uromt.cli.common import note
from uromt.core import InputError

if TYPE_CHECKING:
    from uromt.results import Result


def add_unit_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--speed-unit", metavar="UNIT", help="mm/min (default) or um/s")
    parser.add_argument(
        "--injection-time",
        type=float,
        metavar="X",
        help="count time from X seconds on the clock of the frames (default: the study's)",
    )


def open_and_warn(path: str, args: argparse.Namespace, *, named: bool = False) -> "Result":
    """The result in the units that the flags ask for. ``named`` puts its name in each warning."""
    from uromt.results import diagnose, open_result

    result = open_result(path)
    given = {key: getattr(args, key, None) for key in ("speed_unit", "injection_time")}
    result = result.with_units(**{key: value for key, value in given.items() if value is not None})
    if given["injection_time"] is not None and not result.units.since_injection:
        raise InputError(f"--injection-time needs frame times, and {result.path.name} has none.")
    if given["speed_unit"] is not None and not result.units.physical:
        raise InputError(
            f"--speed-unit needs the voxel size and frame times, and {result.path.name} lacks them."
        )
    if len(result.pairs):
        opening = f"Warning on {result.path.name}" if named else "Warning"
        for warning in diagnose(result).warnings:
            note(f"{opening}: {warning}")
    return result
