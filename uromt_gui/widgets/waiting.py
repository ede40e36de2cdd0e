"""Waiting for a job whose outcome decides what happens next."""

from typing import Any

from PySide6.QtCore import QEventLoop, Qt
from PySide6.QtWidgets import QProgressDialog, QWidget

from uromt_gui.models.jobs import Jobs, Work


def wait_for(jobs: Jobs, title: str, work: Work, parent: QWidget | None) -> Any:
    """Run a short job while the window goes on painting but takes no input.

    Returns its value, or None if it failed; the failure is shown.
    """
    values: list[Any] = []
    loop = QEventLoop()
    dialog = QProgressDialog(f"{title}…", "", 0, 0, parent, minimumDuration=400)
    dialog.setCancelButton(None)
    dialog.setWindowModality(Qt.WindowModality.WindowModal)
    dialog.setValue(0)
    job = jobs.start(title, work, values.append, key=wait_for, on_end=loop.quit)
    if job in jobs.running:
        loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
    dialog.reset()
    dialog.deleteLater()
    return values[0] if values else None
