"""A TOML table that is read strictly: every value is of its kind, and no key is left unknown."""

import contextlib
from collections.abc import Collection, Iterator
from typing import Any

from framegraph import FileError, FrameGraphError, checks

_KINDS: dict[Any, str] = {
    str: "text in quotes",
    float: "a number",
    int: "a whole number",
    bool: "true or false",
    list: "a list in brackets",
    dict: "a table",
}


class Section:
    """The table `values`, which stands at `place` and may hold these `keys` (any, if that is None)."""

    def __init__(self, values: Any, place: str, keys: Collection[str] | None) -> None:
        if not isinstance(values, dict):
            raise FileError(f"{place} must be a table, not {values!r:.40}.")
        self.values, self.place = values, place
        for key in values:
            if keys is not None and key not in keys:
                raise FileError(f'{place} has the unknown key "{key:.40}". {checks.suggest(key[:40], keys)}')

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def get(self, key: str, kind: type, default: Any = ...) -> Any:
        """A value of this kind. With no `default`, the key must be there."""
        if key not in self.values:
            if default is ...:
                raise FileError(f"{self.place} lacks {key}, which is {_KINDS[kind]}. Add it.")
            return default
        value = self.values[key]
        if type(value) is not kind and (type(value), kind) != (int, float):
            raise FileError(f"{self.place}: {key} must be {_KINDS[kind]}, not {value!r:.40}.")
        return value

    def names(self, key: str, default: Any = ...) -> Any:
        """A list of texts."""
        names = self.get(key, list, default)
        if names is not default and not all(isinstance(name, str) for name in names):
            raise FileError(f"{self.place}: {key} must be a list of names in quotes, not {names!r:.40}.")
        return names

    def given(self, **kinds: type) -> dict[str, Any]:
        """Those of these keys that are there."""
        return {key: self.get(key, kind) for key, kind in kinds.items() if key in self}

    def section(self, key: str, keys: Collection[str] | None) -> "Section":
        """The table at `key`, which is empty if the key is not there."""
        return Section(self.values.get(key, {}), f"{self.place}, [{key}]", keys)

    def sections(self, key: str, keys: Collection[str]) -> list["Section"]:
        """The one table at `key`, or each of an array of them."""
        tables = self.values.get(key, [])
        if not isinstance(tables, list):
            return [self.section(key, keys)]
        return [
            Section(table, f"{self.place}, [[{key}]] number {k}", keys) for k, table in enumerate(tables, 1)
        ]

    @contextlib.contextmanager
    def blamed(self) -> Iterator[None]:
        """Let a refused value name this table."""
        try:
            yield
        except FileError:
            raise
        except FrameGraphError as error:
            raise FileError(f"{self.place}: {error}") from None
