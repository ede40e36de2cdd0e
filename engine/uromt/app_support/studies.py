"""A study's list of runs, the data to learn on, and the folder that the app keeps its files in."""

from uromt.core.home import app_folder, chosen_home
from uromt.results.checksums import checksum
from uromt.study import practice, rat
from uromt.study.run_list import ListedRun, RunList, load_run_list, save_run_list
from uromt.study.saving import named_files

__all__ = [
    "ListedRun",
    "RunList",
    "app_folder",
    "checksum",
    "chosen_home",
    "load_run_list",
    "named_files",
    "practice",
    "rat",
    "save_run_list",
]
