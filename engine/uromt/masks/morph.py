"""The shapes on the way from one mask to another."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from uromt.masks.boxes import Box, bounding_box, box_between, corner

_MARGIN = 2
# Beyond the largest few, loose pieces are speckle, which should fade and not fly about.
_MOST_TRAVELLERS = 32
_SPECK = 20  # voxels
_TIE_BREAK = 1e-3


class Morph:
    """Moves and reshapes the mask ``first`` into ``last``, of any dimension.

    Pieces that overlap turn into each other. The others are paired by distance and size and
    travel, and any left over grow or shrink where they are. Speckle switches halfway.
    """

    def __init__(self, first: np.ndarray, last: np.ndarray) -> None:
        speckle = _speckle(first | last)
        common = first & last
        self._still_first, self._still_last = common | (first & speckle), common | (last & speckle)
        self._journeys = list(_pair_up(first & ~speckle, last & ~speckle))
        self._latest: tuple[float, np.ndarray] | None = None

    def at(self, fraction: float) -> np.ndarray:
        """The mask, read-only, at ``fraction`` of the way between 0 and 1."""
        latest = self._latest  # several views ask for the same moment
        if latest is None or latest[0] != fraction:
            mask = (self._still_first if fraction < 0.5 else self._still_last).copy()
            for start, end in self._journeys:
                _draw_between(mask, start, end, fraction)
            mask.flags.writeable = False
            self._latest = latest = (fraction, mask)
        return latest[1]


@dataclass(frozen=True)
class _Piece:
    """A part of a mask, as its signed distance (negative inside) in a box around it."""

    distance: np.ndarray
    origin: np.ndarray
    centre: np.ndarray
    size: int

    @classmethod
    def of(cls, inside: np.ndarray, origin: np.ndarray) -> "_Piece":
        from scipy import ndimage

        box = bounding_box(inside)
        assert box is not None
        inside = np.pad(inside[box], _MARGIN)
        origin = origin + corner(box) - _MARGIN
        distance = np.where(
            inside,
            0.5 - ndimage.distance_transform_edt(inside),
            ndimage.distance_transform_edt(~inside) - 0.5,
        )
        centre = origin + ndimage.center_of_mass(inside)
        return cls(distance.astype(np.float32), origin, centre, int(inside.sum()))

    def vanished(self) -> "_Piece":
        return _Piece(self.distance, self.origin, self.centre, 0)

    def sample(self, offsets: list[np.ndarray]) -> np.ndarray:
        """The distance on a grid of ``offsets`` from the centre, an array for each axis."""
        values, beyond = self.distance, np.zeros((), np.float32)
        for axis, offset in enumerate(offsets):
            wanted = offset + self.centre[axis] - self.origin[axis]
            index = np.clip(wanted, 0, values.shape[axis] - 1)
            below = np.minimum(index.astype(int), values.shape[axis] - 2)
            along = (-1,) + (1,) * (values.ndim - axis - 1)
            weight = (index - below).astype(np.float32).reshape(along)
            values = values.take(below, axis) * (1 - weight) + values.take(below + 1, axis) * weight
            beyond = beyond + np.square(wanted - index, dtype=np.float32).reshape(along)
        return values + np.sqrt(beyond)


def _speckle(mask: np.ndarray) -> np.ndarray:
    """The tiny pieces of a mask that has very many, as a threshold leaves them."""
    from scipy import ndimage

    pieces, count = ndimage.label(mask, np.ones((3,) * mask.ndim, bool))
    if count <= 2 * _MOST_TRAVELLERS:
        return np.zeros_like(mask)
    return mask & (np.bincount(pieces[mask]) <= _SPECK)[pieces]


def _pair_up(first: np.ndarray, last: np.ndarray) -> Iterator[tuple[_Piece, _Piece]]:
    from scipy import ndimage

    # Overlap, not mere contact, makes two pieces one: a ball may stop right beside where it was.
    touching = np.ones((3,) * first.ndim, bool)
    leaving: list[_Piece] = []
    arriving: list[_Piece] = []
    staying = []
    for mask, other, loose in ((first, last, leaving), (last, first, arriving)):
        pieces, _ = ndimage.label(mask, touching)
        kept = mask.copy()
        for box, inside in _each_piece(pieces):
            if not other[box][inside].any():
                loose.append(_Piece.of(inside, corner(box)))
                kept[box] &= ~inside
        staying.append(kept)
    groups, _ = ndimage.label(staying[0] | staying[1], touching)
    for box, inside in _each_piece(groups):
        before, after = (kept[box] & inside for kept in staying)
        if not np.array_equal(before, after):
            yield _Piece.of(before, corner(box)), _Piece.of(after, corner(box))
    yield from _match(leaving, arriving)


def _each_piece(pieces: np.ndarray) -> Iterator[tuple[Box, np.ndarray]]:
    from scipy import ndimage

    for number, box in enumerate(ndimage.find_objects(pieces), start=1):
        yield box, pieces[box] == number


def _match(leaving: list[_Piece], arriving: list[_Piece]) -> Iterator[tuple[_Piece, _Piece]]:
    from scipy.optimize import linear_sum_assignment

    leaving, arriving = (sorted(side, key=lambda p: -p.size) for side in (leaving, arriving))
    partner: dict[int, int] = {}
    if leaving and arriving:
        cost = [
            [_effort(start, end) for end in arriving[:_MOST_TRAVELLERS]]
            for start in leaving[:_MOST_TRAVELLERS]
        ]
        partner = dict(zip(*linear_sum_assignment(cost), strict=True))
    for i, start in enumerate(leaving):
        yield start, arriving[partner[i]] if i in partner else start.vanished()
    for j in sorted(set(range(len(arriving))) - set(partner.values())):
        yield arriving[j].vanished(), arriving[j]


def _effort(start: _Piece, end: _Piece) -> float:
    """Near pieces of like size belong together; a stray voxel must not capture a ball."""
    mismatch = max(start.size, end.size) / min(start.size, end.size)
    return float((1 + np.sum((start.centre - end.centre) ** 2)) * mismatch**2)


def _draw_between(mask: np.ndarray, start: _Piece, end: _Piece, fraction: float) -> None:
    """Blend two pieces' distances about their moving centre, and add the result to ``mask``."""
    ndim = mask.ndim
    radius = (1 - fraction) * start.size ** (1 / ndim) + fraction * end.size ** (1 / ndim)
    size = round(radius**ndim)
    if size == 0:
        return
    centre = (1 - fraction) * start.centre + fraction * end.centre
    low = np.floor(centre + np.minimum(*(p.origin - p.centre for p in (start, end))))
    high = np.ceil(
        centre + np.maximum(*(p.origin + p.distance.shape - 1 - p.centre for p in (start, end)))
    )
    offsets = [np.arange(a, b + 1) - c for a, b, c in zip(low, high, centre, strict=True)]
    blend = (1 - fraction) * start.sample(offsets) + fraction * end.sample(offsets)
    # Distances on a grid take few values. Among equals, voxels nearer the centre come first.
    blend += _TIE_BREAK * np.sqrt(
        sum(offset.astype(np.float32) ** 2 for offset in np.ix_(*offsets))
    )
    # The zero level of a blend can be empty (a bar that turns), so cut at the size that is due.
    level = np.partition(blend, size - 1, axis=None)[size - 1]
    box = box_between(low, high, mask.shape)
    within = tuple(slice(s.start - int(a), s.stop - int(a)) for s, a in zip(box, low, strict=True))
    mask[box] |= blend[within] <= level
