"""Angles as people write them."""

import math
import re

from framegraph import InputError

# Other ways to type a minus sign, a degree sign, a prime and a double prime.
_PLAIN = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\uff0d", "-")
    | dict.fromkeys("\u00b0\u00ba\u02da*", "d")
    | dict.fromkeys("\u2032\u2019\u2018\u00b4", "'")
    | dict.fromkeys("\u2033\u201d\u201c", '"')
    | {"\u02b0": "h", "\u1d50": "m", "\u02e2": "s"}
)
_FIELD = r"([0-9]+(?:\.[0-9]*)?|\.[0-9]+)"
_DECIMAL = re.compile(rf"([+-]?) ?({_FIELD}(?:e[+-]?[0-9]+)?)")
_MARKED = re.compile(
    rf"""([+-]?)\ ?{_FIELD}\ ?(h|deg|d|:|\ )
         (?:\ ?{_FIELD}(?:\ ?(m|'|:|\ )(?:\ ?{_FIELD}\ ?(?:s|"|'')?)?)?)?""",
    re.VERBOSE,
)
_LONGEST = 100


def parse_angle(text: str, *, hours: bool = False) -> float:
    """Degrees from "83.63", "05:34:31.9", "05h34m31.9s", "05 34 31.9", "-00:30:00" or "22°00′52″".

    A bare number is degrees. Fields with no unit of their own are hours if `hours`, and otherwise degrees.
    """
    plain = " ".join(text.translate(_PLAIN).lower().split()) if len(text) <= _LONGEST else ""
    if (match := _DECIMAL.fullmatch(plain)) and math.isfinite(value := float(match[1] + match[2])):
        return value
    match = _MARKED.fullmatch(plain)
    if not match or plain.endswith(":"):
        raise InputError(
            f"{text[:_LONGEST]!r} is not an angle. Write it as 83.633, 05:34:31.9 or 05h34m31.9s."
        )
    sign, first, mark, minutes, _, seconds = match.groups()
    fields = [field for field in (first, minutes, seconds) if field is not None]
    if any("." in field for field in fields[:-1]):
        raise InputError(f"{text!r} is not one angle: only its last field may have decimals.")
    # Programs that round carelessly write 60.0 in the last field, and it means what it says.
    if any(float(field) >= 60 for field in fields[1:-1]) or any(float(field) > 60 for field in fields[1:]):
        raise InputError(f"{text!r} is not an angle: minutes and seconds must be below 60.")
    value = sum(float(field) / 60**k for k, field in enumerate(fields))
    if mark == "h" or (hours and mark in ": "):
        if value > 24:
            raise InputError(f"{text!r} is read as hours, but is over 24. For degrees, write {first}d...")
        value *= 15
    return -value if sign == "-" else value


def format_angle(degrees: float, *, hours: bool = False, signed: bool = False, decimals: int = 3) -> str:
    """An angle as "05:34:31.900" or "-06:31:12.000". Unless `signed`, a full turn is written as 0."""
    if not math.isfinite(degrees):
        return "nan"
    ticks = round(abs(degrees) / (15 if hours else 1) * 3600 * 10**decimals)
    if not signed and degrees < 360 and ticks == (24 if hours else 360) * 3600 * 10**decimals:
        ticks = 0
    seconds, fraction = divmod(ticks, 10**decimals)
    sign = "-" if degrees < 0 and ticks else "+" if signed else ""
    text = f"{sign}{seconds // 3600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"
    return f"{text}.{fraction:0{decimals}d}" if decimals else text
