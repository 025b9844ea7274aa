"""The public names, their signatures and the command's options, as `public_api.txt` pins them.

A program written against a release must keep working. So a line of that file may gain optional arguments, but is
never removed. `python -m tests.release.test_public_api` prints today's lines.
"""

import enum
import inspect
import re
from pathlib import Path

import attrs

import framegraph
import frames
from frames.cli.application import framegraph as command

MODULES = framegraph, framegraph.maths, framegraph.checks, frames


def signature(function):
    """Without annotations, whose spelling changes with NumPy's version."""
    own = inspect.signature(function)
    plain = [
        p.replace(
            annotation=p.empty, default=... if isinstance(p.default, type(attrs.NOTHING)) else p.default
        )
        for p in own.parameters.values()
        if p.name != "self"
    ]
    return str(own.replace(parameters=plain, return_annotation=own.empty))


def class_lines(name, kind, public):
    bases = [base for base in kind.__mro__[1:] if base in public]
    plain = issubclass(kind, Exception | enum.Enum)
    yield name + ("" if plain else signature(kind)) + "".join(f" < {base.__name__}" for base in bases[:1])
    ours = [base for base in kind.__mro__ if base.__module__.startswith("frame")]
    for member in sorted({key for base in ours for key in vars(base) if not key.startswith("_")}):
        if not any(hasattr(base, member) for base in bases):
            value = getattr(kind, member)
            yield f"{name}.{member}" + (signature(value) if inspect.isroutine(value) else "")


def lines():
    named = {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in MODULES
        for name in sorted(module.__all__)
    }
    classes = [value for value in named.values() if isinstance(value, type)]
    for name, value in named.items():
        if isinstance(value, type) and value.__module__.startswith("frame"):
            yield from class_lines(name, value, classes)
        else:
            yield name + (signature(value) if inspect.isroutine(value) else "")
    for name in command.list_commands(None):
        yield from (
            f"framegraph {name} {option.opts[0]}" for option in command.get_command(None, name).params
        )


def test_the_public_surface_is_as_pinned():
    assert list(lines()) == Path(__file__).with_name("public_api.txt").read_text().splitlines()


def test_the_manual_lists_every_public_name():
    page = (Path(__file__).parents[2] / "docs" / "api.md").read_text()
    assert [name for module in MODULES for name in module.__all__ if not re.search(rf"`{name}\b", page)] == []


if __name__ == "__main__":
    print(*lines(), sep="\n")
