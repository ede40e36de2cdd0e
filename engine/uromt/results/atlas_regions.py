"""The atlas of a result: the one that it keeps, or another that is laid over its anatomy."""

from collections.abc import Callable

from uromt.atlas.files import Atlas
from uromt.atlas.laying import LaidAtlas, atlas_key, laid_by, lay_atlas
from uromt.atlas.store import TransformStore
from uromt.core import InputError, ShouldStop
from uromt.results.result import Result
from uromt.results.warning import FitWarning
from uromt.study.atlas_regions import NO_ANATOMY

ATLAS_WARNINGS = ("atlas", "sides")


def lay_over_result(
    atlas: Atlas,
    result: Result,
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
    store: TransformStore | None = None,
) -> LaidAtlas:
    """It needs no raw images, and no registration if the result was solved with this atlas."""
    inputs, grid = result.inputs(lazy=True), result.prepared.input_grid
    if inputs.atlas is not None and inputs.atlas.keys[0] == atlas_key(atlas):
        return laid_by(inputs.atlas.transform, inputs.atlas.keys, atlas, grid, should_stop)
    if inputs.anatomy is None:
        raise InputError(
            f"{result.path.name}: {NO_ANATOMY} Then run the study into the same result; no pair is "
            "solved again."
        )
    return lay_atlas(
        atlas, inputs.anatomy, grid, store=store, on_progress=on_progress, should_stop=should_stop
    )


def atlas_warnings(laid: LaidAtlas | None) -> list[FitWarning]:
    cautions = () if laid is None else laid.cautions
    return [FitWarning(each.kind, (), each.message, each.remedy) for each in cautions]
