"""The Fit panel: whether to trust a run."""

from uromt_gui.fit.panel import FitPanel

__all__ = ["FitPanel"]
