"""The scanner's gain in each frame, from a region that the user knows to be free of tracer."""

from dataclasses import replace

import numpy as np

from uromt.core import InputError, ShouldStop
from uromt.masks import bounding_box
from uromt.prepare.alignment import Aligner
from uromt.prepare.preparation import Preparation
from uromt.series import Series

_MOST_UNSEEN = 0.05  # of the region


def gains_in_region(
    series: Series,
    preparation: Preparation,
    region: np.ndarray,
    should_stop: ShouldStop | None = None,
) -> tuple[float, ...]:
    """Each frame's mean over ``region``, as a multiple of the first baseline frame's."""
    if (bounds := bounding_box(region)) is None:
        raise InputError("The reference region is empty. Draw it where no tracer goes.")
    aligner = Aligner(series, replace(preparation, gain_correction="none"), None, should_stop)
    box, means = tuple((each.start, each.stop) for each in bounds), []
    for index, frame in enumerate(series.frames):
        inside = region[bounds]
        if aligner.corrects and aligner.unseen(frame, index, box)[inside].mean() > _MOST_UNSEEN:
            raise InputError(
                f"The reference region lies partly outside frame {index}. Draw it where every "
                "frame shows it."
            )
        means.append(float(aligner.aligned(frame, index, box)[inside].mean()))
        if not means[-1] > 0:
            raise InputError(f"Frame {index} has no signal in the reference region. Draw another.")
    first = means[preparation.baseline_indices(len(means))[0]]
    return tuple(float(f"{mean / first:.5g}") for mean in means)
