"""Checks of whether subjects can be compared. They run before solving and after."""
