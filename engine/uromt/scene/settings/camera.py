"""`Camera` and its presets, in a form that suits a picture of any size."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from uromt.core import InputError, require_choice, require_number
from uromt.scene.settings.checks import Vector, require_flag, require_numbers, require_vector

#: The side from which each preset looks, and its up direction, in RAS.
PRESETS: dict[str, tuple[Vector, Vector]] = {
    "right": ((1, 0, 0), (0, 0, 1)),
    "left": ((-1, 0, 0), (0, 0, 1)),
    "front": ((0, 1, 0), (0, 0, 1)),
    "back": ((0, -1, 0), (0, 0, 1)),
    "top": ((0, 0, 1), (0, 1, 0)),
    "bottom": ((0, 0, -1), (0, 1, 0)),
    "oblique": ((-1, 0.55, 0.35), (0, 0, 1)),
}
ANATOMICAL = {
    "right": "Right-lateral",
    "left": "Left-lateral",
    "front": "Front (anterior)",
    "back": "Back (posterior)",
    "top": "Top (dorsal)",
    "bottom": "Bottom (ventral)",
}
# What is shown, over the size of the data. In perspective, what is near looks larger.
_MARGIN, _PERSPECTIVE_MARGIN, _ORBIT_MARGIN = 1.06, 1.2, 1.03
_LONG, _ROUND = 1.5, 1.2  # a brain's length over its width, above and below which it is so


def side_name(preset: str, oriented: bool) -> str:
    """A side by its anatomical name or, where the orientation is unknown, by its axis."""
    if preset not in ANATOMICAL:
        return preset.capitalize()
    if oriented:
        return ANATOMICAL[preset]
    axis, sign = next((a, s) for a, s in zip("xyz", PRESETS[preset][0], strict=True) if s)
    return f"From {'+' if sign > 0 else '−'}{axis}"


@dataclass(frozen=True)
class Camera:
    """A preset that fits the data into the picture, or a place chosen by hand.

    Attributes
    ----------
    preset
        A key of `PRESETS`, or ``"auto"`` to choose from the data's shape.
    side, up
        World directions from the focus to the viewer, and of the picture's top. If set, they
        replace the preset.
    focus, extent
        The world point in the middle, and the width and height around it that must be in the
        picture. If not set, the data is fitted.
    zoom
        Magnification on top of that.
    parallel
        Parallel projection, under which the scale bar holds at every depth.
    """

    preset: str = "auto"
    side: Vector | None = None
    up: Vector | None = None
    focus: Vector | None = None
    extent: tuple[float, ...] | None = None
    zoom: float = 1.0
    parallel: bool = True

    def __post_init__(self) -> None:
        require_flag("parallel", self.parallel)
        extent = None if self.extent is None else require_numbers("extent", self.extent, 2)
        checked = {
            "preset": require_choice("preset", self.preset, ("auto", *PRESETS)),
            "side": require_vector("side", self.side, direction=True),
            "up": require_vector("up", self.up, direction=True),
            "focus": require_vector("focus", self.focus),
            "extent": extent and tuple(require_number("extent", x, above=0) for x in extent),
            "zoom": require_number("zoom", self.zoom, above=0),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if (self.side is None) != (self.up is None):
            raise InputError("side and up go together: give both or neither.")
        if self.side and self.up and not np.cross(self.side, self.up).any():
            raise InputError("up must not be parallel to side.")

    def placed(self, hull: np.ndarray, oriented: bool = False) -> "Camera":
        """This camera with side, up, focus and extent set, fitted to (n, 3) world points."""
        side, up = (self.side, self.up) if self.side and self.up else self._preset(hull, oriented)
        axes = _axes(side, up)
        seen = hull @ axes.T
        low, high = seen.min(axis=0), seen.max(axis=0)
        size = np.maximum(high - low, 1e-3 * np.max(high - low) + 1e-9)
        margin = _MARGIN if self.parallel else _PERSPECTIVE_MARGIN
        return replace(
            self,
            side=tuple(axes[2]),
            up=tuple(axes[1]),
            focus=self.focus or tuple((low + high) / 2 @ axes),
            extent=self.extent or tuple(size[:2] * margin),
        )

    def orbit(self, hull: np.ndarray, oriented: bool, count: int) -> list["Camera"]:
        """``count`` cameras on one turn about the up direction, all at the same scale."""
        start = self.placed(hull, oriented)
        right, _, side = start.axes
        offsets = hull - start.focus
        width = 2 * _ORBIT_MARGIN * np.hypot(offsets @ right, offsets @ side).max()
        if self.extent is None and start.extent:
            start = replace(start, extent=(max(width, start.extent[0]), start.extent[1]))
        angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
        return [start.turned(angle, 0) for angle in angles]

    def turned(self, across: float, down: float) -> "Camera":
        """A placed camera after the scene is dragged by these angles, in radians."""
        right, up, side = self.axes
        side, right = _turn(side, right, -across)
        side, up = _turn(side, up, down)
        return replace(self, side=tuple(side), up=tuple(up))

    @cached_property
    def axes(self) -> np.ndarray:
        """Of a placed camera, as rows: the picture's right, its top, and toward the viewer."""
        assert self.side
        assert self.up
        return _axes(self.side, self.up)

    def _preset(self, hull: np.ndarray, oriented: bool) -> tuple[Vector, Vector]:
        size = np.ptp(hull, axis=0)
        if self.preset in ("top", "bottom") and size[1] > _LONG * size[0]:
            # A long brain lies across the picture, nose to the right as in the side view.
            side = PRESETS[self.preset][0]
            nose_right = -side[2] if oriented else side[2]
            return side, (nose_right, 0, 0)
        if self.preset != "auto":
            return PRESETS[self.preset]
        _, spread, directions = np.linalg.svd(hull - hull.mean(axis=0), full_matrices=False)
        if spread[-1] <= 1e-6 * spread[0]:  # a 2D series is seen face on
            axis = np.abs(directions[-1]).argmax()
            toward = (1 if oriented else -1, -1, 1)[axis]  # as its slice is seen
            normal = directions[-1] * np.sign(directions[-1][axis]) * toward
            return tuple(normal), (0, 1, 0) if axis == 2 else (0, 0, 1)
        # From the side from which sagittal slices are seen.
        (x, y, z), up = PRESETS["oblique" if size.max() < _ROUND * size.min() else "left"]
        return (-x if oriented else x, y, z), up


def _axes(side: Vector, up: Vector) -> np.ndarray:
    toward = np.asarray(side, dtype=float) / np.linalg.norm(side)
    right = np.cross(up, toward)
    right /= np.linalg.norm(right)
    return np.array([right, np.cross(toward, right), toward])


def _turn(a: np.ndarray, b: np.ndarray, angle: float) -> tuple[np.ndarray, np.ndarray]:
    """Two perpendicular directions, turned in their plane so that ``a`` moves toward ``b``."""
    cos, sin = np.cos(angle), np.sin(angle)
    return cos * a + sin * b, cos * b - sin * a
