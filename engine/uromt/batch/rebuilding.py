"""Comparing a cohort's groups again, from its results alone."""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from uromt.atlas.files import Atlas, read_atlas
from uromt.atlas.laying import LaidAtlas
from uromt.atlas.store import TransformStore
from uromt.batch.analysis import Analysis
from uromt.batch.group_maps.making import MAPS_SHARE, with_group_maps
from uromt.batch.groups.comparison import Comparison, compare
from uromt.batch.groups.measuring import MeasuredSubject, measure_subject, stamp_of
from uromt.batch.output.files import cohort_folder, output_paths, transform_store, write_comparison
from uromt.batch.pool import Pool
from uromt.batch.subjects import design
from uromt.batch.subjects.cohort_file import Cohort, Subject, read_cohort
from uromt.batch.subjects.names import result_path
from uromt.batch.subjects.roster import failures, read_roster, would_lose
from uromt.batch.subjects.studies import PLACEHOLDER
from uromt.core import InputError, ShouldStop, require_number
from uromt.core.progress import part_of
from uromt.core.remedies import Advice, Remedy
from uromt.core.words import listed
from uromt.masks import Regions, load_regions
from uromt.results import Result, open_result
from uromt.results.atlas_regions import lay_over_result
from uromt.study import cell_value

File = str | os.PathLike[str]
# Gives the regions to measure a subject in, where they are not its result's own.
Laying = Callable[[Result, str, ShouldStop], Regions | LaidAtlas | None]

# The share of the progress that measuring takes: usually, and if the maps have yet to register.
_MEASURING, _MEASURING_BEFORE_MAPS = 0.5, 0.15


def compare_cohort(
    folder: File,
    analysis: Analysis | None = None,
    *,
    out: File | None = None,
    cohort: Cohort | File | None = None,
    regions: File | None = None,
    region_names: File | None = None,
    earlier: Comparison | None = None,
    on_progress: Callable[[float], None] | None = None,
    should_stop: ShouldStop | None = None,
    overwrite: bool = False,
    atlas_image: File | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Comparison:
    """Write the tables, plots and report of a folder that `run_batch` filled. It needs no images.

    Parameters
    ----------
    folder : str or path
        Where the results are.
    analysis : Analysis, optional
        The window, exclusions, measures, pairing and group maps, where they are not to be the
        batch's.
    out : str or path, optional
        Where to write; by default ``folder``.
    cohort : Cohort, str or path, optional
        In place of the batch's, to change groups, exclusions, pairs or injection times. Its other
        settings play no part.
    regions, region_names : str or path, optional
        Another atlas and its names. ``{subject}`` stands for each subject's name.
    earlier : Comparison, optional
        A comparison in the results' own regions. Results that are unchanged since are not measured
        again.
    on_progress : callable, optional
        Is called with the share of the work that is done, from 0 to 1.
    should_stop : callable, optional
        Is asked now and then. If it returns true, `Cancelled` is raised.
    overwrite : bool
        Also replace tables, plots and a report that were changed since urOMT wrote them.
    atlas_image : str or path, optional
        The anatomical image that ``regions`` were drawn on, or a BrainGlobe folder. That atlas is
        registered to the anatomy that each result keeps.
    workers : int, optional
        Measure and register the subjects on a Dask cluster of this many workers on this machine.
    scheduler : str, optional
        The address of a Dask scheduler to join for that.

    Returns
    -------
    Comparison
        ``tests``, the rows of ``cohort-tests.csv``; ``findings``, which say what speaks against
        them; any group ``maps``; and the ``files``, the report first.

    Raises
    ------
    InputError
        For bad choices, if a file is in the way, and if the new tables would lack a subject that
        those in ``out`` have and that is not excluded. Nothing is written then.

    Examples
    --------
    >>> from uromt.batch import Analysis, compare_cohort
    >>> found = compare_cohort("cohort-results", Analysis(window=(1, 3)), out="late")
    >>> test = found.tests[0]
    >>> test.measure, test.group_a, test.group_b, test.n_a, test.unit
    ('tracer_speed', 'young', 'aged', 3, 'mm/min')
    >>> 0 < test.p <= test.p_adjusted <= 1
    True
    """
    folder = Path(folder).absolute()
    # A worker may start in another folder.
    regions, region_names = (name and Path(name).absolute() for name in (regions, region_names))
    out = folder if out is None else Path(out).absolute()
    inputs = [None if isinstance(cohort, Cohort) else cohort, regions, region_names, atlas_image]
    if region_names is not None and regions is None and atlas_image is None:
        raise InputError("There are names of regions, but no regions. Give those too.")
    cohort, of_batch = _cohort_in(folder, cohort)
    analysis = (analysis or Analysis()).over(of_batch)
    design.exclusions(cohort, analysis.exclude or ())
    design.pairing_column(cohort, analysis.pair_by)
    place = replace(cohort_folder(out, overwrite), remedy=Advice(Remedy.MOVE_AWAY))
    place.require(output_paths(out, analysis.tested), inputs)

    common = None if atlas_image is None else read_atlas(atlas_image, regions, region_names)
    if regions is not None or common is not None:
        earlier = None
    store = transform_store(out, folder)
    laying = partial(_regions_of, regions, region_names, common, store)
    measuring = _MEASURING_BEFORE_MAPS if analysis.maps and common is None else _MEASURING
    writing = MAPS_SHARE if analysis.maps else measuring
    with Pool(workers, scheduler, should_stop) as pool:
        progress = part_of(on_progress, 0, measuring)
        measured, absent = _measure_all(folder, cohort, laying, earlier, pool, progress)
        if not measured:
            raise InputError(Advice("No subject can be compared.", next(iter(absent.values()))))
        if lost := would_lose(out, cohort, absent, analysis):
            raise InputError(
                Advice(
                    f"The tables in {out.name} are kept, since new ones would lack {listed(lost)}.",
                    absent[lost[0]],
                    "To go on without, exclude them, or write to another folder.",
                )
            )
        found = compare(cohort, measured, absent, analysis, should_stop)
        if not found.selection.subjects:
            raise InputError("Every subject that has a result is excluded. Keep at least one.")
        progress = part_of(on_progress, measuring, writing)
        found = with_group_maps(found, store, pool, earlier, progress)
    progress = part_of(on_progress, writing, 1)
    return write_comparison(found, place, of_batch, None, progress, should_stop)


def _measure_all(
    folder: Path,
    cohort: Cohort,
    laying: Laying,
    earlier: Comparison | None,
    pool: Pool,
    on_progress: Callable[[float], None],
) -> tuple[dict[str, MeasuredSubject], dict[str, str]]:
    """The subjects that can be measured, and why each other cannot."""
    failed, known = failures(folder), earlier.measured if earlier else {}
    found: dict[str, MeasuredSubject | str] = {}
    tasks = {}
    for subject in cohort.subjects:
        name = subject.name
        path, injection = result_path(folder, name), _injection_time(subject, cohort)
        if name in failed:
            found[name] = Advice(
                "It failed when the cohort was last solved:", _as_advice(failed[name])
            )
        elif name in known and _is_current(known[name], path, injection):
            found[name] = known[name]
        else:
            tasks[name] = partial(_measure, name, path, injection, laying)
    found.update(zip(tasks, pool.each(list(tasks.values()), on_progress), strict=True))
    in_order = [(subject.name, found[subject.name]) for subject in cohort.subjects]
    return (
        {name: each for name, each in in_order if not isinstance(each, str)},
        {name: each for name, each in in_order if isinstance(each, str)},
    )


def _as_advice(message: str) -> Advice:
    """A message from the status table, which holds its remedies in the words of the commands."""
    remedies = {remedy.value: remedy for remedy in Remedy}
    parts = re.split(f"({'|'.join(map(re.escape, remedies))})", message)
    return Advice(*(remedies.get(part, part.strip()) for part in parts))


def _measure(
    name: str, path: Path, injection: float | None, laying: Laying, should_stop: ShouldStop
) -> MeasuredSubject | str:
    try:
        result = open_result(path)
        result = result if injection is None else result.with_units(injection_time=injection)
        return measure_subject(result, should_stop, laying(result, name, should_stop))
    except InputError as error:
        return str(error)


def _cohort_in(folder: Path, given: Cohort | File | None) -> tuple[Cohort, Analysis]:
    if not folder.is_dir():
        raise InputError(f"{folder} is no folder. Give the one that the cohort was solved into.")
    roster = read_roster(folder)
    if given is None:
        if roster is None:
            raise InputError(
                Advice(
                    f"No cohort is finished in {folder}. Give the folder that one was solved into.",
                    Remedy.GIVE_COHORT,
                )
            )
        return roster.cohort, roster.analysis
    cohort = given if isinstance(given, Cohort) else read_cohort(given)
    if roster is None:
        return cohort, Analysis()
    names, chosen = {subject.name for subject in cohort.subjects}, roster.analysis
    excluded = design.exclusions(roster.cohort, chosen.exclude or ()).keys()
    by_flag = excluded - design.marked_as_excluded(roster.cohort).keys()
    return cohort, Analysis(exclude=tuple(sorted(by_flag & names))).over(chosen)


def _injection_time(subject: Subject, cohort: Cohort) -> float | None:
    if (text := subject.settings.get("injection_time")) is None:
        return None
    value = cell_value("injection_time", text, point_is_decimal=cohort.point_is_decimal)
    return require_number(f"The injection time of {subject.name}", value)


def _is_current(measured: MeasuredSubject, path: Path, injection: float | None) -> bool:
    traits = measured.traits
    wanted = traits.study.injection_time if injection is None else injection
    now = path, stamp_of(path), wanted
    return now == (measured.path, measured.stamp, traits.units.choice.injection_time)


def _regions_of(
    regions: File | None,
    names: File | None,
    atlas: Atlas | None,
    store: TransformStore,
    result: Result,
    subject: str,
    should_stop: ShouldStop,
) -> Regions | LaidAtlas | None:
    if atlas is not None:
        return lay_over_result(atlas, result, None, should_stop, store)
    if regions is None:
        return None
    file = os.fspath(regions).replace(PLACEHOLDER, subject)
    names = names and os.fspath(names).replace(PLACEHOLDER, subject)
    own = load_regions(file, result.input_series, names)
    if not own.labels.any():
        raise InputError(f"{file} labels no voxel of {subject}. Give another atlas.")
    return own
