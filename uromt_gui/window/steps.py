"""The left of the window: the work in order, one step open at a time."""

from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLabel, QPushButton, QWidget

from uromt_gui import theme
from uromt_gui.models.session import Session
from uromt_gui.widgets import ElidedLabel, column, hint, row
from uromt_gui.widgets.scrolling import scrolling
from uromt_gui.window.step_states import StepState

DATA, PREPARE, CHI, SOLVE = "Data", "Prepare", "Source region χ", "Solve"
_MARKS = {
    "todo": ("circle-outline", "disabled"),
    "done": ("check-circle", "good"),
    "busy": ("progress-clock", "accent"),
    "warning": ("alert-circle", "warning"),
}


class StepHeader(QPushButton):
    """A step's title and its state, in a mark and a few words."""

    def __init__(self, title: str) -> None:
        super().__init__()
        self.setCheckable(True)
        theme.styled(self, "step")
        self.setAccessibleName(title)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setFixedHeight(self.fontMetrics().height() + 16)
        self._mark = QLabel()
        self.summary = ElidedLabel(role="hint")
        self.summary.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        name = theme.styled(QLabel(title), "heading")
        layout = row(self._mark, name, self.summary, parent=self, margin=8)
        layout.setStretch(2, 1)

    def show_state(self, state: StepState) -> None:
        self._mark.setPixmap(theme.icon(*_MARKS[state.mark]).pixmap(16))
        self.summary.setText(state.summary)


class Steps(QWidget):
    """An accordion of the steps, over a ``footer``. The first two have a ``header`` too."""

    opened = Signal(str)

    def __init__(
        self,
        session: Session,
        steps: dict[str, tuple[QWidget, Callable[[Session], StepState]]],
        header: QWidget,
        footer: QWidget,
    ) -> None:
        super().__init__()
        self._session, self._steps = session, steps
        self.headers: dict[str, StepHeader] = {}
        self._pages: dict[str, QWidget] = {}
        layout = column(header, parent=self)
        layout.setSpacing(0)
        for title, (panel, _) in steps.items():
            self.headers[title] = StepHeader(title)
            self.headers[title].clicked.connect(lambda _=False, title=title: self.open(title))
            self._pages[title] = scrolling(panel)
            layout.addWidget(self.headers[title])
            layout.addWidget(self._pages[title], 1)
        self._header, self._aside = header, hint()
        self._aside.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._aside.setMargin(16)
        layout.addWidget(self._aside, 1)
        layout.addWidget(footer)
        self.current = next(iter(steps))
        session.tools.changed.connect(self._show_page)
        for signal in (
            session.study.changed,
            session.masks.changed,
            session.scan.changed,
            session.runs.list_changed,
            session.runs.current_changed,
            session.runs.stale_changed,
            theme.events.changed,
        ):
            signal.connect(self._refresh)
        self._refresh()
        self._show_page()

    def open(self, title: str) -> None:
        self.current = title
        if title != CHI:
            self._session.tools.stop_drawing()
        self._show_page()
        self.opened.emit(title)

    def _show_page(self) -> None:
        """A step that is not about drawing makes way for it."""
        aside = self._session.tools.settings.drawing and self.current != CHI
        shown = None if aside else self.current
        for name in sorted(self._pages, key=lambda name: name == shown):  # hide, then show
            self._pages[name].setVisible(name == shown)
            self.headers[name].setChecked(name == shown)
        self._aside.setText(f"Draw in the slices. Done, above them, returns to {self.current}.")
        self._aside.setVisible(aside)
        self._header.setVisible(shown in (DATA, PREPARE))

    def _refresh(self) -> None:
        for title, (_, state_of) in self._steps.items():
            self.headers[title].show_state(state_of(self._session))
