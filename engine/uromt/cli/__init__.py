"""The ``uromt`` command: one module for each subcommand."""

from uromt.cli.entry import main

__all__ = ["main"]
