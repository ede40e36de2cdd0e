"""Drawing a page with VTK, in a window or off screen."""
