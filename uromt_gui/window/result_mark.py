"""The label that names the shown result, and says if it is out of date."""

from PySide6.QtWidgets import QLabel, QSizePolicy, QWidget

from uromt_gui import theme
from uromt_gui.models.session import Session


class ResultMark(QLabel):
    """A tag for a result that is a preview, of a sweep or out of date; hidden otherwise."""

    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(parent)
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        theme.styled(self, "tag")
        self._runs = session.runs
        session.runs.current_changed.connect(self._refresh)
        session.runs.stale_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        result, words, tips = self._runs.current, [], []
        if result is not None and result.preview:
            words.append("preview")
            tips.append(result.notes[-1])
        if changes := self._runs.changes:
            words.append("out of date")
            tips.append(f"The study now differs from what was solved in: {', '.join(changes)}.")
        text, run = ", ".join(words).capitalize(), self._runs.current_run
        theme.styled(self, "tag" if words else "badge")
        if run is not None and run.swept:
            text = f"{text} · {run.name}" if words else f"Sweep: {run.name}"
            tips.append("This run of a sweep has its own value, whatever the Solve step says.")
        self.setText(text)
        self.setToolTip(" ".join(tips))
        self.setVisible(bool(text))
