"""The Cohort window: many subjects, from their folders to the tests between groups."""

from uromt_gui.cohort.launcher import CohortLauncher

__all__ = ["CohortLauncher"]
