"""Make the pictures of docs/drawing.md. It needs a display, or ``xvfb-run``.

python -m scripts.pictures.drawing
"""

import tempfile
from dataclasses import replace

from PIL import Image, ImageQt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from scripts.pictures.saving import save
from uromt.masks import Chi, brush_stamp
from uromt.study import load_inputs, load_study, write_demo
from uromt_gui import theme
from uromt_gui.drawing import ChiPanel, DrawingToolbar
from uromt_gui.models.session import Session
from uromt_gui.slices import SliceView
from uromt_gui.widgets import column, row

BALLS = {4: (18, 18, 18), 0: (31, 31, 31)}
TILE = 252  # the side of a slice view


def wait(session: Session) -> None:
    QTest.qWait(50)
    while session.jobs.busy:
        QTest.qWait(50)


def main() -> None:
    app = QApplication([])
    theme.apply("light")
    session, window = Session(), QWidget()
    panel, views = ChiPanel(session), [SliceView(session, pane) for pane in range(3)]
    panel.setFixedWidth(270)
    row(panel, column(DrawingToolbar(session), row(*views)), parent=window, margin=8)
    window.resize(1060, 350)
    with tempfile.TemporaryDirectory() as folder:
        study = load_study(write_demo(folder))
        inputs = replace(load_inputs(study), chi=Chi.keyframes({}))
    session.study.set_data(study, inputs)
    session.tools.update(tool="sphere", diameter=14.2)
    for frame, centre in BALLS.items():
        session.time.set_frame(frame)
        session.cursor.set_index(centre)
        session.masks.begin_stroke(adding=True)
        session.masks.paint(brush_stamp(inputs.series.grid, centre, centre, 7.1))
        session.masks.end_stroke()
    window.show()
    wait(session)
    save(ImageQt.fromqpixmap(window.grab()), "drawing-editor.png")

    strip = Image.new("RGB", (5 * TILE, TILE))
    for frame in range(5):
        session.time.set_frame(frame)
        session.cursor.set_index([31 - 13 * frame / 4] * 3)
        wait(session)
        tile = ImageQt.fromqpixmap(views[0].canvas.grab()).crop((0, 0, TILE, TILE))
        strip.paste(tile, (frame * TILE, 0))
    save(strip, "drawing-keyframes.png")
    session.close()
    app.quit()


if __name__ == "__main__":
    main()
