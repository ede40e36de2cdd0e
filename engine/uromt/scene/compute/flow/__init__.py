"""Lines, arrows and routes as drawings, for the 3D view and for slices."""
