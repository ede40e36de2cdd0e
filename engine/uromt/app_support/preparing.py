"""The single steps of preparation, for the app's Prepare step."""

from uromt.prepare.alignment import Aligner
from uromt.prepare.conversion import SignalConverter, bright_level
from uromt.prepare.masking import find_mask
from uromt.prepare.motion import Motion, motion_warning
from uromt.prepare.pipeline import prepare_frames
from uromt.prepare.proposal import Proposal, propose_preparation

__all__ = [
    "Aligner",
    "Motion",
    "Proposal",
    "SignalConverter",
    "bright_level",
    "find_mask",
    "motion_warning",
    "prepare_frames",
    "propose_preparation",
]
