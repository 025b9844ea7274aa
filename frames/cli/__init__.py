"""The `framegraph` command: parsing and printing only."""

from frames.cli.application import main

__all__ = ["main"]
