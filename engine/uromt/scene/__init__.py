"""Maps and lines → a 3D picture, the same in the window and in a file.

A `View` holds the settings (``settings/``). A `Composer` computes a `Picture` of plain arrays, on
any thread (``compute/``). A `Page` lays it out at some size (``layout/``), and a `Scene` draws that
in a PyVista plotter (``rendering/``). VTK loads only when it is needed, and ``slices/`` needs none.
"""

from uromt.scene.compute.compose import Composer, kept_lines
from uromt.scene.compute.data import SceneData
from uromt.scene.compute.marks import marked
from uromt.scene.compute.volumes import overlay_of
from uromt.scene.geometry import length_unit
from uromt.scene.layout.labels import Pen
from uromt.scene.layout.page import Page
from uromt.scene.layout.picking import Pick, pick
from uromt.scene.layout.viewport import Viewport
from uromt.scene.picture import Drawing, Legend, Overlay, Panel, Picture, Spread
from uromt.scene.rendering.offscreen import OffscreenRenderer
from uromt.scene.rendering.scene import Scene, load_renderers
from uromt.scene.settings.camera import PRESETS, Camera
from uromt.scene.settings.colours import COLOURMAPS, PLAIN_COLOURS, colour_table
from uromt.scene.settings.layers import CONTEXT, KINDS, SIX_VIEWS, VOLUME_MODES, Kind, Layer
from uromt.scene.settings.view import COMPARISONS, Clipping, Keep, Moment, Seeds, View
from uromt.scene.slices.sheet import Slice

# The names under which these three were released.
Darkroom = OffscreenRenderer
Lens = Viewport
Subject = SceneData

__all__ = [
    "COLOURMAPS",
    "COMPARISONS",
    "CONTEXT",
    "KINDS",
    "PLAIN_COLOURS",
    "PRESETS",
    "SIX_VIEWS",
    "VOLUME_MODES",
    "Camera",
    "Clipping",
    "Composer",
    "Darkroom",
    "Drawing",
    "Keep",
    "Kind",
    "Layer",
    "Legend",
    "Lens",
    "Moment",
    "OffscreenRenderer",
    "Overlay",
    "Page",
    "Panel",
    "Pen",
    "Pick",
    "Picture",
    "Scene",
    "SceneData",
    "Seeds",
    "Slice",
    "Spread",
    "Subject",
    "View",
    "Viewport",
    "colour_table",
    "kept_lines",
    "length_unit",
    "load_renderers",
    "marked",
    "overlay_of",
    "pick",
]
