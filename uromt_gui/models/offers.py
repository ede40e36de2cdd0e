"""Applying the change of settings that a warning proposes."""

from uromt.results import FitWarning
from uromt.study import with_settings
from uromt_gui.models.session import Session


def offer_text(warning: FitWarning) -> str:
    """What a button for the warning's offer says; empty if it has none."""
    if "beta" in warning.offer:
        return f"Use β = {warning.offer['beta']:g}"
    if "conversion" in warning.offer:
        return "Convert to percent change"
    return "Correct the motion" if "motion_correction" in warning.offer else ""


def take_offer(session: Session, warning: FitWarning) -> None:
    if "conversion" in warning.offer:  # which needs a baseline, so the whole set-up is proposed
        session.scan.set_up_wanted.emit()
    else:
        changed = with_settings(session.study.study, warning.offer)
        session.study.update(solver=changed.solver, prepare=changed.prepare)
