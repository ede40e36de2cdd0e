"""The controls for drawing χ, the brain mask and regions, and for their files."""

from uromt_gui.drawing.chi_panel import ChiPanel
from uromt_gui.drawing.importing import import_atlas, import_drawing
from uromt_gui.drawing.keys import KEYS
from uromt_gui.drawing.toolbar import DrawingToolbar

__all__ = ["KEYS", "ChiPanel", "DrawingToolbar", "import_atlas", "import_drawing"]
