"""Main routes: bundles of pathlines that run alike, and a table of them."""

from dataclasses import dataclass

import numpy as np

from uromt.lines.choice import order_by_tracer, tracer_carried
from uromt.lines.pathlines import Pathlines

ROUTE_COUNT = 8
STATIONS = 20  # points at which lines are compared
CANDIDATES = 300
#: How far a line may lie from its route, as a share of the spread of all lines or of their length.
REACH = 0.33
LEAST_COSINE = 0.7  # between the directions of two lines of one route
_TINY = 1e-30


@dataclass(frozen=True, eq=False)
class Routes:
    """The bundles that carry most tracer, the heaviest first. Means are weighted by tracer.

    Attributes
    ----------
    numbers
        For each of ``lines`` its route, counted from 1; 0 for a line that is in none.
    shares
        (k,), each route's share of the tracer that all ``lines`` carry.
    points, speed, time
        (k, `STATIONS`, 3) world positions along each route's mean line, and (k, `STATIONS`) the
        mean speed and time there.
    spread
        (k,), the root mean square distance of a route's lines from its mean line.
    """

    lines: Pathlines
    numbers: np.ndarray
    shares: np.ndarray
    points: np.ndarray
    speed: np.ndarray
    time: np.ndarray
    spread: np.ndarray

    def __len__(self) -> int:
        return len(self.shares)

    @property
    def lengths(self) -> np.ndarray:
        """(k,), the length of each mean line."""
        return np.linalg.norm(np.diff(self.points, axis=1), axis=2).sum(axis=1)

    def table(self) -> tuple[list[str], list[list[float]]]:
        """A header, and a row for each route."""
        unit = "mm" if self.lines.grid.voxel_size else "voxels"
        columns = {
            "route": np.arange(1, len(self) + 1),
            "pathlines": np.bincount(self.numbers, minlength=len(self) + 1)[1:],
            "tracer_percent": 100 * self.shares,
            f"length ({unit})": self.lengths,
            f"spread ({unit})": self.spread,
            f"mean_speed ({self.lines.speed_unit})": self.speed.mean(axis=1),
        }
        for end, station in (("start", 0), ("end", -1)):
            columns[f"{end}_time ({self.lines.time_unit})"] = self.time[:, station]
            for axis, letter in enumerate("xyz"):
                columns[f"{end}_{letter} ({unit})"] = self.points[:, station, axis]
        return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def main_routes(lines: Pathlines, count: int = ROUTE_COUNT) -> Routes:
    """Up to ``count`` routes. Each is the neighbourhood of a line that holds most tracer among
    the lines that are left, so a larger count only adds routes."""
    from uromt.lines import kernels

    if not len(lines):
        none = np.zeros((0, STATIONS))
        return Routes(
            lines, np.zeros(0, int), none[:, 0], np.zeros((0, STATIONS, 3)), none, none, none[:, 0]
        )
    axes = np.ascontiguousarray(lines.grid.affine[:3, : lines.grid.ndim], float)
    places = kernels.resampled(lines.points, lines.offsets, axes, STATIONS)
    before = np.minimum(places.astype(np.int64), lines.offsets[1:, None] - 2)
    beyond = (places - before)[..., None]
    shapes = lines.grid.to_world(
        (1 - beyond) * lines.points[before] + beyond * lines.points[before + 1]
    )
    weights = tracer_carried(lines) / tracer_carried(lines).sum()
    numbers = _bundles(shapes, weights, order_by_tracer(lines)[:CANDIDATES], lines.lengths, count)
    members = [np.flatnonzero(numbers == number) for number in range(1, numbers.max() + 1)]

    def means(values: np.ndarray) -> np.ndarray:
        return np.array([np.average(values[own], 0, weights[own]) for own in members])

    points = means(shapes)
    squares = np.square(shapes - points[numbers - 1]).sum(axis=2).mean(axis=1)
    leaves, arrives = (lines.step_times[lines.step[before + i]] for i in (0, 1))
    time = means(leaves + beyond[..., 0] * (arrives - leaves))
    shares = np.array([weights[own].sum() for own in members])
    return Routes(
        lines, numbers, shares, points, means(lines.speed[before]), time, np.sqrt(means(squares))
    )


def _bundles(
    shapes: np.ndarray, weights: np.ndarray, candidates: np.ndarray, lengths: np.ndarray, count: int
) -> np.ndarray:
    """The route of each of the (n, `STATIONS`, 3) ``shapes``."""
    centred = shapes - weights @ shapes.mean(axis=1)
    flat = (centred.reshape(len(shapes), -1) / np.sqrt(STATIONS)).astype(np.float32)
    squares = np.square(flat).sum(axis=1)
    reach = REACH * max(np.sqrt(weights @ squares), weights @ lengths)
    heading = (shapes[:, -1] - shapes[:, 0]).astype(np.float32)
    heading /= np.maximum(np.linalg.norm(heading, axis=1, keepdims=True), _TINY)
    near = []
    for line in candidates:
        close = squares + squares[line] - 2 * (flat @ flat[line]) <= reach**2
        near.append(
            np.union1d(np.flatnonzero(close & (heading @ heading[line] > LEAST_COSINE)), line)
        )
    numbers, left = np.zeros(len(shapes), int), weights.copy()
    for number in range(1, count + 1):
        best = max(near, key=lambda bundle: left[bundle].sum())
        if not left[best].any():
            break
        numbers[best[left[best] > 0]], left[best] = number, 0
    return numbers
