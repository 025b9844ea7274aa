"""The `framegraph` command: parsing and printing only."""

from collections.abc import Sequence

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    try:
        from frames.cli import application  # here, so that Ctrl-C is quiet while NumPy loads too

        return application.main(arguments)
    except KeyboardInterrupt:
        return 130
