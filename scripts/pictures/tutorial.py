"""Follow docs/tutorial.md word for word in the real window, and make its pictures.

    xvfb-run -a -s "-screen 0 1920x1200x24" python -m scripts.pictures.tutorial ../shared/data/rat

The rat's files are served from that folder on 127.0.0.1, so nothing is downloaded.
"""

import argparse
import os
import sys
import tempfile
import threading
from contextlib import chdir
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

from scripts.pictures.user import User
from tests.gui.cohort import hands
from tests.gui.support import type_into
from uromt_gui import launch, theme
from uromt_gui.cohort import CohortLauncher
from uromt_gui.data import DataPanel


def one_scan(user: User, home: Path) -> None:
    animal = home / "practice" / "sim-control1"
    user.menu("Help", "Make practice scans…", home)
    user.look("welcome")
    user.click("Open…", animal / "simulated-dce.nii.gz")
    user.look("import")
    user.click("Import")
    type_into(user.main.findChild(DataPanel).injection, "600")
    user.wait()
    user.look("data")

    user.click("Set up automatically")
    user.look("set-up")
    user.click("Background")
    user.look("mask")
    user.tab("Motion")
    user.click("After")
    user.picture("tutorial-prepare.jpg")

    user.step("Solve")
    user.click("How does the fluid flow?")
    user.look("method")
    user.click("Solve")
    user.look("solved")
    user.show("Speed-lines")
    user.picture("tutorial-result.jpg")

    user.click("Measure")
    user.picture("tutorial-measure.jpg")
    user.tab("Fit")
    user.look("fit")
    user.click("Explore")

    user.menu("Export", "Figure…")
    user.wait(seconds=1)
    user.look("figure")
    user.click("Save…", animal / "simulated-dce-speed-lines.png")
    assert (animal / "simulated-dce-speed-lines.png").is_file()
    user.menu("File", "Save study", animal / "simulated-dce.toml")


def groups(user: User, home: Path) -> None:
    user.menu("File", "Compare a cohort…")
    user.window = window = user.main.findChild(CohortLauncher).window
    hands.drop(window, sorted((home / "practice").glob("sim-*")))
    user.wait()
    hands.assign(window, 0, 3, "control")
    hands.assign(window, 4, 7, "treated")
    user.click("Use the open study")
    user.look("template")
    user.wait(seconds=1)
    user.picture("tutorial-subjects.png")
    user.tab("Plots and tests")
    user.choose("Test tracer speed only")
    user.click("Solve all", home / "practice" / "cohort.csv")
    user.picture("tutorial-tests.png")
    print(*window.work.comparison.tests, *window.work.comparison.findings, sep="\n")
    user.tab("Quality")
    user.look("quality")
    user.tab("Group maps")
    user.click("Make maps")
    user.look("group-slices")
    user.choose("3D")
    user.picture("tutorial-group-map.jpg")
    print(*(each.verdict for each in window.work.comparison.maps))
    user.menu("File", "Close")
    user.window = user.main


def rat(user: User, home: Path) -> None:
    user.menu("File", "Open the paper's rat")
    user.look("rat")
    user.click("How is the tracer redistributed?")
    user.click("Solve")
    user.show("Speed-lines")
    user.look("rat-lines")
    user.tick("Slice planes")
    user.tick("Mask")
    user.picture("tutorial-rat.jpg")
    user.menu("Export", "Figure…")
    user.choose("Black")
    user.wait(seconds=1)
    user.look("rat-figure")
    user.click("Save…", home / "rat.png")
    assert (home / "rat.png").is_file()


def serve(folder: Path) -> str:
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    return f"http://127.0.0.1:{server.server_port}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("rat", type=Path, nargs="?", help="without it, the last part is left out")
    parser.add_argument("--screenshots", type=Path, help="a folder for one of every step")
    args = parser.parse_args()
    screenshots = args.screenshots and args.screenshots.absolute()
    if args.rat:
        os.environ.update(UROMT_RAT_URL=serve(args.rat.absolute()), no_proxy="127.0.0.1")
    with tempfile.TemporaryDirectory(prefix="tutorial-") as name, chdir(name):
        home = Path(name)
        os.environ.update(UROMT_HOME=str(home / "app"), XDG_CONFIG_HOME=str(home / "app"))
        Path.home = lambda: home  # so that the pictures show short paths, and none of this machine
        launch.create_application()
        theme.apply("light")
        window = launch.open_window()
        window.resize(1280, 720)
        user = User(window, screenshots)
        try:
            user.wait()
            for part in (one_scan, groups, rat)[: 3 if args.rat else 2]:
                part(user, home)
        finally:
            user.look("last")
            window.shut_down()
            sys.excepthook = sys.__excepthook__


if __name__ == "__main__":
    main()
