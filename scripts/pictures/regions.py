"""Make the picture of docs/regions.md. It needs a display, or ``xvfb-run``.

python -m scripts.pictures.regions
"""

import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import ImageQt
from PySide6.QtWidgets import QApplication

from scripts.pictures.saving import save
from uromt import load_study, run_study
from uromt.masks import Regions
from uromt.study import load_inputs, write_demo
from uromt_gui import theme
from uromt_gui.models.session import Session
from uromt_gui.regions.panel import RegionsPanel


def main() -> None:
    app = QApplication([])
    theme.apply("light")
    session = Session()
    with tempfile.TemporaryDirectory() as folder:
        study = load_study(write_demo(folder))
        inputs = load_inputs(study)
        session.study.set_data(study, inputs)
        session.runs.add_result(run_study(study, Path(folder, "spheres.uromt")))
        slabs = 3 - np.digitize(np.indices(inputs.series.shape).sum(axis=0), (64, 84))
        session.masks.set_regions(Regions(slabs, {1: "Start", 2: "Middle", 3: "End"}))
        panel = RegionsPanel(session)
        panel.measure.set_value("mass")
        panel.resize(1200, 190)
        panel.show()
        rested = 0
        while rested < 20:
            time.sleep(0.02)
            app.processEvents()
            rested = 0 if session.jobs.busy else rested + 1
        save(ImageQt.fromqpixmap(panel.grab()), "regions.png")
        session.jobs.shutdown()


if __name__ == "__main__":
    main()
