"""Choosing the size and the content of a figure, a strip, a mosaic or a movie."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QCheckBox, QDialog, QWidget

from uromt import InputError
from uromt.export import BACKGROUNDS, Canvas, save_image, save_movie
from uromt.scene import CONTEXT, Slice
from uromt.scene.slices.planes import plane_of
from uromt_gui.figures.preview import FigurePreview
from uromt_gui.figures.tasks import FigureTask, Slices, copy_figure, scene_task, slice_task
from uromt_gui.models.jobs import Work
from uromt_gui.models.places import results_folder, study_name, unused_path
from uromt_gui.models.session import Session
from uromt_gui.models.writing import start_writing
from uromt_gui.widgets import Choice, IntField, ask, button, column, form, hint, row

IMAGES = "PNG (*.png);;TIFF (*.tif *.tiff);;JPEG (*.jpg *.jpeg)"
MOVIES = "MP4 (*.mp4);;GIF (*.gif)"
MOST_PIXELS = 8192
_MOST_NAMED = 3  # layers
Rows = list[tuple[str, Choice | IntField | QCheckBox]]


class _PictureDialog(QDialog):
    """Size and background under the subclass's own rows. The work goes on after it closes."""

    title = ""
    filters, suffix = IMAGES, ".png"
    usual_width = 1800
    printed = True

    def __init__(self, session: Session, rows: Rows, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.setWindowTitle(self.title)
        self._session = session
        self.across, self.down = IntField(64, MOST_PIXELS), IntField(0, MOST_PIXELS)
        self.across.set_value(self.usual_width)
        self.down.setSpecialValueText("automatic")
        self.dpi = IntField(36, 2400)
        self.dpi.set_value(300)
        self.font_size = IntField(0, 72, tip="Of labels in print")
        self.font_size.setSpecialValueText("automatic")
        self.font_size.setSuffix(" pt")
        self.letters = QCheckBox("Panel letters")
        offered = [name for name in BACKGROUNDS if self.printed or name != "transparent"]
        self.background = Choice({name: name.capitalize() for name in offered})
        size = row(self.across, "×", self.down)
        for place in (0, 2):
            size.setStretch(place, 1)
        self._print_size, self._problem = hint(), hint(role="error")
        fields = form(
            *rows,
            ("Pixels", size),
            ("DPI", self.dpi),
            ("", self._print_size),
            ("Font size", self.font_size),
            ("Background", self.background),
            ("", self.letters),
        )
        for field in (self.dpi, self._print_size, self.font_size, self.letters):
            fields.setRowVisible(field, self.printed)
        save = button("Save…", lambda: self._attempt(self._save), role="primary")
        save.setDefault(True)
        self._buttons = row(None, button("Cancel", self.reject), save)
        self._body = row(column(fields, None))
        self._body.setSpacing(14)
        column(self._body, self._problem, self._buttons, parent=self, margin=14).setSpacing(10)
        self.setMinimumWidth(380)
        self._problem.hide()
        self.across.edited.connect(self._show_print_size)
        self.dpi.edited.connect(self._show_print_size)
        self._show_print_size()

    def _work(self, path: Path, canvas: Canvas) -> Work:
        """The job that writes the file, from what is shown now."""
        raise NotImplementedError

    def _canvas(self) -> Canvas:
        size = self.across.value(), self.down.value() or None
        labels = self.font_size.value() or None, self.letters.isChecked()
        return Canvas(*size, self.dpi.value(), self.background.value(), *labels)

    def _shows(self) -> list[str]:
        """The words of the file's name."""
        names = [layer.name for layer in self._session.layers.view.visible]
        shown = [name for name in names if name not in CONTEXT] or names
        return [study_name(self._session.study), *shown[:_MOST_NAMED]]

    def _attempt(self, start: Callable[[Canvas], bool]) -> None:
        try:
            if start(self._canvas()):
                self.accept()
        except InputError as error:
            self._problem.setText(str(error))
            self._problem.show()

    def _save(self, canvas: Canvas) -> bool:
        model = self._session.study
        folder = results_folder(model) if model.path is None else model.path.parent
        offered = unused_path(folder / ("-".join(self._shows()) + self.suffix))
        if (path := ask.save_path(self, self.title, str(offered), self.filters)) is None:
            return False
        if self.printed:
            canvas.require_suits(path)
        messages = self._session.messages
        start_writing(
            self._session,
            f"Writing {path.name}",
            [path],
            self._work(path, canvas),
            lambda notes: messages.note(" ".join([f"Wrote {path}.", *(notes or ())])),
        )
        return True

    def _show_print_size(self) -> None:
        inches = self.across.value() / self.dpi.value()
        self._print_size.setText(f"{25.4 * inches:.0f} mm ({inches:.1f} in) wide in print")


class _StillDialog(_PictureDialog):
    """With a preview of what it will write."""

    def __init__(self, session: Session, rows: Rows, parent: QWidget | None) -> None:
        super().__init__(session, rows, parent)
        self.preview = FigurePreview(session, lambda: (self._task(), self._canvas()))
        self._body.addWidget(self.preview)
        common = self.across, self.down, self.dpi, self.font_size, self.background, self.letters
        for field in (*common, *(field for _, field in rows)):
            changed = field.toggled if isinstance(field, QCheckBox) else field.edited
            changed.connect(self.preview.refresh)
        self.finished.connect(self.preview.stop)
        self.preview.refresh()
        copy = button("Copy", lambda: self._attempt(self._copy), tip="To the clipboard")
        self._buttons.insertWidget(0, copy)

    def _task(self) -> FigureTask:
        raise NotImplementedError

    def _copy(self, canvas: Canvas) -> bool:
        copy_figure(self._session, self._task(), canvas)
        return True

    def _work(self, path: Path, canvas: Canvas) -> Work:
        task, composer = self._task(), self._session.layers.pictures.composer()

        def work(on_progress: Callable[[float], None], should_stop: Callable[[], bool]) -> object:
            image, notes = task(canvas, composer, on_progress, should_stop)
            save_image(image, path, canvas, should_stop)
            return notes

        return work


class FigureDialog(_StillDialog):
    title = "Save a figure"

    def __init__(self, session: Session, views: Slices, parent: QWidget | None = None) -> None:
        self._slices = list(views())
        options: dict[object, str] = {"3d": "3D view"}
        options.update((i, f"Slice: {pane.title.text()}") for i, pane in enumerate(self._slices))
        content = Choice(options | ({"all": "All views"} if self._slices else {}))
        crosshair = QCheckBox("Crosshair")
        crosshair.setEnabled(False)
        super().__init__(session, [("Of", content), ("", crosshair)], parent)
        self.content, self.crosshair = content, crosshair
        content.edited.connect(lambda chosen: crosshair.setEnabled(chosen != "3d"))

    def _task(self) -> FigureTask:
        chosen, session = self.content.value(), self._session
        panes = [pane for i, pane in enumerate(self._slices) if chosen in (i, "all")]
        cuts = [pane.as_slice(self.crosshair.isChecked()) for pane in panes]
        return (
            slice_task(session, *cuts, with_scene=chosen == "all") if cuts else scene_task(session)
        )

    def _shows(self) -> list[str]:
        chosen, words = self.content.value(), super()._shows()
        if isinstance(chosen, int):
            words.append(self._slices[chosen].title.text().lower().replace(" ", "-"))
        return [*words, "all-views"] if chosen == "all" else words


class StripDialog(_StillDialog):
    title = "Save a strip over time"
    suffix, usual_width = "-strip.png", 2400

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        (panels, averaged), columns = _time_fields(session, 7), IntField(1, 48)
        columns.set_value(4)
        rows: Rows = [("Panels", panels), ("In a row", columns), ("Each shows", averaged)]
        super().__init__(session, rows, parent)
        self.panels, self.columns, self.averaged = panels, columns, averaged

    def _task(self) -> FigureTask:
        return scene_task(
            self._session, self.panels.value(), self.averaged.value(), self.columns.value()
        )


class MosaicDialog(_StillDialog):
    title = "Save a mosaic of slices by times"
    suffix, usual_width = "-mosaic.png", 2400

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        assert session.study.series is not None
        planes = [p for pane in (2, 1, 0) if (p := plane_of(session.study.series.grid, pane))]
        plane = Choice({str(p.normal or 0): p.title for p in planes})
        slices, (times, averaged) = IntField(1, 48), _time_fields(session, 4)
        slices.set_value(len(planes))
        rows: Rows = [
            ("Plane", plane),
            ("Slices", slices),
            ("Times", times),
            ("Each shows", averaged),
        ]
        super().__init__(session, rows, parent)
        self.plane, self.slices, self.times, self.averaged = plane, slices, times, averaged

    def _task(self) -> FigureTask:
        cut = Slice(self.plane.value(), radiological=self._session.display.settings.radiological)
        counts: dict[str, Any] = {"spread": self.slices.value(), "times": self.times.value()}
        return slice_task(self._session, cut, averaged=self.averaged.value(), **counts)


def _time_fields(session: Session, usual: int) -> tuple[IntField, Choice]:
    """How many times to show, at first no more than there are, and whether as means."""
    count, solved = IntField(1, 48), session.layers.solved
    count.set_value(min(usual, len(session.time.pairs) if solved else session.time.frame_count))
    averaged = Choice({True: "The mean of its share of time", False: "An instant"})
    averaged.set_value(solved)
    averaged.setEnabled(solved)
    return count, averaged


class MovieDialog(_PictureDialog):
    title = "Save a movie"
    filters, suffix = MOVIES, ".mp4"
    usual_width, printed = 1280, False

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        motion = Choice({"time": "Every step in time", "orbit": "One turn round the scene"})
        fps = IntField(1, 60)
        super().__init__(session, [("Of", motion), ("Frames a second", fps)], parent)
        self.motion, self.fps = motion, fps
        fps.set_value(15)

    def _work(self, path: Path, canvas: Canvas) -> Work:
        layers, motion, fps = self._session.layers, self.motion.value(), self.fps.value()
        scene_data, view, moment = layers.scene_data, layers.view, layers.moment
        assert scene_data is not None
        save = partial(save_movie, scene_data, view, path, motion=motion, moment=moment, fps=fps)
        return lambda report, stop: save(canvas=canvas, on_progress=report, should_stop=stop)
