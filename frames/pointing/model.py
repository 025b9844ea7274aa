"""A pointing model: terms in order, each with its coefficient."""

import math
from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral
from typing import Any

import attrs

from framegraph import InputError, checks
from frames.files import PathLike
from frames.pointing.terms import split_name

ARCSECOND = math.pi / 648_000
MOST_TERMS = 500


@attrs.frozen(eq=False, repr=False)
class ByTerm(Mapping[str, float]):
    """Numbers by term, in order. Iterating gives names as written; a look-up ignores case and "&"."""

    _entries: tuple[tuple[str, float], ...]

    def __getitem__(self, name: str) -> float:
        plain = name.strip().upper().removeprefix("&").strip() if isinstance(name, str) else None
        for written, value in self._entries:
            if written.removeprefix("&") == plain:
                return value
        raise KeyError(name)

    def __iter__(self) -> Iterator[str]:
        return (written for written, _ in self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __hash__(self) -> int:
        return hash(frozenset(self._entries))

    def __repr__(self) -> str:
        return repr(dict(self._entries))


def written_names(terms: Iterable[str]) -> list[str]:
    """Checked names in their one spelling, such as "&HDCD"."""
    if not isinstance(terms, Iterable):
        raise InputError(f'The terms are a list of names, such as ["IA", "IE"], not {terms!r}.')
    names: dict[str, str] = {}
    for name, parallel in map(split_name, terms):
        if name in names:
            raise InputError(f"The term {name} is listed twice. Keep one.")
        names[name] = "&" * parallel + name
    if len(names) > MOST_TERMS:
        raise InputError(f"A pointing model has at most {MOST_TERMS} terms, not {len(names)}.")
    return list(names.values())


@attrs.frozen(eq=False, repr=False, init=False)
class PointingModel(ByTerm):
    """Coefficients in arcseconds by term: true = raw + correction, each term at the position so far.

    A term written "&HDCD" is evaluated where the one before it was. `fixed` names those that a fit of this
    model leaves as they are. The other arguments are what a `.mod` file records of the fit.
    """

    fixed: tuple[str, ...]
    sigma: Mapping[str, float]
    caption: str
    observations: int
    sky_rms: float
    refraction: tuple[float, float]

    def __init__(
        self,
        coefficients: Mapping[str, Any] | None = None,
        *,
        fixed: Iterable[str] = (),
        sigma: Mapping[str, float] | None = None,
        caption: str = "",
        observations: int = 0,
        sky_rms: float = 0.0,
        refraction: tuple[float, float] = (0.0, 0.0),
    ) -> None:
        coefficients = {} if coefficients is None else coefficients
        if not isinstance(coefficients, Mapping):
            raise InputError(
                'A PointingModel takes arcseconds by term, such as {"IA": 120.0}. For a file, use '
                "PointingModel.read(path)."
            )
        values = [
            checks.finite_number(value, f"The term {name}", "arcsec") for name, value in coefficients.items()
        ]
        entries = tuple(zip(written_names(coefficients), values, strict=True))
        held = [split_name(name)[0] for name in fixed]
        sigmas = checks.float_array(list((sigma or {}).values()), "sigma=", "arcsec").tolist()
        errors = ByTerm(tuple(zip(written_names(sigma or {}), sigmas, strict=True)))
        if not isinstance(observations, Integral):
            raise InputError(f"observations= is a whole number of stars, not {observations!r}.")
        for name in (*held, *errors):
            if name not in ByTerm(entries):
                raise InputError(
                    f"The term {name} is fixed or has a sigma, but has no coefficient. Give it one."
                )
        self.__attrs_init__(entries, tuple(held), errors, str(caption), observations, sky_rms, refraction)

    @classmethod
    def read(cls, path: PathLike) -> "PointingModel":
        """From a TPOINT `.mod` file."""
        from frames.pointing.mod_file import read_model

        return read_model(path)

    def write(self, path: PathLike, *, overwrite: bool = False) -> None:
        """As a TPOINT `.mod` file, which holds a ten-thousandth of an arcsecond."""
        from frames.pointing.mod_file import write_model

        write_model(self, path, overwrite)

    @property
    def terms(self) -> list[str]:
        """The names in order, with their "&"."""
        return list(self)

    def _in_radians(self) -> list[tuple[str, float]]:
        return [(name, value * ARCSECOND) for name, value in self._entries]

    def __eq__(self, other: object) -> bool:
        if isinstance(other, PointingModel):  # the order of the terms is part of a model
            return self._entries == other._entries
        return ByTerm.__eq__(self, other)

    def __hash__(self) -> int:
        return hash(self._entries)

    def __repr__(self) -> str:
        return f"PointingModel({dict(self._entries)})"
