"""Laying a picture out on a page of pixels: its panels, its labels, and what a click hits."""
