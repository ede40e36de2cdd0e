"""Taking from one result the numbers that a comparison needs, so that it can be closed."""

from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median

from uromt.atlas.laying import LaidAtlas
from uromt.atlas.transform import AtlasTransform
from uromt.batch.checks.traits import Traits, solved_traits
from uromt.core import InputError, ShouldStop
from uromt.core.remedies import Advice
from uromt.masks import Regions
from uromt.regions import RegionTable, region_table, regions_of
from uromt.report.methods import atlas_sentences, solving_sentences
from uromt.results import Result, diagnose
from uromt.results.judging.input_warnings import ATLAS_WARNINGS, atlas_warnings


@dataclass(frozen=True, eq=False)
class MeasuredSubject:
    """One subject.

    Attributes
    ----------
    table
        Its regions, after a row for the whole mask if they are anything else.
    change
        The median pair's change over that of noise alone, if known.
    motion
        The largest, in voxels, if it was measured.
    nmse, pctm
        Of the worst pair, in percent.
    sentences
        How it was prepared and solved.
    stamp
        Stays equal for as long as the result's files do.
    regions_laid
        Those that it was measured in, on the solver's grid; None without any.
    transform, atlas_key
        Where an atlas lies in it, and which; None and empty without one.
    """

    path: Path
    traits: Traits
    table: RegionTable
    change: float | None
    motion: float | None
    nmse: float
    pctm: float
    sentences: tuple[str, ...]
    stamp: tuple[int, ...]
    regions_laid: Regions | None = None
    transform: AtlasTransform | None = None
    atlas_key: str = ""
    has_anatomy: bool = False

    @property
    def regions(self) -> list[tuple[int, str]]:
        """The label and name of each row. The first is the whole mask, and its label is 0."""
        (_, whole), *others = self.table.names.items()
        return [(0, whole), *others]


def measure_subject(
    result: Result, should_stop: ShouldStop | None = None, atlas: Regions | LaidAtlas | None = None
) -> MeasuredSubject:
    """Measure a finished result in ``atlas``, or else in its own regions."""
    stamp, fit = stamp_of(result.path), diagnose(result)
    for warning in fit.warnings:
        if warning.kind in ("damaged", "unfinished", "preview"):
            raise InputError(Advice(f"{result.path.name}:", str(warning)))
    warnings, laid = list(fit.warnings), result.inputs(lazy=True).atlas
    if atlas is not None:
        laid = atlas if isinstance(atlas, LaidAtlas) else None
        warnings = [w for w in warnings if w.kind not in ATLAS_WARNINGS] + atlas_warnings(laid)
    atlas = atlas.regions if isinstance(atlas, LaidAtlas) else atlas
    table = region_table(result, atlas, whole=True, should_stop=should_stop)
    regions = {label: name for label, name in table.names.items() if label and 0 in table.names}
    noise, motion = result.prepared.noise, result.motion
    motion = motion and motion.read_by(result.study.prepare, len(result.input_series.frames))
    return MeasuredSubject(
        path=result.path,
        traits=replace(solved_traits(result, warnings), regions=regions),
        table=table,
        change=median(noise.changes) if noise and noise.changes else None,
        motion=motion.largest if motion else None,
        nmse=max(row.nmse for row in fit.rows),
        pctm=max(row.pctm for row in fit.rows),
        sentences=(*solving_sentences(result), *atlas_sentences(laid)),
        stamp=stamp,
        regions_laid=Regions(regions_of(result, atlas).labels, regions) if regions else None,
        transform=laid.transform if laid else None,
        atlas_key=laid.keys[0] if laid else "",
        has_anatomy=result.anatomy is not None,
    )


def stamp_of(result: Path) -> tuple[int, ...]:
    parts = (result / name for name in ("manifest.json", "inputs.h5", "pairs", "fluid.h5", "noise"))
    return tuple(part.stat().st_mtime_ns if part.exists() else 0 for part in parts)
