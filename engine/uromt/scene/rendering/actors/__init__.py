"""One small renderer for each kind of shape. Importing this loads VTK."""

from uromt.scene.picture import Drawing, FlatImage, Lines, Mesh, SlicePlanes, Volume
from uromt.scene.rendering.actors.base import Actor, DetailLevel
from uromt.scene.rendering.actors.flat import FlatImageActor, PlaneActor
from uromt.scene.rendering.actors.lines import LinesActor
from uromt.scene.rendering.actors.mesh import MeshActor
from uromt.scene.rendering.actors.outline import OutlineActor
from uromt.scene.rendering.actors.projection import ProjectionActor
from uromt.scene.rendering.actors.volume import VolumeActor

__all__ = ["Actor", "DetailLevel", "actors_for"]


def actors_for(drawing: Drawing, among_data: bool) -> list[Actor]:
    """Build what draws ``drawing``, on the thread that renders.

    Where there is data to read, a surface lies behind it or is only outlined on top.
    """
    match drawing.shape:
        case Volume() as volume:
            return [(VolumeActor if volume.field is None else ProjectionActor)(drawing, volume)]
        case FlatImage() as sheet:
            return [FlatImageActor(drawing, sheet)]
        case SlicePlanes() as planes:
            return [PlaneActor(drawing, *image) for image in planes.images]
        case Lines() as lines:
            return [LinesActor(drawing, lines)]
        case Mesh() as mesh if among_data and drawing.outlined:
            return [OutlineActor(drawing, mesh, casing) for casing in (True, False)]
        case Mesh() as mesh:
            return [MeshActor(drawing, mesh, among_data)]
