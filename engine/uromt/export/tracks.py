"""Pathlines as a TrackVis file, for tractography viewers."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from uromt.core import Grid, ShouldStop, stop_if_asked
from uromt.lines import Pathlines


def write_tracks(
    path: Path, lines: Pathlines, reference: Grid, should_stop: ShouldStop | None = None
) -> None:
    """Write ``.trk`` with time, speed and Péclet number. Viewers lay it over ``reference``."""
    from nibabel import aff2axcodes
    from nibabel.affines import voxel_sizes
    from nibabel.streamlines import Field, LazyTractogram, TrkFile

    def by_line(values: np.ndarray) -> Iterator[np.ndarray]:
        for start, stop in pairwise(lines.offsets):
            stop_if_asked(should_stop)
            yield values[start:stop]

    points, time = lines.world_points, lines.time
    tractogram = LazyTractogram(
        lambda: by_line(points),
        data_per_point={
            "time": lambda: by_line(time[:, None]),
            "speed": lambda: by_line(lines.speed[:, None]),
            "peclet": lambda: by_line(lines.peclet[:, None]),
        },
        affine_to_rasmm=np.eye(4),
    )
    header = {
        Field.VOXEL_TO_RASMM: reference.affine,
        Field.VOXEL_SIZES: voxel_sizes(reference.affine),
        Field.DIMENSIONS: (*reference.shape, 1)[:3],
        Field.VOXEL_ORDER: "".join(aff2axcodes(reference.affine)),
    }
    TrkFile(tractogram, header).save(str(path))
