"""Computing a `Picture` of plain arrays from data and a view, on any thread and without OpenGL."""
