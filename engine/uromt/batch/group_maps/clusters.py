"""Clusters of significant voxels, by the regions that they lie in."""

import math

import numpy as np

from uromt.batch.group_maps.outcome import SIGNIFICANT, Cluster, CommonBrain, as_one


def clusters_of(
    brain: CommonBrain,
    means: tuple[np.ndarray, np.ndarray],
    t: np.ndarray,
    evidence: np.ndarray,
    p: np.ndarray,
) -> tuple[Cluster, ...]:
    """A cluster's voxels share faces and the sign of the difference."""
    from scipy.ndimage import label, value_indices

    labels = np.zeros(p.shape, int) if brain.regions is None else brain.regions.labels
    names = {0: "No region"} | ({} if brain.regions is None else brain.regions.names)
    clusters = [
        np.array(voxels)
        for side in (t > 0, t < 0)
        for voxels in value_indices(label(side & (p <= SIGNIFICANT))[0], ignore_value=0).values()
    ]
    rows, voxel = [], math.prod(brain.grid.edges)
    for number, voxels in enumerate(sorted(clusters, key=lambda each: -each.shape[1]), 1):
        within = labels[tuple(voxels)]
        for region, count in sorted(
            zip(*np.unique(within, return_counts=True), strict=True), key=lambda each: -each[1]
        ):
            part = voxels[:, within == region]
            peak = tuple(part[:, evidence[tuple(part)].argmax()].tolist())
            a, b = (float(as_one(mean[:, *part]).mean()) for mean in means)
            size = voxel * int(count), 100 * int(count) / len(within)
            rows.append(
                Cluster(number, names[region], int(region), *size, a, b, float(p[peak]), peak)
            )
    return tuple(rows)
