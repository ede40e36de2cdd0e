"""A container that keeps OpenGL to one widget, away from the rest of the window."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QApplication, QWidget


class OwnSurface(QObject):
    """Gives ``view`` a native window.

    Or else the whole window goes through OpenGL, and without a GPU every repaint is slow.
    """

    def __init__(self, view: QWidget, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontCreateNativeWidgetSiblings)
        view.setAttribute(Qt.WidgetAttribute.WA_DontCreateNativeAncestors)
        view.setAttribute(Qt.WidgetAttribute.WA_NativeWindow)
        if QApplication.platformName() == "xcb":  # other systems keep what is covered
            window.winId()  # makes the handle
            window.windowHandle().installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        # Around such a view, Qt can fail to restore what a menu or a dialog has covered.
        if event.type() == QEvent.Type.Expose and self._window.windowHandle().isExposed():
            self._window.backingStore().flush(self._window.rect())
        return False
