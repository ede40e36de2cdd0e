"""The three linked slice views, and what reports on the voxel under their crosshair."""

from uromt_gui.slices.colour_bar import SliceColourBar
from uromt_gui.slices.controls import SliceControls
from uromt_gui.slices.readout import CursorReadout
from uromt_gui.slices.time_course import TimeCoursePlot
from uromt_gui.slices.view import SliceView

__all__ = ["CursorReadout", "SliceColourBar", "SliceControls", "SliceView", "TimeCoursePlot"]
