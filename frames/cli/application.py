"""The command's entry point, and what it does with errors and warnings."""

import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import click

from framegraph import FrameGraphError, __version__

# Each is a module of this package that holds a click command of the same name.
_COMMANDS = ("convert", "path", "info", "draw", "fit", "track")


class _Commands(click.Group):
    def list_commands(self, context: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, context: click.Context, name: str) -> Any:
        return getattr(importlib.import_module(f"frames.cli.{name}"), name) if name in _COMMANDS else None


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, prog_name="framegraph", message="%(prog)s %(version)s")
def framegraph() -> None:
    """Convert coordinates between frames: pixels, the sky, and telescopes."""


def printable(text: object) -> str:
    """One line in which no character of a user's text can drive the terminal."""
    return "".join(c if c.isprintable() else " " if c.isspace() else repr(c)[1:-1] for c in str(text))


def _say(kind: str, text: object) -> None:
    print(f"framegraph: {kind}: {printable(text)}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status: 1 for a refusal, and 2 for a mistake in its usage."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: _say("warning", message)
        try:
            status = framegraph.main(arguments, prog_name="framegraph", standalone_mode=False)
            sys.stdout.flush()
            return status if isinstance(status, int) else 0
        except click.exceptions.NoArgsIsHelpError as error:
            error.show()
            return 2
        except click.ClickException as error:
            _say("error", error.format_message())
            return error.exit_code
        except FrameGraphError as error:
            _say("error", error)
            return 1
        except (click.Abort, KeyboardInterrupt):
            return 130
        except BrokenPipeError:  # the reader, such as `head`, has all that it wants
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1
        except (OSError, MemoryError) as error:
            _say("error", str(error) or "Out of memory.")
            return 1
