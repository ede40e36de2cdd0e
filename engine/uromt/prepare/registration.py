"""Finding the rigid motion between two images of raw signal, unmoved by the tracer in either.

SimpleITK finds the pose from afar, by mutual information. Tracer pulls that, so the pose is then
refined on the reference's edges alone, leaving out those whose look has changed.
"""

from contextlib import suppress
from typing import Any

import numpy as np

_POINTS = 12_000
_MOST_STEPS = 40
_OUTLIER = 3.5  # robust standard deviations at which a point stops counting
_CLOSE = 1.0  # voxels: the refinement is sure to find a motion of up to this by itself
_COARSE_VOXELS = 20_000


class Registration:
    """Registers images to ``reference``, whose voxels have these ``edges``.

    A pose is a rotation vector (one angle in 2D) and then a shift, about the middle of the grid
    and in smallest edges.
    """

    def __init__(self, reference: np.ndarray, edges: tuple[float, ...]) -> None:
        self._reference, self._ndim = reference, reference.ndim
        self._spacing = np.divide(edges, min(edges))
        self._size = np.array(reference.shape)
        self._middle = (self._size - 1) / 2
        self._margin = np.minimum((self._size - 1) // 4, 3)
        blurred = self._blurred(reference)
        # Added to the signal, or noise in dark parts would pass for edges.
        self._floor = 0.5 * float(blurred[blurred >= min(blurred.mean(), blurred.max())].mean())
        contrast = self._contrast(blurred)
        slopes = np.gradient(contrast)
        inner = tuple(slice(m, n - m) for m, n in zip(self._margin, self._size, strict=True))
        strength = np.sum([slope[inner] ** 2 for slope in slopes], axis=0)
        share = np.clip(_POINTS / strength.size, 0.3, 0.5)
        found = np.argwhere(strength >= np.quantile(strength, 1 - share)) + self._margin
        voxels = np.random.default_rng(0).permutation(found)[:_POINTS]
        voxels = voxels[np.lexsort(voxels.T[::-1])]
        self._points = np.vstack([voxels.T, np.ones(len(voxels))])
        self._values = contrast[tuple(voxels.T)].astype(float)
        self._jacobian = self._by_pose(np.array([slope[tuple(voxels.T)] for slope in slopes]))
        arms = (voxels - self._middle) * self._spacing
        turns = 3 if self._ndim == 3 else 1
        # How far a unit of each part of the pose moves the points.
        self._reach = np.array([np.sqrt((arms**2).sum(1).mean()) + 1] * turns + [1] * self._ndim)

    def transform(self, image: np.ndarray, *, search: bool) -> np.ndarray:
        """(d, d + 1): from a voxel index of the reference to the same tissue's in ``image``.

        Without ``search``, SimpleITK is asked only if the image has moved far.
        """
        contrast, still = self._contrast(self._blurred(image)), np.zeros(len(self._reach))
        if not self._jacobian.any():
            return self._matrix(still)
        pose, misfit = self._refined(contrast, still)
        if search or np.linalg.norm(pose * self._reach) > _CLOSE:
            # SimpleITK gives up on images that are tiny or blank.
            with suppress(RuntimeError):
                other, other_misfit = self._refined(contrast, self._searched(image))
                pose = other if other_misfit < misfit else pose
        return self._matrix(self._determined(contrast, pose))

    def _blurred(self, image: np.ndarray) -> np.ndarray:
        from scipy.ndimage import gaussian_filter

        sigma = np.maximum(1 / self._spacing, 0.7)
        return gaussian_filter(np.ascontiguousarray(image, np.float32), sigma, truncate=3)

    def _contrast(self, blurred: np.ndarray) -> np.ndarray:
        """Signal over that around it, which a coil's shading and diffuse tracer leave alone."""
        from scipy.ndimage import uniform_filter

        around = np.maximum(uniform_filter(blurred, 9), 0) + max(self._floor, 1e-30)
        return (blurred + self._floor) / around

    def _by_pose(self, slopes: np.ndarray) -> np.ndarray:
        """(n, parts of a pose) derivatives, from the (d, n) ``slopes`` for each voxel."""
        arms, slopes = (
            (self._points[:-1].T - self._middle) * self._spacing,
            slopes.T / self._spacing,
        )
        if self._ndim == 3:
            return np.hstack([np.cross(arms, slopes), slopes])
        return np.column_stack([arms[:, 0] * slopes[:, 1] - arms[:, 1] * slopes[:, 0], slopes])

    def _matrix(self, pose: np.ndarray) -> np.ndarray:
        from scipy.spatial.transform import Rotation

        d, spacing = self._ndim, self._spacing
        turn = Rotation.from_rotvec(pose[:3] if d == 3 else (0, 0, pose[0])).as_matrix()[:d, :d]
        linear = turn * spacing / spacing[:, None]
        return np.column_stack([linear, self._middle - linear @ self._middle + pose[-d:] / spacing])

    def _compared(self, contrast: np.ndarray, pose: np.ndarray) -> tuple[np.ndarray, ...]:
        """Where the points lie in the image, how far each is off, and Tukey's weights."""
        places = self._matrix(pose) @ self._points
        misses = _sampled(contrast, places) - self._values
        edge = np.minimum(places, self._size[:, None] - 1 - places) - self._margin[:, None]
        inside = np.clip(edge + 1, 0, 1).prod(axis=0)
        spread = max(1.4826 * float(np.median(np.abs(misses))), 2e-3)
        return places, misses, inside * np.maximum(1 - (misses / (_OUTLIER * spread)) ** 2, 0) ** 2

    def _refined(self, contrast: np.ndarray, pose: np.ndarray) -> tuple[np.ndarray, float]:
        """Reweighted Gauss–Newton steps. Returns the pose, and the misfit that is left."""
        jacobian = self._jacobian / self._reach
        ridge = 1e-3 * (jacobian**2).sum() / len(pose) * np.eye(len(pose))
        for _ in range(_MOST_STEPS):
            _, misses, weights = self._compared(contrast, pose)
            weighted = jacobian.T * weights
            step = np.linalg.solve(weighted @ jacobian + ridge, weighted @ misses)
            pose = pose - step / self._reach
            if np.linalg.norm(step) < 2e-3:
                break
        return pose, float(np.sqrt(np.abs(misses)).mean())

    def _determined(self, contrast: np.ndarray, pose: np.ndarray) -> np.ndarray:
        """``pose`` less any part that only noise speaks for, such as the turning of a ball."""
        from scipy.linalg import eigh

        places, _, weights = self._compared(contrast, pose)
        steps = np.eye(self._ndim)[:, :, None]
        slopes = [_sampled(contrast, places + s) - _sampled(contrast, places - s) for s in steps]
        ours, theirs = self._jacobian / self._reach, self._by_pose(np.array(slopes) / 2)
        own, shared = (ours.T * weights) @ ours, (ours.T * weights) @ theirs / self._reach
        own += 1e-3 * (ours**2).sum() / len(pose) * np.eye(len(pose))
        agreement, directions = eigh((shared + shared.T) / 2, own)
        kept = directions[:, agreement > 0.25]
        return kept @ kept.T @ own @ (pose * self._reach) / self._reach

    def _searched(self, image: np.ndarray) -> np.ndarray:
        import SimpleITK as sitk
        from scipy.spatial.transform import Rotation

        d = self._ndim
        fixed, moving = self._coarse(self._reference), self._coarse(image)
        if min(fixed.GetSize()) < 4 or not np.ptp(image) > 0:
            raise RuntimeError("too little to register")
        found = sitk.Euler3DTransform() if d == 3 else sitk.Euler2DTransform()
        method = sitk.ImageRegistrationMethod()
        method.SetNumberOfWorkUnits(1)  # or the order of its sums would vary
        method.SetMetricAsMattesMutualInformation(32)
        method.SetMetricSamplingStrategy(method.RANDOM)
        method.SetMetricSamplingPercentage(min(1, 4000 / fixed.GetNumberOfPixels()), 1)
        method.MetricUseFixedImageGradientFilterOff()
        method.MetricUseMovingImageGradientFilterOff()
        method.SetInterpolator(sitk.sitkLinear)
        method.SetOptimizerAsRegularStepGradientDescent(2.0, 0.1, 40, 0.5, 1e-8)
        method.SetOptimizerScales((self._reach**2).tolist())
        method.SetInitialTransform(found, inPlace=True)
        method.Execute(fixed, moving)
        turn = np.eye(3)
        turn[:d, :d] = np.reshape(found.GetMatrix(), (d, d))
        angles = Rotation.from_matrix(turn).as_rotvec()
        return np.concatenate([angles if d == 3 else angles[2:], found.GetTranslation()])

    def _coarse(self, image: np.ndarray) -> Any:
        import SimpleITK as sitk

        made = sitk.GetImageFromArray(np.ascontiguousarray(image.T, np.float32))
        made.SetSpacing(self._spacing.tolist())
        made.SetOrigin((-self._middle * self._spacing).tolist())
        edge = (image.size * self._spacing.prod() / _COARSE_VOXELS) ** (1 / self._ndim)
        factors = np.clip(np.round(edge / self._spacing), 1, np.maximum(self._size // 8, 1))
        return sitk.BinShrink(made, factors.astype(int).tolist())


def _sampled(image: np.ndarray, places: np.ndarray) -> np.ndarray:
    from scipy.ndimage import map_coordinates

    return map_coordinates(image, places, np.float64, order=1, mode="nearest")
