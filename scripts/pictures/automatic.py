"""Make the picture of the automatic set-up, on the rat turned back into a raw scan that moves.

xvfb-run -a -s "-screen 0 1920x1200x24" python -m scripts.pictures.automatic ../shared/data
"""

import argparse
import os
import tempfile
from pathlib import Path

from scripts.pictures.window import rest, save
from tests.fixtures.raw_scans import rat, scan, write_scan
from uromt.series import ImportOptions
from uromt.study import Study, load_inputs
from uromt_gui import launch, theme


def make(path: Path) -> None:
    launch.create_application()
    theme.apply("light")
    window = launch.open_window()
    window.resize(1366, 768)
    study = Study(files=(path,), options=ImportOptions(orientation="RPS"))
    window.session.study.set_data(study, load_inputs(study))
    rest(window)
    space = window.workspace
    space.set_up.button.click()
    rest(window)
    space.prepare.sides["after"].click()
    window.session.cursor.set_index((50, 53, 62))
    space.plots.setCurrentWidget(space.plots.motion)
    save(window, "automatic-setup")
    window.shut_down()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    series, _ = scan(rat(parser.parse_args().data), shift=0.25, degrees=0.2, every=2)
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(UROMT_HOME=home, XDG_CONFIG_HOME=home)
        make(write_scan(Path(home, "scan.nii"), series))


if __name__ == "__main__":
    main()
