"""The settings of a view: its layers, colours, camera, seeds and clipping. No data is here."""
