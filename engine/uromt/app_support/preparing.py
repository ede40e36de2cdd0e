"""The single steps of preparation, for the app's Prepare step."""

from uromt.prepare.alignment import Aligner
from uromt.prepare.cautions import FrameChecks, check_frames
from uromt.prepare.conversion import SignalConverter, bright_level
from uromt.prepare.gain import spell_gains
from uromt.prepare.masking import find_mask
from uromt.prepare.motion import Motion, motion_warning
from uromt.prepare.pipeline import prepare_frames
from uromt.prepare.proposal import Proposal, propose_preparation
from uromt.prepare.reference_region import gains_in_region
from uromt.prepare.relaxation import MAP_CONVERSIONS
from uromt.series.visit_folders import are_visits

__all__ = [
    "MAP_CONVERSIONS",
    "Aligner",
    "FrameChecks",
    "Motion",
    "Proposal",
    "SignalConverter",
    "are_visits",
    "bright_level",
    "check_frames",
    "find_mask",
    "gains_in_region",
    "motion_warning",
    "prepare_frames",
    "propose_preparation",
    "spell_gains",
]
