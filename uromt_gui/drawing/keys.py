"""The tools' names and keys, and the list of keys for the Help menu."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tool:
    name: str
    icon: str
    key: str
    usage: str


TOOLS = {
    "navigate": Tool(
        "Crosshair", "crosshairs", "N", "Wheel: slice · Ctrl+wheel: zoom · Right-drag: contrast"
    ),
    "ruler": Tool("Ruler", "ruler", "R", "Drag to measure a distance"),
    "brush": Tool("Brush", "brush", "B", "Drag to paint; right-drag erases"),
    "eraser": Tool("Eraser", "eraser", "E", "Drag to erase"),
    "polygon": Tool(
        "Polygon", "vector-polygon", "P", "Click each corner; double-click or Enter closes"
    ),
    "lasso": Tool("Lasso", "lasso", "L", "Drag around an area; right-drag erases"),
    "sphere": Tool("Sphere", "sphere", "S", "Drag from the centre, or click"),
    "box": Tool("Box", "cube-outline", "X", "Drag from corner to corner"),
    "fill": Tool("Fill", "format-color-fill", "F", "Click to fill; right-click erases a piece"),
    "threshold": Tool("Threshold", "chart-histogram", "T", "Choose a range of intensity"),
}

KEYS = [
    *((tool.key, tool.name) for tool in TOOLS.values()),
    ("[ and ], or − and +", "Smaller and larger brush or sphere"),
    ("Right button", "Erase with any drawing tool"),
    ("Enter, Backspace, Esc", "Close a polygon, take back a corner, give up a stroke"),
    ("K", "Make the χ that is shown a keyframe"),
    ("Ctrl+Z", "Undo"),
    ("Ctrl+Shift+Z or Ctrl+Y", "Redo"),
    ("Wheel, ↑ ↓, Page Up and Down", "Change slice"),
    ("Ctrl+wheel", "Zoom"),
    ("Space+drag, or middle button", "Pan"),
    ("Home", "Fit the whole image or, again, the brain mask"),
    ("Shift+click", "Move the crosshair with any tool"),
    ("Ctrl+drag", "Window and level; with the crosshair, right-drag too"),
    ("A", "Automatic contrast"),
    ("M, O, C", "Show masks, fill masks, show the crosshair"),
]
