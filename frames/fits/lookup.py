"""Finding a quantity under any of its spellings, in an extension or its primary header."""

import functools
import re
from collections.abc import Iterable, Mapping
from typing import Any, Generic, TypeVar

import attrs

from framegraph import InputError
from frames.angles import parse_angle
from frames.fits.header import Header, as_number

__all__ = ["NO_VALUE", "Card", "Finding", "find", "listed"]

Value = TypeVar("Value")

NO_VALUE = frozenset({"", "N/A", "NA", "NAN", "NONE", "NULL", "UNKNOWN", "UNDEFINED", "INDEF"})
_MOST_REPEATS = 4
_POINT = r"([NSEW]|(?<![0-9.])[nsew]|(?i:north|south|east|west))"  # an "s" that touches a digit is seconds
_COMPASS = re.compile(rf"{_POINT}\s*([0-9].*)|([0-9].*?)\s*{_POINT}", re.DOTALL)
_HUNDREDTHS = re.compile(r"^([+-]?[0-9]+:[0-9]+:[0-9]+):([0-9]+)$")


@attrs.frozen
class Card:
    """One card, and the header that holds it."""

    name: str
    value: Any
    header: Header

    def __str__(self) -> str:
        return f"{self.name} = {self.value!r:.50}"

    @property
    def number(self) -> float | None:
        """The value, if it is a finite number, quoted or not."""
        return as_number(self.value)

    @property
    def step(self) -> float:
        """The worth of the number's last decimal that is not zero: how coarsely it may have been rounded."""
        return 10.0 ** -len(f"{self.number or 0.0:.9f}".rstrip("0").partition(".")[2])

    def says(self, pattern: str) -> bool:
        """Whether the comment matches a regular expression in lower case."""
        return bool((comment := self._comment) and re.search(pattern, comment))

    def meaning(self, meanings: Mapping[str, Value]) -> Value | None:
        """What a table gives for the one of its patterns that comes first in the comment, such as a unit."""
        comment = self._comment
        places = {match.start(): each for each in meanings if comment and (match := re.search(each, comment))}
        return meanings[places[min(places)]] if places else None

    @property
    def _comment(self) -> str:
        return self.header.comment(self.name)[:200].lower()

    def angle(self, *, hours: bool = False, compass: str = "") -> tuple[float, bool]:
        """Degrees, and whether a letter gave the sign. `compass` is the positive letter, then the negative."""
        if (number := self.number) is not None:
            return number, False
        text, sign = str(self.value)[:200], 0
        if (match := _COMPASS.fullmatch(text)) and (letter := (match[1] or match[4])[0].upper()) in compass:
            text, sign = match[2] or match[3], 1 if letter == compass[0] else -1
        text = _HUNDREDTHS.sub(r"\1.\2", text.replace(",", "."))
        try:
            return parse_angle(text, hours=hours) * (sign or 1), bool(sign)
        except InputError:
            raise InputError(f"{self} is not an angle.") from None


@attrs.frozen
class Finding(Generic[Value]):
    """What a header says of one thing: a value and its cards, or the reason that there is none."""

    value: Value | None
    cards: tuple[Card, ...] = ()
    reason: str = ""
    warnings: tuple[str, ...] = ()
    """Assumptions that whoever uses the value should know of."""
    notes: tuple[str, ...] = ()


def find(header: Header, names: str) -> list[Card]:
    """The cards with a value under these comma-separated keywords, in that order; "-" also stands for "_".

    An extension's card hides the primary header's of the same keyword. A repeated card is found once for each
    value.
    """
    found = []
    spellings = _spellings(names)
    own = header.among(spellings)
    inherited = header.primary.among(spellings) if header.primary is not None else set()
    for name in sorted(own | inherited, key=spellings.__getitem__):
        for holder in header, header.primary:
            values = [] if holder is None else holder.versions(name)[-_MOST_REPEATS:]
            values = [value.strip() if isinstance(value, str) else value for value in values]
            values = [value for value in values if not (isinstance(value, str) and value.upper() in NO_VALUE)]
            if holder is not None and values:
                found += [Card(name, value, holder) for value in values]
                break
    return found


@functools.cache
def _spellings(names: str) -> dict[str, int]:
    each = [name.strip() for name in names.split(",")]
    spellings = dict.fromkeys(spelling for name in each for spelling in (name, name.replace("-", "_")))
    return {spelling: rank for rank, spelling in enumerate(spellings)}


def listed(cards: Iterable[Card]) -> str:
    """Cards as a message names them."""
    return ", ".join(str(card) for card in list(cards)[:6])
