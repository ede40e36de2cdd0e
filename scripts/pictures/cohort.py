"""Make the pictures of docs/cohorts.md by walking through its cohort in the app.

    python -m scripts.pictures.cohort DATA

known_flow.py lies beside DATA. Run it with a display, or under ``xvfb-run``. The picture of the
report needs Chromium.
"""

import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image
from PySide6.QtCore import QSettings

from benchmarks.accuracy import load_known_flow
from benchmarks.cohort import CASES, save_labels, write_cohort
from tests.gui.cohort import hands
from tests.gui.support import click, settle
from uromt.masks.label_names import write_label_names
from uromt.study import save_study
from uromt_gui import launch, theme

PICTURES = Path(__file__).resolve().parents[2] / "resources" / "pictures"


def make_subjects(data: Path, folder: Path) -> None:
    """Eight made-up animals with an atlas of two halves, and a study of the first."""
    cohort, template = write_cohort(load_known_flow(data), folder, CASES["slower"], 7, frames=6)
    cohort.unlink()
    save_labels(folder / "atlas.nii", 1 + (np.indices((40, 48, 32))[1] < 24))
    write_label_names(folder / "atlas.label", {1: "Front", 2: "Back"})
    study = replace(
        template,
        files=folder / "rat1" / "dce.nii",
        mask=folder / "rat1" / "mask.nii",
        regions=folder / "atlas.nii",
        region_names=folder / "atlas.label",
    )
    save_study(study, folder / "rat1.toml")


def walk_through(folder: Path):
    """Returns the main window and the Cohort window."""
    main = launch.open_window()
    main.documents.open([folder / "rat1.toml"])
    settle(main.session)
    window = hands.open_cohort_window(main)
    window.resize(1200, 620)
    hands.drop(window, [path for path in folder.glob("rat*") if path.is_dir()])
    hands.assign(window, 0, 3, "control")
    hands.assign(window, 4, 7, "treated")
    click(window, "Use the open study")
    window.model.save(folder / "cohort.csv")
    for name in ("cohort-subjects", "cohort-tests"):
        settle(main.session)
        for notice in window.notices.shown():
            notice.dismiss()
        window.grab().save(str(PICTURES / f"{name}.png"))
        if window.work.comparison is None:
            click(window, "Solve all")
    return main, window


def picture_report(report: Path) -> None:
    """Its maps of speed, which the window does not show."""
    page = report.read_text("utf-8")
    start, end = page.index("<h2>Maps</h2>"), page.index("<h3>Relative source</h3>")
    part, picture = report.with_name("maps.html"), PICTURES / "cohort-maps.png"
    part.write_text(page[: page.index("<h1>")] + page[start:end], "utf-8")
    options = ["--headless", "--hide-scrollbars", "--window-size=760,900"]
    options += ["--no-sandbox"] * (os.geteuid() == 0)  # without which it does not start as root
    command = ["chromium", *options, f"--screenshot={picture}", part.as_uri()]
    subprocess.run(command, check=True, capture_output=True)
    with Image.open(picture) as whole:
        rows = np.flatnonzero(np.asarray(whole.convert("L")).min(axis=1) < 250)
        whole.crop((0, rows[0] - 12, whole.width, rows[-1] + 12)).save(picture)


def start_app(home: Path) -> None:
    os.environ["UROMT_HOME"] = str(home)
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(home))
    launch.create_application()
    theme.apply("light")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        make_subjects(Path(sys.argv[1]), folder)
        start_app(folder / "home")
        app_window, window = walk_through(folder)
        picture_report(window.work.comparison.files[0])
        app_window.shut_down()


if __name__ == "__main__":
    main()
