"""Errors and notes, floating over the window without stopping the work."""

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtWidgets import QFrame, QPlainTextEdit, QWidget

from uromt_gui import theme
from uromt_gui.models.messages import ErrorMessage, Messages
from uromt_gui.widgets import Section, column, hint, make_action, row, tool_button

WIDTH = 248  # within the right panel of the smallest window
MOST_SHOWN = 3


class Notice(QFrame):
    """A sentence, with any details folded under it. A note leaves once there was time to read."""

    def __init__(self, problem: ErrorMessage, *, is_error: bool) -> None:
        super().__init__()
        self.sentence, self.topic, self.is_error = problem.sentence, problem.topic, is_error
        theme.styled(self, "problem" if is_error else "note")
        label = hint(problem.sentence, role="")
        label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        dismiss = tool_button(make_action(self, "Dismiss", self.dismiss, icon="close"))
        top = row(label, dismiss)
        top.setAlignment(dismiss, Qt.AlignmentFlag.AlignTop)
        layout = column(top, parent=self, margin=8)
        if problem.details:
            details = QPlainTextEdit(problem.details, readOnly=True)
            details.setFixedHeight(150)
            layout.addWidget(Section("Details", details))
        if not is_error:
            QTimer.singleShot(3000 + 60 * len(problem.sentence), self, self.dismiss)

    def dismiss(self) -> None:
        self.hide()
        self.deleteLater()


class Notices(QWidget):
    """The stack of notices in the bottom right corner of ``over``, outside its layout."""

    def __init__(self, messages: Messages, over: QWidget) -> None:
        super().__init__(over)
        self._over = over
        self._stack = column(parent=self)
        self._stack.setSizeConstraint(self._stack.SizeConstraint.SetNoConstraint)
        over.installEventFilter(self)
        messages.error_raised.connect(self._show_error)
        messages.noted.connect(self._show_note)
        messages.withdrawn.connect(self._withdraw)
        messages.all_withdrawn.connect(self._withdraw_all)
        self.hide()

    def shown(self) -> list[Notice]:
        return [notice for notice in self.findChildren(Notice) if not notice.isHidden()]

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:
            self._place()
        return super().event(event)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place()
        return False

    def _show_error(self, problem: ErrorMessage) -> None:
        self._add(Notice(problem, is_error=True))

    def _show_note(self, text: str) -> None:
        self._add(Notice(ErrorMessage(text), is_error=False))

    def _withdraw(self, topic: object) -> None:
        for notice in self.shown():
            if notice.is_error and notice.topic == topic:
                notice.dismiss()

    def _withdraw_all(self) -> None:
        for notice in self.shown():
            notice.dismiss()

    def _add(self, notice: Notice) -> None:
        for old in self.shown():
            if old.sentence == notice.sentence:
                old.dismiss()
        # Notes make way before errors do.
        crowd = sorted(self.shown(), key=lambda old: old.is_error)
        for old in crowd[: max(len(crowd) + 1 - MOST_SHOWN, 0)]:
            old.dismiss()
        self._stack.addWidget(notice)
        notice.show()
        self._place()

    def _place(self) -> None:
        self.setVisible(bool(self.shown()))
        self._stack.invalidate()
        height = max(self._stack.totalHeightForWidth(WIDTH), 0)
        x, y = self._over.width() - WIDTH - 8, self._over.height() - height - 30
        self.setGeometry(x, y, WIDTH, height)
        self.raise_()
