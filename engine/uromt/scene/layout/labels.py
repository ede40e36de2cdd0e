"""Colour bars, scale bar, orientation marker and text, each as a small RGBA image.

They are drawn with Pillow, so that they are the same in the window, in a figure and on a strip.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from string import ascii_uppercase

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from uromt.scene.picture import Legend

Colour = tuple[int, int, int]

# Sizes in pixels at scale 1.
TEXT, LETTER, BAR_HEIGHT, MARKER, POINT = 12, 16, 52, 56, 9
AXIS_COLOURS = ((214, 69, 65), (46, 155, 90), (58, 123, 213))
_LIGHT_BACKGROUND = 380  # the sum of red, green and blue above which the ink is dark


@dataclass(frozen=True)
class Pen:
    """Draws labels at ``scale`` times their usual size, to be seen on ``background``.

    The lines of the data have the same scale, unless ``strokes`` gives them their own.
    """

    scale: float = 1.0
    background: Colour = (255, 255, 255)
    strokes: float | None = None

    @property
    def line_scale(self) -> float:
        return self.strokes or self.scale

    @property
    def ink(self) -> Colour:
        return (30, 35, 45) if sum(self.background) > _LIGHT_BACKGROUND else (228, 232, 238)

    def px(self, size: float) -> int:
        return max(round(size * self.scale), 1)

    def blank(self, width: int, height: int) -> Image.Image:
        return Image.new("RGBA", (max(width, 1), max(height, 1)), (*self.ink, 0))

    def font(self, size: float = TEXT) -> ImageFont.FreeTypeFont:
        return _font(max(round(size * self.scale), 4))


@lru_cache(maxsize=16)
def _font(size: int) -> ImageFont.FreeTypeFont:
    import matplotlib

    return ImageFont.truetype(Path(matplotlib.get_data_path(), "fonts/ttf/DejaVuSans.ttf"), size)


@lru_cache(maxsize=128)
def text_block(
    pen: Pen, text: str, width: int, size: float = 13, boxed: bool = False
) -> Image.Image:
    """Text wrapped to ``width`` pixels. ``boxed`` centres it on a patch of the background."""
    font, pad = pen.font(size), pen.px(8) if boxed else 0
    lines: list[str] = []
    for paragraph in text.splitlines() or [""]:
        lines.append("")
        for word in paragraph.split():
            if lines[-1] and font.getlength(f"{lines[-1]} {word}") > width - 2 * pad:
                lines.append("")
            lines[-1] = f"{lines[-1]} {word}".strip()
    widest, leading = math.ceil(max(map(font.getlength, lines))), pen.px(size * 1.35)
    image = pen.blank(widest + 2 * pad, leading * len(lines) + 2 * pad)
    draw = ImageDraw.Draw(image)
    if boxed:
        draw.rounded_rectangle((0, 0, *image.size), pad, (*pen.background, 225))
    for row, line in enumerate(lines):
        x = (image.width - font.getlength(line)) / 2 if boxed else 0
        draw.text((x, pad + row * leading), line, pen.ink, font)
    return image


@lru_cache(maxsize=32)
def colour_bar(pen: Pen, legend: Legend, width: int) -> Image.Image:
    """A level bar under its title, ``width`` pixels wide with its numbers.

    An end that values lie beyond comes to a point.
    """
    image = pen.blank(width, pen.px(BAR_HEIGHT))
    draw, size = ImageDraw.Draw(image), float(TEXT)
    while size > 7 and pen.font(size).getlength(legend.title) > width:
        size -= 0.5
    draw.text((width / 2, pen.px(14)), legend.title, pen.ink, pen.font(size), anchor="ms")
    left, top, bottom = min(pen.px(16), width // 4), pen.px(20), pen.px(30)
    length = max(width - 2 * left, 2)
    ramp = legend.table()[np.linspace(0, 255, length).round().astype(int)]
    image.paste(Image.fromarray(np.tile(ramp, (max(bottom - top, 1), 1, 1))), (left, top))
    if not ramp[:, 3].all():  # the part that is left clear
        draw.line((left, bottom, left + length - 1, bottom), pen.ink, pen.px(0.5))
    font, ticks = pen.font(TEXT - 1), _ticks(legend, int(length / pen.px(50)) + 1)
    ends = ((0, left - 1, -1, "≤"), (-1, left + length, 1, "≥"))
    for clipped, (end, edge, outward, sign) in zip(legend.clipped, ends, strict=True):
        if clipped:
            tip = (edge + outward * pen.px(POINT), (top + bottom - 1) / 2)
            draw.polygon([(edge, top), tip, (edge, bottom - 1)], tuple(ramp[end, :3].tolist()))
            ticks[end] = ticks[end][0], f"{sign} {ticks[end][1]}"
    for share, label in ticks:
        x, half = left + share * (length - 1), font.getlength(label) / 2
        draw.line((x, bottom, x, bottom + pen.px(3)), pen.ink, pen.px(0.8))
        place = (min(max(x, half), width - half), bottom + pen.px(15))
        draw.text(place, label, pen.ink, font, anchor="ms")
    return image


def _ticks(legend: Legend, most: int) -> list[tuple[float, str]]:
    """Shares of the bar with their labels: both ends, and round numbers evenly between."""
    if legend.ends:
        return [(0.0, legend.ends[0]), (1.0, legend.ends[1])]
    low, high = legend.limits
    if legend.log:
        powers = np.arange(
            math.ceil(math.log10(low) - 1e-9), math.floor(math.log10(high) + 1e-9) + 1
        )
        every = next(n for n in range(1, len(powers) + 2) if (powers % n == 0).sum() <= most + 1)
        inner = [v for v in 10.0 ** powers[powers % every == 0] if 0.12 < legend.shares(v) < 0.88]
        return [(float(legend.shares(np.array(v))), f"{v:g}") for v in (low, *inner, high)]
    shares = np.array([0.0, 1.0])
    for count in range(min(most, 6), 2, -1):
        values = np.linspace(low, high, count)
        digits = f"{values[1] - values[0]:e}".partition("e")[0].replace(".", "").rstrip("0")
        has_zero = low * high >= 0 or np.abs(values).min() < 1e-9 * high
        if has_zero and (len(digits) == 1 or digits == "25" or count == 3):
            shares = np.linspace(0, 1, count)
            break
    values = low + shares * (high - low)
    values[np.abs(values) < 1e-9 * (high - low)] = 0
    words = (f"{v:.0f}" if 1e3 <= abs(v) < 1e6 else f"{v:.3g}" for v in values)
    return [(float(s), w.replace("-", "−")) for s, w in zip(shares, words, strict=True)]


def round_length(longest: float) -> float:
    """The longest of 1, 2 or 5 times a power of ten that is no more than that."""
    power = 10.0 ** math.floor(math.log10(longest))
    return max(n * power for n in (1, 2, 5) if n * power <= longest * (1 + 1e-9))


@lru_cache(maxsize=4)
def scale_bar(pen: Pen, pixel: float, unit: str, width: int) -> Image.Image:
    """A bar of a round length, no wider than ``width``; ``pixel`` is one pixel in ``unit``."""
    length = round_length(pixel * width)
    image = pen.blank(width, pen.px(BAR_HEIGHT))
    draw, font, bar = ImageDraw.Draw(image), pen.font(TEXT - 1), round(length / pixel)
    left = (width - bar) // 2
    draw.rectangle((left, pen.px(27), left + max(bar - 1, 0), pen.px(29)), pen.ink)
    words = f"{length:g} {unit.removesuffix('s') if length == 1 else unit}"
    draw.text((width / 2, pen.px(45)), words, pen.ink, font, anchor="ms")
    return image


@lru_cache(maxsize=64)
def tag(pen: Pen, text: str) -> Image.Image:
    """A few words on a patch of the background, to lie in the picture."""
    font, pad = pen.font(TEXT - 2), pen.px(3)
    image = pen.blank(math.ceil(font.getlength(text)) + 2 * pad, pen.px(TEXT + 2))
    draw = ImageDraw.Draw(image)
    draw.rounded_rectangle((0, 0, *image.size), pad, (*pen.background, 215))
    draw.text((image.width / 2, image.height / 2), text, pen.ink, font, anchor="mm")
    return image


@lru_cache(maxsize=64)
def panel_letter(pen: Pen, number: int) -> Image.Image:
    """A, B and so on for 0, 1 and so on, and then AA."""
    round_, place = divmod(number, len(ascii_uppercase))
    text, font = ascii_uppercase[place] * (round_ + 1), pen.font(LETTER)
    image = pen.blank(math.ceil(font.getlength(text)) + pen.px(9), pen.px(1.3 * LETTER))
    bold = {"stroke_width": pen.scale / 2, "stroke_fill": pen.ink}
    ImageDraw.Draw(image).text((pen.px(1), 0), text, pen.ink, font, **bold)  # type: ignore[arg-type]
    return image


def fitted_text(pen: Pen, text: str, width: int, size: float = 13) -> Image.Image:
    """One line of text, made smaller if it must be: cutting it could change what it says."""
    words = text_block(pen, text, 10**6, size)
    if words.width <= (width := max(width, 1)):
        return words
    return words.resize(
        (width, max(words.height * width // words.width, 1)), Image.Resampling.LANCZOS
    )


def marker(pen: Pen, axes: np.ndarray, oriented: bool) -> Image.Image:
    """The world's axes as a camera with these ``axes`` sees them."""
    fine = Pen(pen.scale * 3, pen.background)  # Pillow draws no smooth lines
    image = fine.blank(3 * pen.px(MARKER), 3 * pen.px(MARKER))
    draw, middle, radius = ImageDraw.Draw(image), image.width / 2, fine.px(7.5)
    arms = [(axes[:, i], "RAS"[i] if oriented else "xyz"[i], AXIS_COLOURS[i]) for i in range(3)]
    if oriented:
        arms += [(-axes[:, i], "LPI"[i], (140, 147, 158)) for i in range(3)]
    for (right, up, _), letter, colour in sorted(arms, key=lambda arm: arm[0][2]):
        x, y = middle + np.array([right, -up]) * (middle - radius - 2)
        draw.line((middle, middle, x, y), colour, fine.px(1.5))
        draw.ellipse((x - radius, y - radius, x + radius, y + radius), colour)
        draw.text((x, y), letter, "white", fine.font(10), anchor="mm")
    return image.reduce(3)
