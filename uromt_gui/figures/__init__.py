"""Saving the views as figures, strips and movies."""

from uromt_gui.figures.actions import figure_actions

__all__ = ["figure_actions"]
