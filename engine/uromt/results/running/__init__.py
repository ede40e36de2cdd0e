"""Solving a study into a result folder."""
