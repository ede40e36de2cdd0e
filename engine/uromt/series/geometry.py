"""From the grid that a file states to the grid of the series, with the user's corrections."""

from dataclasses import replace
from itertools import product

import numpy as np

from uromt.core import Grid, InputError, describe_shape
from uromt.series.options import AXIS_LETTERS, ImportOptions

LPS_TO_RAS = np.diag([-1.0, -1.0, 1.0, 1.0])
#: In voxels. Headers hold float32, so equal grids differ by up to the first. Beyond the second,
#: two grids lie in different places.
SAME_VOXEL, OTHER_VOXEL = 0.02, 0.5
#: In mm. A head with a larger field of view is no rodent's.
HUMAN_FIELD = 120.0
# In mm. Voxels outside this range were stated in another unit.
_FINEST_VOXEL, _COARSEST_VOXEL = 0.005, 20.0
_MILLIMETRES = {"m": 1e3, "cm": 10.0, "mm": 1.0, "um": 1e-3, "nm": 1e-6, "inch": 25.4}
_SPELLINGS = {"metre": "m", "meter": "m", "centi": "c", "milli": "m", "micron": "um", "micro": "u"}


def millimetres_in(unit: str) -> float | None:
    """The mm in a unit of length as a header spells it, or None if it is none."""
    unit = unit.strip().lower().replace("\\u00b5", "u").replace("µ", "u").replace("μ", "u")
    for word, short in _SPELLINGS.items():
        unit = unit.replace(word, short)
    return _MILLIMETRES.get(unit.removesuffix("s"))


def stated_grid(shape: tuple[int, ...], affine: np.ndarray, *, oriented: bool = True) -> Grid:
    """The grid of an affine in mm; `ValueError` if that places no voxels."""
    if not np.isfinite(affine).all() or np.linalg.matrix_rank(affine[:3, :3]) < 3:
        raise ValueError("its voxel size or its axes are impossible")
    return Grid(shape, affine, edge_lengths(affine), oriented)


def quadruped_note(grid: Grid) -> str:
    """For a scanner's frame in which an animal's back is posterior and its nose superior."""
    letters = axis_letters(grid.affine)
    meant = letters.translate(str.maketrans("PASI", "SIAP"))
    return (
        f"The scanner's letters, {letters}, are those of a human and not of a quadruped: in a "
        f'rodent, P is dorsal and S is rostral. For a rodent, set orientation = "{meant}".'
    )


def edge_lengths(affine: np.ndarray) -> tuple[float, ...]:
    """The three voxel edges, rounded so that a header's float32 0.3 reads as 0.3."""
    return tuple(float(f"{edge:.6g}") for edge in np.linalg.norm(affine[:3, :3], axis=0))


def axis_letters(affine: np.ndarray) -> str:
    """Where the three axes point most nearly, such as ``"RAS"``."""
    from nibabel.orientations import aff2axcodes

    return "".join(letter or "?" for letter in aff2axcodes(affine))


def corners(shape: tuple[int, ...], margin: float = 0.0) -> np.ndarray:
    """(4, 8) homogeneous indices of the corner voxels, moved outward by ``margin``."""
    return np.array([(*c, 1.0) for c in product(*((-margin, n - 1 + margin) for n in shape))]).T


def largest_shift(first: np.ndarray, second: np.ndarray, shape: tuple[int, ...]) -> float:
    """How far two affines place any voxel apart, in voxels of the first."""
    points = corners(shape)
    return float(np.abs(np.linalg.solve(first, second @ points) - points).max())


def describe_grid(grid: Grid) -> str:
    """A grid in words: ``64×64×32 voxels of 0.3×0.3×0.5 mm, RAS, centred at (0, 1, 2)``."""
    text = f"{describe_shape(grid.shape)} voxels"
    if grid.voxel_size:
        text += f" of {'×'.join(f'{edge:.4g}' for edge in grid.voxel_size)} mm"
    if not grid.oriented:
        return text
    centre = ", ".join(f"{x:.4g}" for x in grid.to_world((np.array(grid.shape) - 1) / 2))
    return f"{text}, {axis_letters(grid.affine)[: grid.ndim]}, centred at ({centre})"


def without_flat_axis(grid: Grid) -> Grid:
    """A grid of three axes as it is, or as a 2D grid if it is a single slice."""
    if 1 not in grid.shape:
        return grid
    flat = 2 - grid.shape[::-1].index(1)
    kept = [axis for axis in range(3) if axis != flat]
    affine = grid.affine[:, [*kept, flat, 3]]
    if not grid.oriented:
        affine = affine[[*kept, flat, 3]]
    size = tuple(grid.voxel_size[axis] for axis in kept) if grid.voxel_size else None
    return Grid(tuple(grid.shape[axis] for axis in kept), affine, size, grid.oriented)


def corrected(stated: Grid, options: ImportOptions) -> Grid:
    """The series' grid: the three stated axes, corrected by ``options``, less a flat one."""
    grid = stated
    if options.voxel_scale is not None:
        if grid.voxel_size is None:
            raise InputError("The files state no voxel size for voxel_scale. Set voxel_size.")
        affine = np.diag([options.voxel_scale] * 3 + [1.0]) @ grid.affine
        grid = replace(grid, affine=affine, voxel_size=edge_lengths(affine))
    if options.voxel_size is not None:
        given = options.voxel_size * 3 if len(options.voxel_size) == 1 else options.voxel_size
        edges = _for_three_axes("voxel_size", list(given), grid, min(given))
        affine = grid.affine.copy()
        affine[:3, :3] *= edges / np.linalg.norm(affine[:3, :3], axis=0)
        grid = replace(grid, affine=affine, voxel_size=tuple(edges))
    if options.orientation is not None:
        spare = [p[0] for p in AXIS_LETTERS if not set(p) & set(options.orientation)] or [""]
        letters = _for_three_axes("orientation", list(options.orientation), grid, spare[0])
        turn = _directions("".join(letters)) @ _directions(axis_letters(grid.affine)).T
        grid = replace(grid, affine=turn @ grid.affine, oriented=True)
    return without_flat_axis(grid)


def _for_three_axes(name: str, values: list, grid: Grid, for_flat_axis: object) -> list:
    if len(values) == 3:
        return values
    if 1 not in grid.shape:
        raise InputError(f"{name} covers two axes, but the series has three. Give all three.")
    flat = grid.shape.index(1)
    return [*values[:flat], for_flat_axis, *values[flat:]]


def _directions(letters: str) -> np.ndarray:
    """(4, 4) whose columns are the world directions that the letters name."""
    directions = np.diag([0.0, 0.0, 0.0, 1.0])
    for column, letter in enumerate(letters):
        for row, ends in enumerate(AXIS_LETTERS):
            if letter in ends:
                directions[row, column] = 1 if letter == ends[0] else -1
    return directions


def suggested_scale(grid: Grid) -> tuple[float, str] | None:
    """A ``voxel_scale`` worth offering for a stated grid and why, or None. It is never applied."""
    if grid.voxel_size is None:
        return None
    smallest = min(grid.voxel_size)
    extent = max(n * edge for n, edge in zip(grid.shape, grid.voxel_size, strict=True))
    stated = f"The header gives voxels of {smallest:g} mm and a field of view of {extent:.4g} mm."
    if smallest < _FINEST_VOXEL:
        return 1000.0, f"{stated} If its lengths are really in metres, set voxel_scale = 1000."
    if smallest > _COARSEST_VOXEL:
        return 0.001, f"{stated} If its lengths are really in µm, set voxel_scale = 0.001."
    if smallest >= 1 or extent >= HUMAN_FIELD:
        return 0.1, (
            f"{stated} If this is a rodent whose header was scaled ×10, set voxel_scale = 0.1; "
            "voxel_scale = 1 confirms the header."
        )
    return None
