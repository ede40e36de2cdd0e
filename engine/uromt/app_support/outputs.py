"""Deciding whether a path may be written."""

from uromt.core.outputs import require_outputs
from uromt.export.files import input_files
from uromt.study.saving import named_files

__all__ = ["input_files", "named_files", "require_outputs"]
