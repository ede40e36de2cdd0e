"""One small renderer for each kind of shape. Importing this loads VTK."""

from uromt.scene.actors.base import Actor, Detail
from uromt.scene.actors.lines import LinesActor
from uromt.scene.actors.mesh import MeshActor
from uromt.scene.actors.outline import OutlineActor
from uromt.scene.actors.projection import ProjectionActor, load_kernel
from uromt.scene.actors.sheet import PlaneActor, SheetActor
from uromt.scene.actors.volume import VolumeActor
from uromt.scene.picture import Drawing, Lines, Mesh, Sheet, SlicePlanes, Volume

__all__ = ["Actor", "Detail", "actors_for", "load_kernel"]


def actors_for(drawing: Drawing, among_data: bool) -> list[Actor]:
    """Build what draws ``drawing``, on the thread that renders.

    Where there is data to read, a surface lies behind it or is only outlined on top.
    """
    match drawing.shape:
        case Volume() as volume:
            return [(VolumeActor if volume.field is None else ProjectionActor)(drawing, volume)]
        case Sheet() as sheet:
            return [SheetActor(drawing, sheet)]
        case SlicePlanes() as planes:
            return [PlaneActor(drawing, *image) for image in planes.images]
        case Lines() as lines:
            return [LinesActor(drawing, lines)]
        case Mesh() as mesh if among_data and drawing.outlined:
            return [OutlineActor(drawing, mesh, casing) for casing in (True, False)]
        case Mesh() as mesh:
            return [MeshActor(drawing, mesh, among_data)]
