"""For the Prepare step."""

from uromt.prepare.pipeline import prepare_frames

__all__ = ["prepare_frames"]
