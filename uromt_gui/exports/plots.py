"""Saving any plot of the app."""

import re

from PySide6.QtWidgets import QWidget

from uromt.export import PlotData, save_plot
from uromt_gui.models.session import Session
from uromt_gui.models.writing import start_writing
from uromt_gui.widgets import ask


def export_plot(session: Session, plot: PlotData, parent: QWidget | None) -> None:
    """Ask for an SVG or CSV file, and write the plot to it in the background."""
    stem = re.sub(r"\W+", "-", plot.title.lower()).strip("-") or "plot"
    path = ask.save_path(parent, "Export plot", f"{stem}.svg", "Figure (*.svg);;Table (*.csv)")
    if path is not None:
        start_writing(
            session,
            f"Writing {path.name}",
            [path],
            lambda *_: save_plot(plot, path),
            lambda _: session.messages.note(f"Wrote {path}."),
        )
