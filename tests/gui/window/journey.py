"""A new user's way through the app, on any raw series. ``look(name)`` follows each step."""

import nibabel
import numpy as np
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialog, QRadioButton

from tests.gui.support import click, settle, take_tool, trigger, type_into, wait_until
from uromt.scene import CONTEXT, KINDS
from uromt_gui.prepare import PreparePanel

LEFT = Qt.MouseButton.LeftButton


def write_raw(path, baseline, percent_frames, affine, seconds):
    """Turn frames of percent change into a scanner's signal, after one frame of baseline."""
    frames = [baseline, *(baseline * (1 + frame / 100) for frame in percent_frames)]
    image = nibabel.Nifti1Image(np.stack(frames, axis=-1).astype(np.float32), affine)
    image.header.set_xyzt_units("mm", "sec")
    image.header["pixdim"][4] = seconds
    image.to_filename(path)
    return path


class Journey:
    def __init__(self, window, answers, look=lambda name: None):
        self.window, self.session, self.answers, self._look = window, window.session, answers, look

    @property
    def space(self):
        return self.window.workspace

    def look(self, name):
        settle(self.session)
        self._look(name)

    def dialog(self):
        (shown,) = [each for each in self.window.findChildren(QDialog) if each.isVisible()]
        return shown

    def step(self, title):
        QTest.mouseClick(self.space.steps.headers[title], LEFT)

    def load(self, series):
        self.answers.give(series)
        trigger(self.window, "Open…")
        self.look("import")
        click(self.dialog(), "Import")
        self.look("data")

    def prepare(self):
        self.step("Prepare")
        panel = self.space.findChild(PreparePanel)
        panel.conversion.conversion.setCurrentText("Percent change")
        click(panel, "Find automatically")
        settle(self.session)
        panel.crop.kind.setCurrentText("Around the mask")
        self.look("prepare")

    def draw_chi(self, balls):
        """``balls`` maps a frame to the voxel indices of a sphere's centre and of its rim."""
        self.step("Source region χ")
        (keyframes,) = [b for b in self.space.findChildren(QRadioButton) if b.text() == "Keyframes"]
        QTest.mouseClick(keyframes, LEFT, pos=QPoint(8, keyframes.height() // 2))
        take_tool(self.space, "Sphere")
        track, canvas = self.space.time_bar.track, self.space.panes.slices[0].canvas
        for frame, places in balls.items():
            QTest.mouseClick(track, LEFT, pos=QPoint(round(track.x_of(frame)), 18))
            self.session.cursor.set_index(places[0])
            settle(self.session)
            centre, rim = (
                canvas.to_pixels.map(QPointF(*canvas.plane.to_screen(place))).toPoint()
                for place in places
            )
            QTest.mousePress(canvas.viewport(), LEFT, pos=centre)
            QTest.mouseMove(canvas.viewport(), rim)
            QTest.mouseRelease(canvas.viewport(), LEFT, pos=rim)
            settle(self.session)
        take_tool(self.space, "Crosshair")
        self.look("chi")

    def preview(self):
        self.step("Solve")
        click(self.space.solve_bar, "Preview")
        self.look("preview")

    def solve_and_cancel(self, gate):
        click(self.space.solve_bar, "Solve")
        gate.wait()
        self._look("solving")
        click(self.space.solve_bar, "Cancel")
        self.look("cancelled")

    def resume(self):
        click(self.space.solve_bar, "Resume")
        self.look("solved")

    def explore(self):
        """Tick each layer by itself, and return the names of those that the view then held."""
        panel, layers, drawn = self.space.layers, self.session.layers, []
        before = [layer.name for layer in layers.view.visible]

        def tick(name, on):
            panel.list.rows[name].setCheckState(
                Qt.CheckState.Checked if on else Qt.CheckState.Unchecked
            )

        for name in before:
            tick(name, name in CONTEXT)
        for name in (name for name in KINDS if name not in CONTEXT):
            tick(name, True)
            self.look(f"layer-{name}")
            drawn += [
                d.layer.name for d in layers.picture.panels[0].drawings if d.layer.name == name
            ]
            tick(name, False)
        for name in before:
            tick(name, True)
        return drawn

    def compare(self, alpha):
        first = self.session.runs.current_run
        click(self.space, "Set up")
        type_into(self.space.solve.fields["alpha"], alpha)
        self.look("out-of-date")
        click(self.space.solve_bar, "Solve")
        settle(self.session)
        self.space.side.setCurrentWidget(self.space.runs)
        self.space.runs.compare.setCurrentText(first.name)
        self.look("compare")

    def export_figure(self, path):
        trigger(self.window, "Figure")
        self.dialog().across.setValue(400)
        self.look("figure")
        self.answers.give(path)
        click(self.dialog(), "Save…")

    def export_data(self, folder):
        trigger(self.window, "Export data")
        self.look("export")
        self.answers.give(folder)
        click(self.dialog(), "Export…")

    def quit(self, study):
        settle(self.session)
        self.answers.give("Save", study)
        trigger(self.window, "Quit")
        wait_until(self.window.isHidden)
