"""The compiled loop that projects a volume. VTK blends colours; this gives values to colour."""

import numpy as np

from uromt.core.compiling import compiled


@compiled()
def cast_rays(
    field: np.ndarray, starts: np.ndarray, ends: np.ndarray, stride: float, zero: float, mean: bool
) -> np.ndarray:
    """For each ray, a place on the colour map (NaN for none) and the most of the mask that it met.

    ``field`` is that of a `Volume` with an empty border, and the (n, 3) ends are voxel indices. The
    place is the weighted ``mean``, or the one furthest from ``zero``.
    """
    found = np.zeros((len(starts), 2), np.float32)
    for ray in range(len(starts)):
        enter, leave, square = 0.0, 1.0, 0.0
        for axis in range(3):
            start, run = starts[ray, axis], ends[ray, axis] - starts[ray, axis]
            square += run * run
            run = run if abs(run) > 1e-9 else 1e-9
            a, b = (1e-3 - start) / run, (field.shape[axis] - 1.001 - start) / run
            enter, leave = max(enter, min(a, b)), min(leave, max(a, b))
        step = stride / np.sqrt(square)
        x0, y0, z0 = starts[ray, 0], starts[ray, 1], starts[ray, 2]
        dx, dy, dz = ends[ray, 0] - x0, ends[ray, 1] - y0, ends[ray, 2] - z0
        total = weights = cover = 0.0
        best, furthest = np.nan, -1.0
        for sample in range(int(np.ceil(enter / step)), int(np.floor(leave / step)) + 1):
            if leave <= enter:
                break
            x, y, z = x0 + sample * step * dx, y0 + sample * step * dy, z0 + sample * step * dz
            if field[int(x + 0.5), int(y + 0.5), int(z + 0.5), 2] == 0:
                continue
            i, j, k = int(x), int(y), int(z)
            x, y, z = x - i, y - j, z - k
            product = weight = mask = 0.0
            for corner in range(8):
                p, q, r = corner >> 2, (corner >> 1) & 1, corner & 1
                share = (x if p else 1 - x) * (y if q else 1 - y) * (z if r else 1 - z)
                product += share * field[i + p, j + q, k + r, 0]
                weight += share * field[i + p, j + q, k + r, 1]
                mask += share * field[i + p, j + q, k + r, 2]
            total, weights, cover = total + product, weights + weight, max(cover, mask)
            if not mean and weight > 0.4 and abs(product / weight - zero) > furthest:
                best = product / weight
                furthest = abs(best - zero)
        found[ray, 0] = total / weights if weights > 0 and np.isnan(best) else best
        found[ray, 1] = cover
    return found
