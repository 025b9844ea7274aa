"""When two steps may stand for each other: to share a trace, or to cancel."""

import dataclasses
import functools
from typing import Any

import attrs


def is_value(step: Any) -> bool:
    """Whether the step's equality covers all that it holds. A field with `eq=False` may change its formula."""
    step = _inner(step)
    kind: type = type(step)
    names = _compared_fields(kind)
    return names is True or (names is not False and names.issuperset(getattr(step, "__dict__", ())))


@functools.lru_cache(maxsize=1024)
def _compared_fields(kind: type) -> frozenset[str] | bool:
    """The fields of a class whose equality was generated from all of them. For another, whether to trust it."""
    if kind.__eq__ is object.__eq__:  # type: ignore[comparison-overlap]
        return False
    if attrs.has(kind):
        fields = {f.name: f.eq or not f.init for f in attrs.fields(kind)}
    elif dataclasses.is_dataclass(kind):
        fields = {f.name: f.compare or not f.init for f in dataclasses.fields(kind)}
    else:
        return True
    return frozenset(fields) if all(fields.values()) else False


def are_equal(a: Any, b: Any) -> bool:
    """Whether two steps are sure to be the same formula."""
    try:
        equal = a is b or (type(a) is type(b) and bool(a == b))
        return equal and (_inner(a) is _inner(b) or (is_value(a) and is_value(b)))
    except (TypeError, ValueError):  # it compares arrays or symbols
        return False


def _inner(step: Any) -> Any:
    """The step within one that only gives it a direction."""
    return step.step if getattr(step, "_wraps", False) else step
