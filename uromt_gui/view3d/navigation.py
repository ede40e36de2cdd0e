"""Turning, moving, zooming and picking with the mouse in the 3D view."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QApplication, QWidget

from uromt.scene import Page, Panel, Seeds, Viewport, pick
from uromt_gui.models.session import Session

TURN = 0.008  # radians a pixel
REACH = 6  # pixels
ZOOMS = (0.05, 100.0)
CURSORS = {"move sphere": Qt.CursorShape.SizeAllCursor, "size sphere": Qt.CursorShape.SizeHorCursor}


@dataclass
class _Drag:
    action: str
    panel: Panel
    viewport: Viewport
    start: np.ndarray
    last: np.ndarray
    moved: bool = False


class Navigator(QObject):
    """Turns, moves and zooms the camera, drags the seed sphere, and picks."""

    sphere_moved = Signal()

    def __init__(self, session: Session, page: Callable[[], Page | None], canvas: QWidget) -> None:
        super().__init__(canvas)
        self._session, self._layers = session, session.layers
        self._page, self._canvas = page, canvas
        self._drag: _Drag | None = None
        self._dragged_seeds: Seeds | None = None

    @property
    def seeds(self) -> Seeds:
        """The seeds to mark: those under the pointer, or the model's while lines are shown."""
        view = self._layers.view
        return self._dragged_seeds or (view.seeds if view.traces else Seeds())

    def press(self, event: QMouseEvent) -> None:
        at = self._pixel(event)
        if self._drag is not None or (found := self._panel_at(at)) is None:
            return
        shifted = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        plain = event.button() == Qt.MouseButton.LeftButton and not shifted
        action = (self._grip(found[1], at) or "turn") if plain else "pan"
        self._drag = _Drag(action, *found, at, at)

    def move(self, event: QMouseEvent) -> None:
        at, drag = self._pixel(event), self._drag
        if drag is None:
            found = self._panel_at(at)
            grip = self._grip(found[1], at) if found else ""
            self._canvas.setCursor(CURSORS.get(grip, Qt.CursorShape.ArrowCursor))
            return
        ratio = self._canvas.devicePixelRatioF()
        drag.moved |= bool(
            np.abs(at - drag.start).sum() > QApplication.startDragDistance() / 2 * ratio
        )
        if not drag.moved:
            return
        shift, drag.last = at - drag.last, at
        if drag.action in ("turn", "pan"):
            viewport = drag.viewport
            turned = drag.action == "turn"
            camera = (
                viewport.camera.turned(*(shift * TURN / ratio))
                if turned
                else viewport.panned(*shift)
            )
            drag.viewport = replace(viewport, camera=camera)
            self._layers.set_camera(camera)
        else:
            self._drag_sphere(drag, at, shift)

    def release(self, event: QMouseEvent) -> None:
        drag, self._drag = self._drag, None
        seeds, self._dragged_seeds = self._dragged_seeds, None
        if seeds is not None:
            self._layers.update(seeds=seeds)
        elif drag is not None and not drag.moved and drag.action != "pan":
            x, y = drag.start
            found = pick(drag.panel, drag.viewport, x, y, REACH * self._canvas.devicePixelRatioF())
            self._layers.set_line(found.line if found else None)
            if self._layers.view.layer("main-routes").visible:
                again = self._layers.view.route is not None
                self._layers.isolate_route(found.route if found and not again else None)
            if found is not None:
                self._session.cursor.set_world(found.position)

    def zoom(self, factor: float) -> None:
        camera = self._layers.view.camera
        self._layers.set_camera(replace(camera, zoom=float(np.clip(camera.zoom * factor, *ZOOMS))))

    def _pixel(self, event: QMouseEvent) -> np.ndarray:
        at = event.position()
        return np.array([at.x(), at.y()]) * self._canvas.devicePixelRatioF()

    def _panel_at(self, at: np.ndarray) -> tuple[Panel, Viewport] | None:
        if (page := self._page()) is None:
            return None
        number = next((i for i, viewport in enumerate(page.viewports) if viewport.contains(*at)), 0)
        return page.picture.panels[number], page.viewports[number]

    def _grip(self, viewport: Viewport, at: np.ndarray) -> str:
        """What a drag from here does to the seed sphere: its middle moves it, its rim sizes it."""
        seeds = self.seeds
        if seeds.source != "sphere" or seeds.centre is None:
            return ""
        under = viewport.unproject(at[0], at[1], viewport.project(seeds.centre)[2])
        beyond = (np.linalg.norm(under - seeds.centre) - seeds.radius) / viewport.pixel
        reach = REACH * self._canvas.devicePixelRatioF()
        if beyond > reach:
            return ""
        return (
            "size sphere"
            if beyond > -min(reach, seeds.radius / viewport.pixel / 3)
            else "move sphere"
        )

    def _drag_sphere(self, drag: _Drag, at: np.ndarray, shift: np.ndarray) -> None:
        seeds, viewport = self.seeds, drag.viewport
        assert seeds.centre is not None
        x, y, height = viewport.project(seeds.centre)
        if drag.action == "move sphere":
            centre = viewport.unproject(x + shift[0], y + shift[1], height)
            self._dragged_seeds = replace(seeds, centre=tuple(centre))
        else:
            radius = np.linalg.norm(viewport.unproject(at[0], at[1], height) - seeds.centre)
            self._dragged_seeds = replace(seeds, radius=max(float(radius), 3 * viewport.pixel))
        self.sphere_moved.emit()
