"""One small renderer for each kind of shape. Importing this loads VTK."""

from uromt.scene.actors.base import Actor, Detail
from uromt.scene.actors.lines import LinesActor
from uromt.scene.actors.mesh import MeshActor
from uromt.scene.actors.sheet import SheetActor
from uromt.scene.actors.volume import VolumeActor
from uromt.scene.picture import Drawing, Lines, Mesh, Sheet, Volume

__all__ = ["Actor", "Detail", "actor_for"]


def actor_for(drawing: Drawing) -> Actor:
    """Build what draws ``drawing``. Call it on the thread that renders."""
    match drawing.shape:
        case Volume() as volume:
            return VolumeActor(drawing, volume)
        case Sheet() as sheet:
            return SheetActor(drawing, sheet)
        case Lines() as lines:
            return LinesActor(drawing, lines)
        case Mesh() as mesh:
            return MeshActor(drawing, mesh)
