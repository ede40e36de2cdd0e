"""Maps and lines → a 3D picture, the same in the window and in a file.

A `View` holds the settings. A `Composer` computes a `Picture` of plain arrays, on any thread.
A `Page` lays it out at some size, and a `Scene` draws that in a PyVista plotter. VTK loads only
when it is needed.
"""

from uromt.scene.camera import PRESETS, Camera
from uromt.scene.colours import COLOURMAPS, PLAIN_COLOURS, colour_table
from uromt.scene.compose import Composer, kept_lines
from uromt.scene.geometry import length_unit
from uromt.scene.labels import Pen
from uromt.scene.layers import CONTEXT, KINDS, SIX_VIEWS, VOLUME_MODES, Kind, Layer
from uromt.scene.lens import Lens
from uromt.scene.marks import marked
from uromt.scene.offscreen import Darkroom
from uromt.scene.page import Page
from uromt.scene.picking import Pick, pick
from uromt.scene.picture import Drawing, Legend, Overlay, Panel, Picture, Spread
from uromt.scene.scene import Scene, load_renderers
from uromt.scene.slices.sheet import Slice
from uromt.scene.subject import Subject
from uromt.scene.view import COMPARISONS, Clipping, Keep, Moment, Seeds, View
from uromt.scene.volumes import overlay_of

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
    "Overlay",
    "Page",
    "Panel",
    "Pen",
    "Pick",
    "Picture",
    "Scene",
    "Seeds",
    "Slice",
    "Spread",
    "Subject",
    "View",
    "colour_table",
    "kept_lines",
    "length_unit",
    "load_renderers",
    "marked",
    "overlay_of",
    "pick",
]
