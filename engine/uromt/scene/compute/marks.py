"""The seed sphere and the clicked line, which the window adds to a picture."""

from dataclasses import replace

import numpy as np

from uromt.lines import Pathlines
from uromt.scene.picture import Drawing, Lines, Mesh, Picture
from uromt.scene.settings.colours import PLAIN_COLOURS
from uromt.scene.settings.layers import Layer
from uromt.scene.settings.view import Seeds

HIGHLIGHT = (0, 150, 255)
FADED = 0.25  # the opacity that is left to the other lines


def marked(picture: Picture, seeds: Seeds, line: Pathlines | None) -> Picture:
    """The picture with the seed sphere, if lines start in one, and the line that was clicked."""
    marks = []
    if seeds.source == "sphere" and seeds.centre is not None:
        import pyvista as pv

        ball = pv.Sphere(radius=1.0, theta_resolution=32, phi_resolution=24)
        normals = np.array(ball.points, np.float32)
        colours = np.full(normals.shape, PLAIN_COLOURS["blue"], np.uint8)
        points = seeds.centre + seeds.radius * normals
        mesh = Mesh(points, np.array(ball.regular_faces), normals, colours)
        marks.append(Drawing(Layer("regions", opacity=0.45), mesh, outlined=True))
    if line is not None:
        points = line.world_points
        colours = np.full(points.shape, HIGHLIGHT, np.uint8)
        marks.append(
            Drawing(
                Layer("pathlines", width=4),
                Lines(points, line.offsets, colours, ranks=np.zeros(len(points))),
            )
        )
    panels = []
    for panel in picture.panels:
        drawings = panel.drawings if line is None else tuple(map(_faded, panel.drawings))
        panels.append(replace(panel, drawings=(*drawings, *marks)))
    return replace(picture, panels=tuple(panels))


def _faded(drawing: Drawing) -> Drawing:
    layer = drawing.layer
    if layer.kind.form != "lines":
        return drawing
    return replace(drawing, layer=replace(layer, opacity=FADED * (layer.opacity or 0)))
