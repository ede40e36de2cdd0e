"""The urOMT desktop app."""
