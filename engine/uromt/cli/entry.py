"""Parsing the command line, and turning each way to end into an exit status."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from uromt.cli.interrupts import reliable_interrupts
from uromt.core import VERSION, Cancelled, InputError
from uromt.core.files import DISK_FULL
from uromt.core.home import keep_caches_at_home

# Each module has add_arguments(parser) and run(args), and imports the engine inside run.
COMMANDS = (
    "demo",
    "run",
    "info",
    "noise",
    "export",
    "render",
    "atlas",
    "regions",
    "report",
    "sweep",
    "batch",
    "compare",
)
BAD_INPUT = 2
INTERRUPTED = 130


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="uromt",
        description="Unbalanced regularized optimal mass transport for dynamic images.",
        epilog="Start with: uromt demo. For the options of a command: uromt COMMAND --help.",
    )
    parser.add_argument("--version", action="version", version=f"uromt {VERSION}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = import_module(f"uromt.cli.{name}")
        summary = (module.__doc__ or "").partition("\n")[0]
        command = commands.add_parser(name, help=summary, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(handler=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0, 2 for bad input, or 130 after Ctrl+C."""
    for stream in (sys.stdout, sys.stderr):
        # A console that has no α should not end the run.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    keep_caches_at_home()
    try:
        with reliable_interrupts():
            args = build_parser().parse_args(argv)
            args.handler(args)
    except (KeyboardInterrupt, Cancelled):
        print("Interrupted. What was finished is kept; run again to go on.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # The reader, such as head, has seen enough. Python would flush to it again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except MemoryError:
        return _refuse("There is not enough memory. Crop or downsample the series.")
    except InputError as error:
        return _refuse(str(error))
    except OSError as error:
        return _refuse(_explained(error))
    return 0


def _explained(error: OSError) -> str:
    place = f"{error.filename}: " if error.filename else ""
    if error.errno in DISK_FULL:
        return f"{place}The disk is full. Free some space, or choose another place."
    remedy = " Check the path and its permissions." if place else ""
    return f"{place}{error.strerror or error}.{remedy}"


def _refuse(message: str) -> int:
    print(f"uromt: error: {message}", file=sys.stderr)
    return BAD_INPUT
