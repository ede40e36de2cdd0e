"""A result → one HTML file that needs nothing else."""

from uromt.report.methods import CITATION, methods_paragraph
from uromt.report.page import write_report

__all__ = ["CITATION", "methods_paragraph", "write_report"]
