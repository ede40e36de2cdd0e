"""The OpenGL widget. Importing this loads VTK."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QColor, QGuiApplication, QKeyEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QWidget
from pyvistaqt import QtInteractor

from uromt.scene import Page, Pen, Picture, Scene, marked
from uromt_gui import theme
from uromt_gui.models.session import Session
from uromt_gui.view3d.navigation import Navigator

REFINE_AFTER_MS = 250


class Canvas3D(QtInteractor):
    """Draws a draft at once after any change, and the fine picture when things are at rest.

    VTK's own mouse and key handling is left out: the camera belongs to the model.
    """

    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(parent, auto_update=False, multi_samples=0, lighting="none")
        self.setAcceptDrops(False)  # files that are dropped here are the window's to open
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setMinimumSize(120, 80)
        self._session, self._layers = session, session.layers
        self._scene = Scene(self)
        self._navigator = Navigator(session, self.page, self)
        self._marked: Picture | None = None
        self._draft = True
        self._refine = QTimer(self, singleShot=True, interval=REFINE_AFTER_MS)
        self._refine.timeout.connect(self._settle)
        layers = session.layers
        for signal in (layers.picture_changed, layers.line_picked, self._navigator.sphere_moved):
            signal.connect(self._take_picture)
        for signal in (layers.camera_changed, theme.events.changed):
            signal.connect(self._redraw)
        self._take_picture()

    def page(self) -> Page | None:
        """The layout of what is shown, in device pixels."""
        if self._marked is None:
            return None
        ratio = self.devicePixelRatioF()
        size = (max(round(self.width() * ratio), 1), max(round(self.height() * ratio), 1))
        base = QColor(theme.colors().base)
        scale = ratio * (0.85 if self.width() < 480 or self.height() < 300 else 1.0)
        pen = Pen(scale, (base.red(), base.green(), base.blue()))
        return Page(self._marked, self._layers.view, size, pen)

    def paintGL(self) -> None:
        if not self._closed:
            if (page := self.page()) is None:
                self._scene.clear()
            else:
                self._scene.show(page, draft=self._draft)
        super().paintGL()

    def resizeGL(self, width: int, height: int) -> None:
        super().resizeGL(width, height)
        self._hurry()

    def close(self) -> None:
        """Safe to call twice."""
        if not self._closed:
            self._refine.stop()
            self._scene.clear()
            self._marked = None
            super().close()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._navigator.press(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._navigator.move(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._navigator.release(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._layers.fit_camera()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._navigator.zoom(1.15 ** (event.angleDelta().y() / 120))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        event.ignore()

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        event.ignore()

    def _take_picture(self) -> None:
        picture = None if self._closed else self._layers.picture
        self._marked = picture and marked(picture, self._navigator.seeds, self._layers.line)
        self._redraw()

    def _redraw(self) -> None:
        if not self._closed:
            self._hurry()
            self.update()

    def _hurry(self) -> None:
        self._draft = True
        self._refine.start()

    def _settle(self) -> None:
        # The fine picture can hold up the window for longer than a solve or a brush allows.
        pressed = QGuiApplication.mouseButtons() != Qt.MouseButton.NoButton
        layers = self._layers
        if pressed or layers.solving or layers.pictures.busy or self._session.time.playing:
            self._refine.start()
        else:
            self._draft = False
            self.update()
