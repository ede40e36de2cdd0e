"""The 3D view."""

from uromt_gui.view3d.view import View3D

__all__ = ["View3D"]
