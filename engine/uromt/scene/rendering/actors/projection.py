"""A volume's projection, as a flat image that faces the viewer."""

from uromt.scene.picture import Drawing, Volume
from uromt.scene.rendering.actors.base import MAPS, Actor, DetailLevel, flat_actor, set_image
from uromt.scene.rendering.projector import Projector


class ProjectionActor(Actor):
    """It is made anew for each camera."""

    stage = MAPS

    def __init__(self, drawing: Drawing, volume: Volume) -> None:
        super().__init__(drawing, flat_actor())
        self._projector = Projector(drawing, volume)
        self._detail: DetailLevel | None = None

    def set_detail(self, detail: DetailLevel) -> None:
        if detail != self._detail:
            self._detail = detail
            set_image(self.prop, *self._projector.image(detail.viewport, detail.draft))
