"""Slices of the images with maps, lines and arrows on them, drawn without OpenGL or Qt."""
