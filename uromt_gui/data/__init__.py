"""The Data step: importing a series, and the mask and anatomy that go with it."""

from uromt_gui.data.opening import open_series
from uromt_gui.data.panel import DataPanel

__all__ = ["DataPanel", "open_series"]
