"""Compiled steps of affine-invariant curvature flow, which smooths and keeps edges."""

import numpy as np

from uromt.core.compiling import compiled


@compiled()
def step_3d(phi: np.ndarray, out: np.ndarray, tau: float) -> None:
    """Write φ + τ·sign(H)·max(K, 0)^¼, at least zero, to the interior of ``out``."""
    for i in range(1, phi.shape[0] - 1):
        for j in range(1, phi.shape[1] - 1):
            # Rows named by their offsets along x and y (m, 0, p) let the inner loop vectorise.
            mm, m0, mp = phi[i - 1, j - 1], phi[i - 1, j], phi[i - 1, j + 1]
            om, oo, op = phi[i, j - 1], phi[i, j], phi[i, j + 1]
            pm, p0, pp = phi[i + 1, j - 1], phi[i + 1, j], phi[i + 1, j + 1]
            row = out[i, j]
            for k in range(phi.shape[2] - 2):
                centre = oo[k + 1]
                x = (p0[k + 1] - m0[k + 1]) / 2
                y = (op[k + 1] - om[k + 1]) / 2
                z = (oo[k + 2] - oo[k]) / 2
                xx = p0[k + 1] - 2 * centre + m0[k + 1]
                yy = op[k + 1] - 2 * centre + om[k + 1]
                zz = oo[k + 2] - 2 * centre + oo[k]
                xy = (pp[k + 1] - pm[k + 1] - mp[k + 1] + mm[k + 1]) / 4
                xz = (p0[k + 2] - p0[k] - m0[k + 2] + m0[k]) / 4
                yz = (op[k + 2] - op[k] - om[k + 2] + om[k]) / 4
                mean = (x * x * (yy + zz) + y * y * (xx + zz) + z * z * (xx + yy)) - 2 * (
                    x * y * xy + x * z * xz + y * z * yz
                )
                gauss = (
                    x * x * (yy * zz - yz * yz)
                    + y * y * (xx * zz - xz * xz)
                    + z * z * (xx * yy - xy * xy)
                ) + 2 * (
                    x * y * (xz * yz - xy * zz)
                    + y * z * (xy * xz - yz * xx)
                    + x * z * (xy * yz - xz * yy)
                )
                speed = np.sqrt(np.sqrt(max(gauss, 0.0)))
                sign = (1.0 if mean > 0 else 0.0) - (1.0 if mean < 0 else 0.0)
                row[k + 1] = max(centre + tau * sign * speed, 0.0)


@compiled()
def step_2d(phi: np.ndarray, out: np.ndarray, tau: float) -> None:
    """The same flow in the plane, where the level lines move by the cube root of curvature."""
    for i in range(1, phi.shape[0] - 1):
        m, o, p = phi[i - 1], phi[i], phi[i + 1]
        for j in range(1, phi.shape[1] - 1):
            x, y = (p[j] - m[j]) / 2, (o[j + 1] - o[j - 1]) / 2
            xx, yy = p[j] - 2 * o[j] + m[j], o[j + 1] - 2 * o[j] + o[j - 1]
            xy = (p[j + 1] - p[j - 1] - m[j + 1] + m[j - 1]) / 4
            out[i, j] = max(o[j] + tau * np.cbrt(x * x * yy - 2 * x * y * xy + y * y * xx), 0.0)
