"""The Fit panel: a run's warnings, measures of fit and noise."""

from uromt_gui.fit.panel import FitPanel

__all__ = ["FitPanel"]
