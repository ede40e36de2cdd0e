"""Writing data, plots and the report from the app. Figures of the 3D view are in ``figures``."""
