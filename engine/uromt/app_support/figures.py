"""Slices and figures as images, for the slice views and for the dialogs that preview a file."""

from uromt.export.figures import draw_scene, over_time
from uromt.export.fit_images import fit_images, fit_images_png
from uromt.export.slices import draw_slices
from uromt.lines.routes import ROUTE_COUNT
from uromt.scene.settings.layers import PLANES
from uromt.scene.slices.backdrop import Backdrop
from uromt.scene.slices.flow import draw_flow, slab_of
from uromt.scene.slices.planes import Plane, direction_name, plane_named, plane_of

__all__ = [
    "PLANES",
    "ROUTE_COUNT",
    "Backdrop",
    "Plane",
    "direction_name",
    "draw_flow",
    "draw_scene",
    "draw_slices",
    "fit_images",
    "fit_images_png",
    "over_time",
    "plane_named",
    "plane_of",
    "slab_of",
]
