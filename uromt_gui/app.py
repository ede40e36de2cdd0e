"""The ``uromt-gui`` command."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from uromt import __version__
from uromt.core.home import keep_caches_at_home
from uromt_gui.system import missing_for_qt

NOT_STARTED = 1


def main(argv: Sequence[str] | None = None) -> int:
    """Open the window, and return the exit status once it is closed."""
    parser = argparse.ArgumentParser(
        prog="uromt-gui", description="Solve and explore flow in dynamic images."
    )
    parser.add_argument(
        "paths",
        nargs="*",
        type=Path,
        metavar="PATH",
        help="images, a folder of them, a study (.toml) or a result (.uromt)",
    )
    parser.add_argument("--demo", action="store_true", help="open the paper's moving spheres")
    parser.add_argument("--version", action="version", version=f"urOMT {__version__}")
    args = parser.parse_args(argv)
    if args.demo and args.paths:
        parser.error("give either --demo or files to open, not both")
    keep_caches_at_home()
    if (missing := missing_for_qt()) is not None:
        print(missing, file=sys.stderr)
        return NOT_STARTED

    from uromt_gui.launch import run

    return 0 if run(args.paths, demo=args.demo) else NOT_STARTED


if __name__ == "__main__":
    sys.exit(main())
