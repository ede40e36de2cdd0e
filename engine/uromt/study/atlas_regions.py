"""A study's regions, where they come from an atlas that has to be laid over its scan."""

from collections.abc import Callable

import numpy as np

from uromt.atlas.files import read_atlas
from uromt.atlas.laying import LaidAtlas, lay_atlas
from uromt.core import InputError, ShouldStop
from uromt.core.remedies import Advice, Remedy
from uromt.prepare.raw_signal import judge_signal
from uromt.series import Series
from uromt.study.study import Study

NO_ANATOMY = Advice(
    "An atlas is laid over anatomy, and these images show only tracer.", Remedy.GIVE_ANATOMY
)


def anatomy_of(study: Study, series: Series, anatomy: np.ndarray | None) -> np.ndarray:
    """The study's own, or else the frame that motion is corrected to, if that shows any."""
    if anatomy is not None:
        return anatomy
    if study.prepare.conversion != "none":
        return series.frames[study.prepare.baseline_indices(len(series.frames))[0]]
    if len(series.frames) > 1 and judge_signal(series) == "tracer":
        raise InputError(NO_ANATOMY)
    return series.frames[0]


def laid_atlas(
    study: Study,
    series: Series,
    anatomy: np.ndarray | None,
    known: LaidAtlas | None = None,
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
) -> LaidAtlas:
    """Of a study that has an ``atlas_image``."""
    assert study.atlas_image is not None
    atlas = read_atlas(study.atlas_image, study.regions, study.region_names)
    return lay_atlas(
        atlas,
        anatomy_of(study, series, anatomy),
        series.grid,
        known=known,
        on_progress=on_progress,
        should_stop=should_stop,
    )
