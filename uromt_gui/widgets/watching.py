"""Keeping a panel's content up to date without working for a panel that nobody sees."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import QEvent, QObject, QTimer, SignalInstance
from PySide6.QtWidgets import QWidget


class WhileVisible(QObject):
    """Calls ``refresh`` after any of ``signals``: at once, or when ``panel`` is next shown."""

    def __init__(
        self,
        panel: QWidget,
        refresh: Callable[[], None],
        signals: Iterable[SignalInstance] = (),
        *,
        soon_ms: int = 0,
    ) -> None:
        super().__init__(panel)
        self._panel, self._refresh, self._owed = panel, refresh, True
        self._soon = QTimer(self, interval=soon_ms, singleShot=True)
        self._soon.timeout.connect(self.request)
        panel.installEventFilter(self)
        for signal in signals:
            signal.connect(self.request)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Show and self._owed:
            self._owed = False
            self._refresh()
        return False

    def request(self) -> None:
        self._soon.stop()
        self._owed = not self._panel.isVisible()
        if not self._owed:
            self._refresh()

    def request_soon(self) -> None:
        """For a stream of changes: one refresh in ``soon_ms`` serves all that come meanwhile."""
        if not self._soon.isActive():
            self._soon.start()
