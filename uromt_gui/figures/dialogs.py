"""Choosing the size and the content of a figure, a strip or a movie."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QDialog, QWidget

from uromt import InputError
from uromt.export import BACKGROUNDS, Canvas, save_image, save_movie, save_strip
from uromt_gui.figures.shots import Shot, Slices, copy_shot, take_shot
from uromt_gui.models.jobs import Work
from uromt_gui.models.session import Session
from uromt_gui.models.writing import start_writing
from uromt_gui.widgets import Choice, IntField, ask, button, column, form, hint, row

IMAGES = "PNG (*.png);;TIFF (*.tif *.tiff);;JPEG (*.jpg *.jpeg)"
MOVIES = "MP4 (*.mp4);;GIF (*.gif)"
MOST_PIXELS = 8192
Rows = list[tuple[str, QWidget]]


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
            ("Background", self.background),
        )
        fields.setRowVisible(self.dpi, self.printed)
        fields.setRowVisible(self._print_size, self.printed)
        save = button("Save…", lambda: self._attempt(self._save), role="primary")
        save.setDefault(True)
        self._buttons = row(None, button("Cancel", self.reject), save)
        column(fields, self._problem, self._buttons, parent=self, margin=14).setSpacing(10)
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
        return Canvas(*size, self.dpi.value(), self.background.value())

    def _attempt(self, start: Callable[[Canvas], bool]) -> None:
        try:
            if start(self._canvas()):
                self.accept()
        except InputError as error:
            self._problem.setText(str(error))
            self._problem.show()

    def _save(self, canvas: Canvas) -> bool:
        name = self._session.layers.selected + self.suffix
        if (path := ask.save_path(self, self.title, name, self.filters)) is None:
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

    def _export(self, save: Callable[..., Any], path: Path, **options: Any) -> Work:
        """Work that calls one of the engine's exports on the data and the view as they are now."""
        subject, view = self._session.layers.subject, self._session.layers.view
        return lambda on_progress, should_stop: save(
            subject, view, path, on_progress=on_progress, should_stop=should_stop, **options
        )

    def _show_print_size(self) -> None:
        inches = self.across.value() / self.dpi.value()
        self._print_size.setText(f"{25.4 * inches:.0f} mm ({inches:.1f} in) wide in print")


class FigureDialog(_PictureDialog):
    title = "Save a figure"

    def __init__(self, session: Session, views: Slices, parent: QWidget | None = None) -> None:
        self._slices = list(views())
        options: dict[object, str] = {"3d": "3D view"}
        options.update((i, f"Slice: {pane.title.text()}") for i, pane in enumerate(self._slices))
        content = Choice(options | ({"all": "All views"} if self._slices else {}))
        super().__init__(session, [("Of", content)], parent)
        self.content = content
        copy = button("Copy", lambda: self._attempt(self._copy), tip="To the clipboard")
        self._buttons.insertWidget(0, copy)

    def _shot(self, canvas: Canvas) -> Shot:
        chosen = self.content.value()
        slices = [pane for i, pane in enumerate(self._slices) if chosen in (i, "all")]
        return take_shot(self._session, canvas, slices, with_3d=chosen in ("3d", "all"))

    def _copy(self, canvas: Canvas) -> bool:
        copy_shot(self._session, self._shot(canvas))
        return True

    def _work(self, path: Path, canvas: Canvas) -> Work:
        shot = self._shot(canvas)

        def work(on_progress: Callable[[float], None], should_stop: Callable[[], bool]) -> None:
            save_image(shot(on_progress, should_stop), path, canvas, should_stop)

        return work


class StripDialog(_PictureDialog):
    title = "Save a strip over time"
    suffix, usual_width = "-strip.png", 2400

    def __init__(self, session: Session, parent: QWidget | None = None) -> None:
        panels, columns = IntField(1, 48), IntField(1, 48)
        averaged = Choice({True: "The mean of its share of time", False: "An instant"})
        rows: Rows = [("Panels", panels), ("In a row", columns), ("Each shows", averaged)]
        super().__init__(session, rows, parent)
        self.panels, self.columns, self.averaged = panels, columns, averaged
        panels.set_value(7)
        columns.set_value(4)
        averaged.set_value(session.layers.solved)
        averaged.setEnabled(session.layers.solved)

    def _work(self, path: Path, canvas: Canvas) -> Work:
        return self._export(
            save_strip,
            path,
            panels=self.panels.value(),
            columns=self.columns.value(),
            averaged=self.averaged.value(),
            pairs=self._session.layers.moment.pairs,
            canvas=canvas,
        )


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
        motion, moment = self.motion.value(), self._session.layers.moment
        return self._export(
            save_movie, path, motion=motion, moment=moment, fps=self.fps.value(), canvas=canvas
        )
