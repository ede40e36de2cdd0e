"""`Page`: the places of the panels and their labels in a picture of a given size."""

import math
from dataclasses import dataclass
from functools import cached_property

from PIL import Image, ImageDraw

from uromt.scene.geometry import length_unit
from uromt.scene.layout import labels
from uromt.scene.layout.labels import Pen
from uromt.scene.layout.viewport import Viewport
from uromt.scene.picture import Panel, Picture
from uromt.scene.settings.view import View

#: An RGBA image, and the pixel of its top left corner.
PlacedImage = tuple[Image.Image, tuple[int, int]]

# Pixels at scale 1.
MARGIN, CAPTION, SCALE_BAR, REMARKS = 8, 26, 80, 10
NARROWEST_BAR, WIDEST_BAR = 150, 330
TAG_WIDTH, TAG_HEIGHT, WIDEST_NOTE = 96, 16, 460
LEADER_OPACITY = 110  # of 255
FLATTEST = 0.3  # a panel's height over its width


@dataclass(frozen=True, eq=False)
class Page:
    """Captions on top, the panels, and a foot with marker, colour bars and scale bar.

    ``columns`` is the number of panels in a row; None chooses what shows them largest.
    ``tallest`` bounds a panel's height in `snug_height`, as a share of its width. With
    ``letters``, the panels are marked A, B and so on.
    """

    picture: Picture
    view: View
    size: tuple[int, int]
    pen: Pen
    columns: int | None = None
    tallest: float = 0.8
    letters: bool = False

    @cached_property
    def viewports(self) -> tuple[Viewport, ...]:
        """One for each panel, all of one size."""
        count = len(self.picture.panels)
        choices = [self.columns] if self.columns else range(count, 0, -1)
        return min(map(self._tiled, choices), key=lambda viewports: viewports[0].pixel)

    @property
    def lenses(self) -> tuple[Viewport, ...]:
        """The name under which `viewports` was released."""
        return self.viewports

    @property
    def snug_height(self) -> int:
        """The height at which the data fills the panels."""
        viewport = self.viewports[0]
        assert viewport.camera.extent
        shape = min(
            max(viewport.camera.extent[1] / viewport.camera.extent[0], FLATTEST), self.tallest
        )
        rows = len({other.top for other in self.viewports})
        head = self._caption_height + self._tag_height(viewport.width)
        return rows * (round(shape * viewport.width) + head) + self._foot_height

    def stamps(self) -> list[PlacedImage]:
        """Everything that is drawn flat over the panels."""
        pen, view, (width, height) = self.pen, self.view, self.size
        margin, viewport, grid = pen.px(MARGIN), self.viewports[0], self.picture.grid
        stamps: list[PlacedImage] = []
        panels = zip(self.picture.panels, self.viewports, strict=True)
        for number, (panel, place) in enumerate(panels):
            left = place.left + margin
            top = max(place.top - self._tag_height(place.width) - pen.px(CAPTION - 7), 0)
            if self.letters:
                letter = labels.panel_letter(pen, number)
                stamps.append((letter, (left, max(top - pen.px(3), 0))))
                left += letter.width
            if self.view.caption or len(self.picture.panels) > 1:
                words = labels.fitted_text(pen, panel.caption, place.left + place.width - left)
                stamps.append((words, (left, top)))
            stamps += self._tags(panel, place)
            if panel.notes:
                room = min(place.width - 2 * margin, pen.px(WIDEST_NOTE))
                note = labels.text_block(pen, "\n".join(panel.notes), room, boxed=True)
                # A note keeps clear of the layers that do have something to show.
                alone = not any(drawing.legend for drawing in panel.drawings)
                top = place.top + ((place.height - note.height) // 2 if alone else 0)
                stamps.append((note, (place.left + (place.width - note.width) // 2, top)))
        if (remarks := self._remarks) is not None:
            height -= remarks.height
            stamps.append((remarks, ((width - remarks.width) // 2, height - pen.px(3))))
        low = height - pen.px(labels.BAR_HEIGHT + 2)
        if view.marker:
            image = labels.marker(pen, viewport.camera.axes, grid.oriented)
            stamps.append((image, (margin, height - image.height - pen.px(2))))
        if view.scale_bar:
            image = labels.scale_bar(pen, viewport.pixel, length_unit(grid), pen.px(SCALE_BAR))
            stamps.append((image, (width - image.width - margin, low)))
        return stamps + self._colour_bars(low)

    @cached_property
    def _remarks(self) -> Image.Image | None:
        """They stay for as long as there is a caption or a colour bar for them to qualify."""
        if not self.picture.remarks or not (self.view.caption or self.picture.legends):
            return None
        room = self.size[0] - 2 * self.pen.px(MARGIN)
        return labels.text_block(self.pen, ". ".join(self.picture.remarks) + ".", room, REMARKS)

    def _tags(self, panel: Panel, viewport: Viewport) -> list[PlacedImage]:
        """Words in a band of their own above the picture, each with a thin line to its point."""
        pen, every = self.pen, (tag for drawing in panel.drawings for tag in drawing.tags)
        seen = sorted((viewport.project(point)[:2].tolist(), words) for words, point in every)
        seen = [(spot, words) for spot, words in seen if viewport.contains(*spot)]
        if not seen:
            return []
        rows, band = self._tag_rows(viewport.width), self._tag_height(viewport.width)
        left, top = viewport.left, viewport.top - band
        leaders = pen.blank(viewport.width, viewport.height + band)
        draw, stamps = ImageDraw.Draw(leaders), []
        for place, ((x, y), words) in enumerate(seen):
            # The rows are staggered, so that no two lines begin at one place.
            image, row = labels.tag(pen, words), place % rows
            middle = round(viewport.width * (place + rows / 2) / (len(seen) + rows - 1))
            path = (middle, (row + 1) * band // rows), (middle, band), (x - left, y - top)
            draw.line(path, (*pen.ink, LEADER_OPACITY), pen.px(0.7))
            stamps.append(
                (image, (left + max(middle - image.width // 2, 0), top + row * band // rows))
            )
        return [(leaders, (left, top)), *stamps]

    def _tag_rows(self, width: int) -> int:
        most = max(sum(len(each.tags) for each in panel.drawings) for panel in self.picture.panels)
        return math.ceil(most / max(width // self.pen.px(TAG_WIDTH), 1))

    def _tag_height(self, width: int) -> int:
        return self._tag_rows(width) * self.pen.px(TAG_HEIGHT)

    def _colour_bars(self, low: int) -> list[PlacedImage]:
        legends, (left, room), gap = self.picture.legends, self._bar_room, self.pen.px(MARGIN)
        stamps = []
        for row in range(self._bar_rows):
            some = legends[row * self._bars_a_row :][: self._bars_a_row]
            each = min(room // min(self._bars_a_row, len(legends)), self.pen.px(WIDEST_BAR))
            spare = room - each * len(some)
            # In the middle of the picture if there is room, or else of the space between.
            start = min(max((self.size[0] - each * len(some)) // 2, left), left + spare)
            top = low - (self._bar_rows - 1 - row) * self.pen.px(labels.BAR_HEIGHT)
            for column, legend in enumerate(some):
                image = labels.colour_bar(self.pen, legend, max(each - gap, 8))
                stamps.append((image, (start + column * each + gap // 2, top)))
        return stamps

    @property
    def _bar_room(self) -> tuple[int, int]:
        """Where the colour bars may begin, and the width that they may take."""
        left = self.pen.px(MARGIN + (labels.MARKER if self.view.marker else 0))
        right = self.pen.px(MARGIN + (SCALE_BAR if self.view.scale_bar else 0))
        return left, max(self.size[0] - left - right, 16)

    @property
    def _bars_a_row(self) -> int:
        return max(self._bar_room[1] // self.pen.px(NARROWEST_BAR), 1)

    @property
    def _bar_rows(self) -> int:
        return math.ceil(len(self.picture.legends) / self._bars_a_row)

    @property
    def _caption_height(self) -> int:
        needed = self.view.caption or self.letters or len(self.picture.panels) > 1
        return self.pen.px(CAPTION) if needed else 0

    @property
    def _foot_height(self) -> int:
        rows = max(self._bar_rows, 1 if self.view.marker or self.view.scale_bar else 0)
        remarks = 0 if self._remarks is None else self._remarks.height
        return remarks + (self.pen.px(rows * labels.BAR_HEIGHT + MARGIN) if rows else 0)

    def _tiled(self, columns: int) -> tuple[Viewport, ...]:
        camera = self.view.camera.placed(self.picture.hull, self.picture.grid.oriented)
        count, head, foot = len(self.picture.panels), self._caption_height, self._foot_height
        width = max(self.size[0] // columns, 1)
        height = max(max(self.size[1] - foot, self.size[1] // 3) // math.ceil(count / columns), 1)
        head = min(head + self._tag_height(width), height - 1)
        return tuple(
            Viewport(
                camera, i % columns * width, i // columns * height + head, width, height - head
            )
            for i in range(count)
        )
