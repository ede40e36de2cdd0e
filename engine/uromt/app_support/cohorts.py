"""Editing, checking and showing a cohort."""

from uromt.batch.analysis import MAPPABLE
from uromt.batch.checks.survey import Survey, early_findings, survey
from uromt.batch.findings import Finding
from uromt.batch.group_maps.outcome import GroupMap
from uromt.batch.groups.measuring import stamp_of
from uromt.batch.groups.statistics import GroupTest
from uromt.batch.output.map_figure import Cut, MapFigure
from uromt.batch.output.map_files import MAPS, readable_clusters
from uromt.batch.output.plots import PlotColours, animals_svg, course_svg, heading
from uromt.batch.output.tables import QUALITY, TEST_HEADINGS, readable_quality, readable_test
from uromt.batch.subjects import design
from uromt.batch.subjects.cohort_file import one_spelling
from uromt.batch.subjects.folders import subject_folders
from uromt.batch.subjects.names import listed, plain_name, result_path
from uromt.batch.subjects.saving import is_as_saved, moved, save_cohort, with_column
from uromt.batch.subjects.studies import is_outdated, missing_files, paths_of
from uromt.batch.subjects.templates import (
    cells_for_edit,
    cells_for_folder,
    one_scan_reminder,
    template_from,
)
from uromt.study.tables import spelt

__all__ = [
    "MAPPABLE",
    "MAPS",
    "QUALITY",
    "TEST_HEADINGS",
    "Cut",
    "Finding",
    "GroupMap",
    "GroupTest",
    "MapFigure",
    "PlotColours",
    "Survey",
    "animals_svg",
    "cells_for_edit",
    "cells_for_folder",
    "course_svg",
    "design",
    "early_findings",
    "heading",
    "is_as_saved",
    "is_outdated",
    "listed",
    "missing_files",
    "moved",
    "one_scan_reminder",
    "one_spelling",
    "paths_of",
    "plain_name",
    "readable_clusters",
    "readable_quality",
    "readable_test",
    "result_path",
    "save_cohort",
    "spelt",
    "stamp_of",
    "subject_folders",
    "survey",
    "template_from",
    "with_column",
]  # fmt: skip
