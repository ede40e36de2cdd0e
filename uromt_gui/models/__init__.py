"""The state of the app. Models have no widgets; views observe them and never each other."""
