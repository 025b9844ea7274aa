"""The terms of a pointing model. Each gives the change of both axes for a coefficient of one."""

import functools
import math
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from framegraph import InputError, checks
from framegraph import maths as m
from framegraph.maths import Value, cos, sin, tan
from frames.celestial.horizon import to_horizon
from frames.spherical import angles, basis, dot

ALTAZ, EQUATORIAL = "altaz", "equatorial"

Formula: TypeAlias = Callable[[Value, Value, float], tuple[Value, Value]]
"""Of the mount's two angles and the site's latitude, in radians."""


class Term(NamedTuple):
    """A term as it acts on one kind of mount."""

    formula: Formula
    needs_latitude: bool = False
    collimates: bool = False  # it holds the beam off the pole of the first axis


def _equatorial_flexure(h: Value, d: Value, f: float) -> tuple[Value, Value]:
    return cos(f) * sin(h) / cos(d), cos(f) * cos(h) * sin(d) - sin(f) * cos(d)


def _equatorial_tangent_flexure(h: Value, d: Value, f: float) -> tuple[Value, Value]:
    (dh, dd), sin_elevation = _equatorial_flexure(h, d, f), sin(f) * sin(d) + cos(f) * cos(d) * cos(h)
    return dh / sin_elevation, dd / sin_elevation


# a is azimuth from north through east, e elevation, h hour angle, d declination, f latitude.
_NAMED: dict[str, dict[str, Term]] = {
    ALTAZ: {
        "IA": Term(lambda a, e, f: (-1.0, 0.0)),
        "IE": Term(lambda a, e, f: (0.0, 1.0)),
        "NPAE": Term(lambda a, e, f: (-tan(e), 0.0), collimates=True),
        "CA": Term(lambda a, e, f: (-1 / cos(e), 0.0), collimates=True),
        "AN": Term(lambda a, e, f: (-sin(a) * tan(e), -cos(a))),
        "AW": Term(lambda a, e, f: (-cos(a) * tan(e), sin(a))),
        "TF": Term(lambda a, e, f: (0.0, -cos(e))),
        "TX": Term(lambda a, e, f: (0.0, -cos(e) / sin(e))),
        "ACES": Term(lambda a, e, f: (-sin(a), 0.0)),
        "ACEC": Term(lambda a, e, f: (cos(a), 0.0)),
        "ECES": Term(lambda a, e, f: (0.0, sin(e))),
        "ECEC": Term(lambda a, e, f: (0.0, cos(e))),
    },
    EQUATORIAL: {
        "IH": Term(lambda h, d, f: (1.0, 0.0)),
        "ID": Term(lambda h, d, f: (0.0, 1.0)),
        "NP": Term(lambda h, d, f: (tan(d), 0.0), collimates=True),
        "CH": Term(lambda h, d, f: (1 / cos(d), 0.0), collimates=True),
        "ME": Term(lambda h, d, f: (sin(h) * tan(d), cos(h))),
        "MA": Term(lambda h, d, f: (-cos(h) * tan(d), sin(h))),
        "TF": Term(_equatorial_flexure, needs_latitude=True),
        "TX": Term(_equatorial_tangent_flexure, needs_latitude=True),
        "DAF": Term(lambda h, d, f: (-(cos(f) * cos(h) + sin(f) * tan(d)), 0.0), True, collimates=True),
        "FO": Term(lambda h, d, f: (0.0, cos(h))),
        "HCES": Term(lambda h, d, f: (sin(h), 0.0)),
        "HCEC": Term(lambda h, d, f: (cos(h), 0.0)),
        "DCES": Term(lambda h, d, f: (0.0, sin(d))),
        "DCEC": Term(lambda h, d, f: (0.0, cos(d))),
    },
}
_STANDS_FOR = {"TX10": "TX"}  # its exact form is not published
INDEX_TERMS = ("IA", "IH", "IE", "ID")
USUAL_TERMS = {ALTAZ: "IA IE NPAE CA AN AW TF", EQUATORIAL: "IH ID NP CH ME MA"}
DISPUTED_SIGNS = ("ACES", "ACEC")

# The letters of generic terms. Their azimuth is 180 - a, as argument and as result.
_ARGUMENTS: dict[str, tuple[str, Callable[[Value, Value], Value]]] = {
    "A": (ALTAZ, lambda a, e: m.pi - m.wrap(a)),
    "E": (ALTAZ, lambda a, e: e),
    "Z": (ALTAZ, lambda a, e: m.pi / 2 - e),
    "H": (EQUATORIAL, lambda h, d: m.wrap(h, -m.pi)),
    "D": (EQUATORIAL, lambda h, d: d),
}
_RESULTS: dict[str, tuple[str, Callable[[Value], tuple[Value, Value]]]] = {
    "A": (ALTAZ, lambda e: (-1.0, 0.0)),
    "S": (ALTAZ, lambda e: (-1 / cos(e), 0.0)),
    "V": (ALTAZ, lambda e: (-tan(e), 0.0)),
    "E": (ALTAZ, lambda e: (0.0, 1.0)),
    "Z": (ALTAZ, lambda e: (0.0, -1.0)),
    "H": (EQUATORIAL, lambda d: (1.0, 0.0)),
    "X": (EQUATORIAL, lambda d: (1 / cos(d), 0.0)),
    "D": (EQUATORIAL, lambda d: (0.0, 1.0)),
}
_GENERIC = re.compile(r"H[ASVEZHXD]([SC][AEZHD][0-9]{0,3}){1,3}|P[ASVEZHXD]([AEZHD][0-9]{0,2}){1,3}")
_FACTOR = re.compile(r"([SC]?)([AEZHD])([0-9]*)")


def _generic(name: str, kind: str) -> Term:
    system, result = _RESULTS[name[1]]
    factors = [
        (wave, *_ARGUMENTS[letter], int(order or 1)) for wave, letter, order in _FACTOR.findall(name[2:])
    ]
    mixed = any(other != kind for other in (system, *(factor[1] for factor in factors)))

    def formula(first: Value, second: Value, latitude: float) -> tuple[Value, Value]:
        own, other = (first, second), (first, second)
        if mixed:  # such as a flexure in zenith distance, on an equatorial mount
            turn, (ahead, across, upward) = to_horizon(math.degrees(latitude)), basis(*own)
            other = angles(*turn.forward(*ahead))
        size: Value = 1.0
        for wave, among, argument, order in factors:
            x = argument(*(own if among == kind else other))
            size = size * (sin(order * x) if wave == "S" else cos(order * x) if wave == "C" else x**order)
        along, up = result((own if system == kind else other)[1])
        if system != kind:
            _, east, north = basis(*other)
            shift = turn.forward(
                *(along * cos(other[1]) * e + up * n for e, n in zip(east, north, strict=True))
            )
            along, up = dot(shift, across) / cos(second), dot(shift, upward)
        return size * along, size * up

    return Term(formula, needs_latitude=mixed, collimates=system == kind and name[1] in "SVX")


def split_name(written: str) -> tuple[str, bool]:
    """A term's name, and whether it is marked "&": evaluated where the term before it was."""
    plain = written.strip().upper() if isinstance(written, str) else ""
    name = plain.removeprefix("&").strip()
    known = [*_NAMED[ALTAZ], *_NAMED[EQUATORIAL], *_STANDS_FOR]
    if name not in known and not _GENERIC.fullmatch(name):
        raise InputError(
            f"{written!r:.40} is not a pointing term: expected a named one, or a generic one such as HASA2 or "
            f"PDD2. {checks.suggest(name[:40], known)}"
        )
    return name, plain.startswith("&")


@functools.lru_cache(maxsize=1024)
def term(name: str, kind: str) -> Term:
    """The term of that name on this kind of mount."""
    if named := _NAMED[kind].get(_STANDS_FOR.get(name, name)):
        return named
    if _GENERIC.fullmatch(name):
        return _generic(name, kind)
    raise InputError(
        f"The term {name} does not belong to an {kind} mount, whose named terms are {', '.join(_NAMED[kind])}."
    )


def corrected(
    first: Value, second: Value, terms: Sequence[tuple[str, float]], kind: str, latitude: float
) -> tuple[Value, Value, Value]:
    """True angles from raw ones, by (written name, coefficient) pairs in order. All are radians.

    The last value says whether the model holds there. Near the pole the terms' tangents and secants grow
    without limit, and past one radian they ask for a place that the beam cannot reach.
    """
    at = first, second
    swings: list[Value] = [0.0, 0.0]
    for written, coefficient in terms:
        name, parallel = split_name(written)
        at = at if parallel else (first, second)
        if coefficient:
            rule = term(name, kind)
            along, up = rule.formula(*at, latitude)
            first, second = first + coefficient * along, second + coefficient * up
            if name not in INDEX_TERMS:
                swings[rule.collimates] = swings[rule.collimates] + coefficient * along
    return first, second, (abs(swings[0]) <= 1) & (abs(swings[1]) <= 1)
