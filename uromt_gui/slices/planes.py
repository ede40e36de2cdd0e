"""How the axes of a grid lie on the screen. The engine decides, so that figures agree."""

from uromt.app_support.figures import Plane, direction_name, plane_of

__all__ = ["Plane", "direction_name", "plane_of"]
