"""The atlas of a result: the one that it keeps, or another that is laid over its anatomy."""

from collections.abc import Callable

from uromt.atlas.files import Atlas
from uromt.atlas.laying import LaidAtlas, atlas_key, laid_by, lay_atlas
from uromt.atlas.store import TransformStore
from uromt.core import InputError, ShouldStop
from uromt.core.remedies import Advice
from uromt.results.result import Result
from uromt.study.atlas_regions import NO_ANATOMY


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
            Advice(f"{result.path.name}:", NO_ANATOMY, "Then solve again; its pairs are kept.")
        )
    return lay_atlas(
        atlas, inputs.anatomy, grid, store=store, on_progress=on_progress, should_stop=should_stop
    )
