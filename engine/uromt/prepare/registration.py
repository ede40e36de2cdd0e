"""Finding the rigid motion between two images of raw signal, unmoved by the tracer in either.

The pose is first found on smaller copies: by SimpleITK's mutual information and, if the head lies
far off, from many starts. Tracer pulls that, so the pose is then refined on the reference's edges
alone, leaving out those whose look has changed.

The mutual information is that of Mattes, Haynor, Vesselle, Lewellen and Eubank, IEEE Transactions
on Medical Imaging (2003). The refinement takes the inverse compositional steps of Baker and
Matthews, International Journal of Computer Vision (2004).
"""

from contextlib import suppress
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from uromt.prepare.coarsening import coarsened, coarsening_factors
from uromt.prepare.tissue import SD_PER_MEDIAN, rough_tissue

_POINTS = 12_000
_MOST_STEPS = 40
_OUTLIER = 3.5  # robust standard deviations at which a point stops counting
_CLOSE = 1.0  # voxels: the refinement is sure to find a motion of up to this by itself
_COARSE_VOXELS = 20_000
_SEARCHED_VOXELS = 150_000  # a larger image is searched in a smaller copy
_FAR = 2.5  # voxels of that copy, beyond which one start may have led astray
_START_ANGLE = np.radians(16)
_TRIAL_STEPS, _TRIAL_POINTS, _FINALISTS = 12, 1500, 3
_GOOD_MATCH, _NO_MATCH = 0.8, 0.5  # correlations of the two images' local contrast
_OTHER_SCALE = 1.5  # tracer brightens a whole image by less than this factor
_EDGE_SHARE = (0.3, 0.5)  # of the voxels, the least and the most that count as edges
_LEAST_BLUR, _SURROUNDINGS = 0.7, 9  # voxels
_LEAST_SPREAD = 2e-3  # in contrast
_SETTLED = 2e-3  # smallest edges that a step moves the points
_RIDGE = 1e-3  # of the mean curvature
_LEAST_SEEN = 0.25  # of the points
_LEAST_AGREEMENT = 0.25  # of the two images' slopes, along a direction of the pose
_BINS, _SAMPLES = 32, 4000  # of the mutual information
_TINY = 1e-30


class Registration:
    """Registers images to ``reference``, whose voxels have these ``edges``.

    A pose is a rotation vector (one angle in 2D) and then a shift, about the middle of the grid
    and in smallest edges.
    """

    def __init__(
        self, reference: np.ndarray, edges: tuple[float, ...], points: int = _POINTS
    ) -> None:
        self._reference, self._ndim = reference, reference.ndim
        self._spacing = np.divide(edges, min(edges))
        self._size = np.array(reference.shape)
        self._middle = (self._size - 1) / 2
        self._margin = np.minimum((self._size - 1) // 4, 3)
        blurred = self._blurred(reference)
        # Added to the signal, or noise in dark parts would pass for edges.
        self._floor = 0.5 * _level(blurred)
        contrast = self._contrast(blurred)
        slopes = np.gradient(contrast)
        inner = tuple(slice(m, n - m) for m, n in zip(self._margin, self._size, strict=True))
        strength = np.sum([slope[inner] ** 2 for slope in slopes], axis=0)
        share = np.clip(points / strength.size, *_EDGE_SHARE)
        found = np.flatnonzero(strength >= np.quantile(strength, 1 - share))
        found = np.sort(np.random.default_rng(0).permutation(found)[:points])
        voxels = np.column_stack(np.unravel_index(found, strength.shape)) + self._margin
        self._points = np.vstack([voxels.T, np.ones(len(voxels))])
        self._values = contrast[tuple(voxels.T)].astype(float)
        self._jacobian = self._by_pose(np.array([slope[tuple(voxels.T)] for slope in slopes]))
        arms = (voxels - self._middle) * self._spacing
        turns = 3 if self._ndim == 3 else 1
        # How far a unit of each part of the pose moves the points.
        self._reach = np.array([np.sqrt((arms**2).sum(1).mean()) + 1] * turns + [1] * self._ndim)

    def transform(self, image: np.ndarray, *, search: bool) -> np.ndarray:
        """(d, d + 1): from a voxel index of the reference to the same tissue's in ``image``.

        Without ``search``, the pose is looked for from afar only if the image has moved.
        """
        still = np.zeros(len(self._reach))
        if not self._jacobian.any():
            return self._matrix(still)
        contrast = self._contrast_of(image)
        pose, misfit = self._refined(contrast, still)
        if search or self._moved(contrast, pose, _CLOSE):
            other, other_misfit = self._refined(contrast, self._from_afar(image, contrast))
            pose = other if other_misfit < misfit else pose
        return self._matrix(self._determined(contrast, pose))

    def doubt(self, image: np.ndarray, transform: np.ndarray) -> float:
        """Roughly how far ``transform`` may be off, in smallest edges; infinite without a match.

        This is a jackknife: the pose is found again without each part of the tissue in turn.
        """
        if not self._jacobian.any():
            return 0.0
        contrast, linear = self._contrast_of(image), transform[:, :-1]
        shift = (transform @ [*self._middle, 1] - self._middle) * self._spacing
        pose = self._pose(linear * self._spacing[:, None] / self._spacing, shift)
        if self._match(contrast, pose) < _NO_MATCH:
            return np.inf
        parts = _double_cones(self._points[:-1])
        without = (self._refined(contrast, pose, _TRIAL_STEPS, parts != k) for k in set(parts))
        moves = np.array([(self._matrix(own) - transform) @ self._points for own, _ in without])
        # Only a move across an edge changes the image; a smooth shell may slide along itself.
        slopes = self._jacobian[:, -self._ndim :].T
        across = slopes / np.maximum(np.sqrt((slopes**2).mean(axis=1, keepdims=True)), _TINY)
        seen = (moves * across * self._spacing[:, None]).sum(axis=1)
        square = (len(seen) * seen.var(axis=0) + seen.mean(axis=0) ** 2).mean()
        # Thick slices mislead all parts alike. On real heads, that added about this factor.
        return float(np.sqrt(square * self._spacing.max()))

    def _moved(self, contrast: np.ndarray, pose: np.ndarray, voxels: float) -> bool:
        far = np.linalg.norm(pose * self._reach) > voxels
        return bool(far or self._match(contrast, pose) < _GOOD_MATCH)

    @cached_property
    def _smaller(self) -> tuple["Registration", np.ndarray] | None:
        """The registration of images half as fine, and their factors; None if these are small."""
        shape, size = self._reference.shape, self._reference.size
        factors = coarsening_factors(shape, self._spacing, size // 2**self._ndim)
        if size <= _SEARCHED_VOXELS or factors.max() == 1:
            return None
        edges = tuple(self._spacing * factors)
        return Registration(coarsened(self._reference, factors), edges), factors

    @cached_property
    def _sparse(self) -> "Registration":
        return Registration(self._reference, tuple(self._spacing), _TRIAL_POINTS)

    def _from_afar(self, image: np.ndarray, contrast: np.ndarray) -> np.ndarray:
        """A pose near enough to be refined."""
        if self._smaller is not None:
            smaller, factors = self._smaller
            image = coarsened(image, factors)
            contrast = smaller._contrast_of(image)
            pose, _ = smaller._refined(contrast, smaller._from_afar(image, contrast))
            pose[-self._ndim :] *= (self._spacing * factors).min()
            return pose
        found = [self._refined(contrast, np.zeros(len(self._reach)))]
        with suppress(RuntimeError):  # SimpleITK gives up on images that are tiny or blank.
            found.append(self._refined(contrast, self._searched(image)))
        if self._moved(contrast, min(found, key=_misfit)[0], _FAR):
            trials = [self._sparse._refined(contrast, s, _TRIAL_STEPS) for s in self._starts(image)]
            best = sorted(trials, key=_misfit)[:_FINALISTS]
            found += [self._refined(contrast, pose) for pose, _ in best]
        return min(found, key=_misfit)[0]

    def _starts(self, image: np.ndarray) -> list[np.ndarray]:
        """Turned every way, with the centres of the two heads laid together."""
        ours, theirs = (
            (np.argwhere(rough_tissue(each)).mean(axis=0) - self._middle) * self._spacing
            for each in (self._reference, image)
        )
        turns = len(self._reach) - self._ndim
        angles = map(np.array, product((0, -_START_ANGLE, _START_ANGLE), repeat=turns))
        return [np.concatenate([each, theirs - self._turn(each) @ ours]) for each in angles]

    def _contrast_of(self, image: np.ndarray) -> np.ndarray:
        blurred = self._blurred(image)
        scale = _level(blurred) / (2 * self._floor) if self._floor > 0 else 1
        if scale > 0 and not 1 / _OTHER_SCALE < scale < _OTHER_SCALE:
            blurred /= scale
        return self._contrast(blurred)

    def _blurred(self, image: np.ndarray) -> np.ndarray:
        from scipy.ndimage import gaussian_filter

        sigma = np.maximum(1 / self._spacing, _LEAST_BLUR)
        return gaussian_filter(np.ascontiguousarray(image, np.float32), sigma, truncate=3)

    def _contrast(self, blurred: np.ndarray) -> np.ndarray:
        """Signal over that around it, which a coil's shading and diffuse tracer leave alone."""
        from scipy.ndimage import uniform_filter

        around = np.maximum(uniform_filter(blurred, _SURROUNDINGS), 0) + max(self._floor, _TINY)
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

    def _turn(self, pose: np.ndarray) -> np.ndarray:
        from scipy.spatial.transform import Rotation

        d = self._ndim
        return Rotation.from_rotvec(pose[:3] if d == 3 else (0, 0, pose[0])).as_matrix()[:d, :d]

    def _pose(self, turn: np.ndarray, shift: Any) -> np.ndarray:
        from scipy.spatial.transform import Rotation

        if self._ndim == 2:
            return np.array([np.arctan2(turn[1, 0], turn[0, 0]), *shift])
        return np.concatenate([Rotation.from_matrix(turn).as_rotvec(), shift])

    def _matrix(self, pose: np.ndarray) -> np.ndarray:
        d, spacing = self._ndim, self._spacing
        linear = self._turn(pose) * spacing / spacing[:, None]
        return np.column_stack([linear, self._middle - linear @ self._middle + pose[-d:] / spacing])

    def _compared(self, contrast: np.ndarray, pose: np.ndarray) -> tuple[np.ndarray, ...]:
        """Where the points lie in the image, how far each is off, and Tukey's weights."""
        places = self._matrix(pose) @ self._points
        misses = _sampled(contrast, places) - self._values
        edge = np.minimum(places, self._size[:, None] - 1 - places) - self._margin[:, None]
        inside = np.clip(edge + 1, 0, 1).prod(axis=0)
        spread = max(SD_PER_MEDIAN * float(np.median(np.abs(misses))), _LEAST_SPREAD)
        return places, misses, inside * np.maximum(1 - (misses / (_OUTLIER * spread)) ** 2, 0) ** 2

    def _refined(
        self,
        contrast: np.ndarray,
        pose: np.ndarray,
        steps: int = _MOST_STEPS,
        among: np.ndarray | bool = True,
    ) -> tuple[np.ndarray, float]:
        """Reweighted Gauss–Newton steps. Returns the pose, and the misfit that is left."""
        jacobian, d = self._jacobian / self._reach, self._ndim
        ridge = (_RIDGE * (jacobian**2).sum() / len(pose) + _TINY) * np.eye(len(pose))
        for _ in range(steps):
            _, misses, weights = self._compared(contrast, pose)
            weighted = jacobian.T * (weights * among)
            step = np.linalg.solve(weighted @ jacobian + ridge, weighted @ misses)
            # The step is one of the reference, so it is undone before the pose and not added.
            change = step / self._reach
            turn = self._turn(pose) @ self._turn(change).T
            pose = self._pose(turn, pose[-d:] - turn @ change[-d:])
            if np.linalg.norm(step) < _SETTLED:
                break
        return pose, float(np.sqrt(np.abs(misses)).mean())

    def _match(self, contrast: np.ndarray, pose: np.ndarray) -> float:
        """The correlation of the two images' contrast, at the points that both show."""
        places, misses, _ = self._compared(contrast, pose)
        seen = (np.abs(places.T - self._middle) <= self._size / 2).all(axis=1)
        ours, theirs = self._values[seen], (self._values + misses)[seen]
        if seen.mean() < _LEAST_SEEN or not ours.std() * theirs.std() > 0:
            return 0.0
        return float(np.corrcoef(ours, theirs)[0, 1])

    def _determined(self, contrast: np.ndarray, pose: np.ndarray) -> np.ndarray:
        """``pose`` less any part that only noise speaks for, such as the turning of a ball."""
        from scipy.linalg import eigh

        places, _, weights = self._compared(contrast, pose)
        steps = self._matrix(pose)[:, :-1].T[:, :, None]
        slopes = [_sampled(contrast, places + s) - _sampled(contrast, places - s) for s in steps]
        ours, theirs = self._jacobian / self._reach, self._by_pose(np.array(slopes) / 2)
        own, shared = (ours.T * weights) @ ours, (ours.T * weights) @ theirs / self._reach
        own += _RIDGE * (ours**2).sum() / len(pose) * np.eye(len(pose))
        agreement, directions = eigh((shared + shared.T) / 2, own)
        kept = directions[:, agreement > _LEAST_AGREEMENT]
        return kept @ kept.T @ own @ (pose * self._reach) / self._reach

    def _searched(self, image: np.ndarray) -> np.ndarray:
        import SimpleITK as sitk

        d = self._ndim
        fixed, moving = self._coarse(self._reference), self._coarse(image)
        if min(fixed.GetSize()) < 4 or not np.ptp(image) > 0:
            raise RuntimeError("too little to register")
        found = sitk.Euler3DTransform() if d == 3 else sitk.Euler2DTransform()
        method = sitk.ImageRegistrationMethod()
        method.SetNumberOfWorkUnits(1)  # or the order of its sums would vary
        method.SetMetricAsMattesMutualInformation(_BINS)
        method.SetMetricSamplingStrategy(method.RANDOM)
        method.SetMetricSamplingPercentage(min(1, _SAMPLES / fixed.GetNumberOfPixels()), 1)
        method.MetricUseFixedImageGradientFilterOff()
        method.MetricUseMovingImageGradientFilterOff()
        method.SetInterpolator(sitk.sitkLinear)
        method.SetOptimizerAsRegularStepGradientDescent(
            learningRate=2.0,
            minStep=0.1,
            numberOfIterations=_MOST_STEPS,
            relaxationFactor=0.5,
            gradientMagnitudeTolerance=1e-8,
        )
        method.SetOptimizerScales((self._reach**2).tolist())
        method.SetInitialTransform(found, inPlace=True)
        method.Execute(fixed, moving)
        return self._pose(np.reshape(found.GetMatrix(), (d, d)), found.GetTranslation())

    def _coarse(self, image: np.ndarray) -> Any:
        import SimpleITK as sitk

        made = sitk.GetImageFromArray(np.ascontiguousarray(image.T, np.float32))
        made.SetSpacing(self._spacing.tolist())
        made.SetOrigin((-self._middle * self._spacing).tolist())
        factors = coarsening_factors(image.shape, self._spacing, _COARSE_VOXELS)
        return sitk.BinShrink(made, factors.tolist())


def _double_cones(places: np.ndarray) -> np.ndarray:
    """For (d, n) points, the nearest of some lines through their centre.

    Opposite sides stay together, since tracer all round the brain pulls them against each other.
    """
    arms = (places.T - places.mean(axis=1)) / np.maximum(places.std(axis=1), 1)
    diagonals = np.array([(1, *signs) for signs in product((1, -1), repeat=len(places) - 1)])
    lines = np.vstack([np.eye(len(places)), diagonals / np.sqrt(len(places))])
    return np.abs(arms @ lines.T).argmax(axis=1)


def _level(image: np.ndarray) -> float:
    return float(image[rough_tissue(image)].mean())


def _misfit(refined: tuple[np.ndarray, float]) -> float:
    return refined[1]


def _sampled(image: np.ndarray, places: np.ndarray) -> np.ndarray:
    from scipy.ndimage import map_coordinates

    return map_coordinates(image, places, np.float64, order=1, mode="nearest")
