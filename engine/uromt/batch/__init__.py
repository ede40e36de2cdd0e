"""Many runs: sweeps over a parameter and cohorts of subjects, here or on a Dask cluster."""

from uromt.batch.cohort import run_batch, subject_study
from uromt.batch.cohort_file import Cohort, Subject, read_cohort
from uromt.batch.compare import compare_plots, mean_speeds, save_comparison
from uromt.batch.runs import Outcome, PlannedRun, Summary, Watcher
from uromt.batch.sweep import SWEEPABLE, run_sweep, sweep_plan

__all__ = [
    "SWEEPABLE",
    "Cohort",
    "Outcome",
    "PlannedRun",
    "Subject",
    "Summary",
    "Watcher",
    "compare_plots",
    "mean_speeds",
    "read_cohort",
    "run_batch",
    "run_sweep",
    "save_comparison",
    "subject_study",
    "sweep_plan",
]
