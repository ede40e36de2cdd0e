"""Cohorts whose numbers are given, so that no test of statistics or checks has to solve."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from tests.fixtures.blobs import SHAPE, blob_frames
from uromt import Study
from uromt.batch import Analysis, Cohort, Subject
from uromt.batch.checks.traits import planned_traits
from uromt.batch.groups.comparison import compare
from uromt.batch.groups.measuring import MeasuredSubject
from uromt.core import Grid
from uromt.regions import MEASURES, RegionTable
from uromt.regions.table import COLUMNS
from uromt.series import Series
from uromt.study import Inputs, with_settings

FRAMES = blob_frames(5)


def traits(*, edge=0.2, interval=60, start=0, scale=1, **settings):
    """Of five frames; by default in physical units, converged, and injected at time zero."""
    grid = Grid(SHAPE, np.diag([edge or 1] * 3 + [1]), edge and (edge,) * 3)
    times = interval and start + interval * np.arange(5.0)
    usual = {"method": "converged", "injection_time": interval and 0}
    study = with_settings(Study(), usual | settings)
    return replace(
        planned_traits(study, Inputs(Series(scale * FRAMES, grid, times=times))), noise=0
    )


USUAL = traits()


def subject(speed, own=USUAL, regions=None, **others):
    """``speed`` broadcasts to (regions, pairs). It fills every measure that ``others`` do not."""
    names = {0: "Whole mask"} | regions if regions else {1: "Whole mask"}
    times = np.array(own.units.frame_times)
    given = dict.fromkeys(MEASURES, speed) | {"mass": 1, "in_mask": 100, "volume": 1} | others
    values = {k: np.broadcast_to(v, (len(names), len(times) - 1)) + 0.0 for k, v in given.items()}
    units = dict.fromkeys(COLUMNS, own.units.speed_label)
    table = RegionTable(names, range(len(times) - 1), times, own.units.time_label, values, units)
    own = replace(own, regions=regions or {})
    return MeasuredSubject(Path(), own, table, None, None, 0, 0, (), ())


def compared(rows, columns=(), **choices):
    """Each row is a group, a `subject` or its speed, and its cells in ``columns``."""
    subjects, measured = [], {}
    for number, (group, own, *extras) in enumerate(rows, 1):
        name, own = f"s{number}", own if isinstance(own, MeasuredSubject) else subject(own)
        subjects.append(Subject(name, group, number + 1, {}, tuple(extras)))
        measured[name] = replace(own, traits=replace(own.traits, images=name))
    cohort = Cohort(tuple(subjects), Path(), tuple(columns), True)
    return compare(cohort, measured, {}, Analysis(**{"measures": ["tracer_speed"]} | choices))


def two_groups(a=USUAL, b=USUAL, last=None, **choices):
    """Three against three, with those traits. The very last subject may have its own."""
    owns = [a, a, a, b, b, last or b]
    rows = [("AB"[k // 3], subject(1 + k, own, mass=9 + k)) for k, own in enumerate(owns)]
    return compared(rows, **choices)
