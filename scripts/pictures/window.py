"""Make the window's pictures for the README and the tutorial, by solving the rat in the app.

xvfb-run -a -s "-screen 0 1920x1200x24" python scripts/pictures/window.py rat/rat.toml
"""

import argparse
import os
import tempfile
import time
from contextlib import chdir
from pathlib import Path

from PySide6.QtWidgets import QApplication

from uromt_gui import launch, theme
from uromt_gui.window.main_window import MainWindow

PICTURES = Path(__file__).resolve().parents[2] / "resources" / "pictures"


def rest(window: MainWindow) -> None:
    rested = 0
    while rested < 60:
        time.sleep(0.02)
        QApplication.processEvents()
        rested = 0 if window.session.jobs.busy else rested + 1


def save(window: MainWindow, name: str) -> None:
    rest(window)
    for notice in window.notices.shown():
        notice.dismiss()
    rest(window)
    window.screen().grabWindow(window.winId()).save(str(PICTURES / f"{name}.png"))


def make(study: Path) -> None:
    launch.create_application()
    theme.apply("light")
    window = launch.open_window()
    window.resize(1440, 860)
    session = window.session
    session.study.set_results_folder(Path("results"))
    window.documents.open([study])
    rest(window)
    space = window.workspace

    space.steps.open("Prepare")
    session.time.set_step(session.time.step_count // 2)
    save(window, "tutorial-prepare")

    space.steps.open("Solve")
    space.solve_bar.solve.click()
    rest(window)
    session.layers.show_only("speed-lines")
    theme.apply("dark")
    save(window, "window")

    theme.apply("light")
    session.layers.show_only("relative-source")
    space.plots.setCurrentWidget(space.plots.fit)
    space.plots.cornerWidget().click()
    save(window, "tutorial-fit")
    window.shut_down()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("study", type=Path)
    study = parser.parse_args().study.resolve()
    with tempfile.TemporaryDirectory() as home, chdir(home):
        os.environ.update(UROMT_HOME=home, XDG_CONFIG_HOME=home)
        Path("results").mkdir()
        make(study)


if __name__ == "__main__":
    main()
