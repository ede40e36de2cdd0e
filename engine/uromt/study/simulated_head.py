"""A simulated head, and what a scanner makes of one that moves."""

from collections.abc import Iterable

import numpy as np

#: Where the brain and the CSF around it end, as values of `head_radius`.
BRAIN_EDGE, CSF_EDGE = 0.66, 0.76


def head_coordinates(shape: tuple[int, ...]) -> np.ndarray:
    """(3, *shape), from −1 to 1 along each axis."""
    return (np.indices(shape).T / (np.array(shape) - 1) * 2 - 1).T


def head_radius(shape: tuple[int, ...]) -> np.ndarray:
    """0 in the middle of the head, and about 1 on its skin."""
    x, y, z = head_coordinates(shape)
    return np.sqrt((x / 0.8) ** 2 + (y / 0.85) ** 2 + (z / 0.75) ** 2)


def head_anatomy(shape: tuple[int, ...], seed: int = 0) -> np.ndarray:
    """The signal of a textured brain in dark CSF and skull, under a scalp."""
    from scipy.ndimage import gaussian_filter

    radius = head_radius(shape)
    texture = gaussian_filter(np.random.default_rng(seed).normal(size=shape), 1.5)
    layers = [radius < BRAIN_EDGE, radius < CSF_EDGE, radius < 0.88, radius < 1.02]
    signal = np.select(layers, [400 + 40 * texture / texture.std(), 110, 20, 300], 5)
    return gaussian_filter(signal, 0.6)


def scan_images(
    images: Iterable[np.ndarray],
    edges: tuple[float, ...],
    seed: int,
    *,
    shift: float,
    degrees: float,
    noise: float,
) -> tuple[np.ndarray, np.ndarray]:
    """The frames that a scanner records of 2D or 3D ``images``, and each one's true transform.

    All but the first are moved by up to ``shift`` voxels and ``degrees`` about each axis. All get
    Rician noise with the standard deviation ``noise``.
    """
    from scipy.ndimage import affine_transform
    from scipy.spatial.transform import Rotation

    rng, spacing, d = np.random.default_rng(seed), np.array(edges), len(edges)
    frames, transforms = [], []
    for index, image in enumerate(images):
        matrix, middle = np.eye(d + 1), (np.array(image.shape) - 1) / 2
        if index and (shift or degrees):
            angles = rng.uniform(-degrees, degrees, 3) * (1 if d == 3 else np.array([0, 0, 1]))
            turn = Rotation.from_rotvec(angles, degrees=True).as_matrix()[:d, :d]
            matrix[:d, :d] = turn * spacing / spacing[:, None]
            matrix[:d, d] = middle - matrix[:d, :d] @ middle + rng.uniform(-shift, shift, d)
            image = affine_transform(image, np.linalg.inv(matrix), mode="nearest")
        real, imaginary = noise * rng.standard_normal((2, *image.shape), np.float32)
        frames.append(np.hypot(image + real, imaginary))
        transforms.append(matrix[:d])
    return np.array(frames), np.array(transforms)
