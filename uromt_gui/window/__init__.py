"""The main window: where the panels and views go, and its menus."""
