"""From a series as it was read to the densities that the solver gets."""

from uromt.prepare.layout import Layout, plan_layout
from uromt.prepare.masking import automatic_mask
from uromt.prepare.pipeline import prepare_series, total_intensity
from uromt.prepare.preparation import CONVERSIONS, SMOOTHINGS, Preparation
from uromt.prepare.prepared import Prepared
from uromt.prepare.preparer import Preparer
from uromt.prepare.raw_signal import is_raw_signal
from uromt.prepare.smoothing import smooth_affine

__all__ = [
    "CONVERSIONS",
    "SMOOTHINGS",
    "Layout",
    "Preparation",
    "Prepared",
    "Preparer",
    "automatic_mask",
    "is_raw_signal",
    "plan_layout",
    "prepare_series",
    "smooth_affine",
    "total_intensity",
]
