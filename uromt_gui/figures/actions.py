"""The menu entries for pictures."""

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QDialog, QWidget

from uromt.export import Canvas
from uromt_gui.figures.dialogs import FigureDialog, MosaicDialog, MovieDialog, StripDialog
from uromt_gui.figures.tasks import Slices, copy_figure, scene_task
from uromt_gui.models.session import Session
from uromt_gui.widgets import make_action


def figure_actions(session: Session, parent: QWidget, views: Slices) -> list[QAction]:
    """Save and copy a figure, save a strip, a mosaic or a movie. ``views`` lists the slices."""

    def offer(make: Callable[[], QDialog]) -> None:
        if session.layers.scene_data is not None:
            dialog = make()
            dialog.finished.connect(dialog.deleteLater)
            dialog.open()

    def copy() -> None:
        if session.layers.scene_data is not None:
            copy_figure(session, scene_task(session), Canvas())

    figure = partial(FigureDialog, session, views, parent)
    mosaic = partial(MosaicDialog, session, parent)
    strip, movie = partial(StripDialog, session, parent), partial(MovieDialog, session, parent)
    return [
        make_action(parent, "Figure…", partial(offer, figure), icon="camera", keys=["Ctrl+F"]),
        make_action(parent, "Copy 3D view", copy, icon="content-copy", keys=["Ctrl+Shift+C"]),
        make_action(parent, "Strip over time…", partial(offer, strip), icon="filmstrip"),
        make_action(parent, "Mosaic of slices…", partial(offer, mosaic), icon="view-grid-outline"),
        make_action(parent, "Movie…", partial(offer, movie), icon="movie-outline"),
    ]
