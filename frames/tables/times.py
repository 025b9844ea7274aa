"""A column of times: ISO text, timestamps, or numbers whose kind is known."""

import contextlib
import re
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from framegraph import FileError, InputError
from frames.earth.time import Time
from frames.tables.coordinates import plain_numbers
from frames.tables.names import find_column
from frames.tables.source import Request, Source, matching
from frames.tables.spellings import MISSING, TIME_SCALES
from frames.tables.texts import as_text

__all__ = ["Clock", "clock", "second_part"]

_COUNTS: dict[str, Callable[[Any, str], Time]] = {
    "mjd": Time.from_mjd,
    "jd": Time.from_jd,
    "unix": lambda seconds, scale: _relabelled(Time.from_unix(seconds), scale),
}
# Clock readings that Arrow can parse, and reads as `Time` does. Leap seconds and the rest go one by one.
_USUAL = r"[12][0-9]{3}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:[0-9]{2}(:[0-5][0-9](\.[0-9]{1,9})?)?Z?"
_DATE_ALONE = r"[0-9]{4}-[0-9]{2}-[0-9]{2}"


def _relabelled(time: Time, scale: str) -> Time:
    """The time at which a clock of this scale shows what UTC shows at `time`."""
    return time if scale == "utc" else Time.from_jd(2440587.5, scale, fraction=time.unix / 86400)


@attrs.frozen
class Clock:
    """Reads times in one `format`, "iso" or a kind of count, and one `scale`."""

    format: str
    scale: str

    def read(self, cells: pa.Array) -> tuple[Time, dict[int, str]]:
        """The times, and what is wrong with each cell that has none."""
        faults: dict[int, str] = {}
        if pa.types.is_timestamp(cells.type):
            return self._sifted(self._from_iso, cells.to_numpy(zero_copy_only=False), "NaT", faults), faults
        if self.format == "iso":
            return self._read_text(pc.utf8_trim_whitespace(as_text(cells).fill_null("")), faults), faults
        values: Any
        if pa.types.is_fixed_size_list(cells.type):  # the two parts of a Julian Date
            values = sum(plain_numbers(pc.list_element(cells, k))[0] for k in (0, 1))
        else:
            values, texts = plain_numbers(cells)
            faults.update(dict.fromkeys(texts, f"is not a number, as a time in {self.format} must be."))
        return self._sifted(
            lambda part: _COUNTS[self.format](part, self.scale), values, np.nan, faults
        ), faults

    def _from_iso(self, values: Any) -> Time:
        return _relabelled(Time(values), self.scale)

    def _read_text(self, cells: pa.Array, faults: dict[int, str]) -> Time:
        cells = pc.replace_substring_regex(
            cells, "^([0-9]{4})/([0-9]{2})/", r"\1-\2-"
        )  # the year comes first
        blank = matching(cells, f"(?i){'|'.join(MISSING)}")
        if np.all(blank | matching(cells, _USUAL)):
            with contextlib.suppress(pa.ArrowInvalid):
                stamps = pc.if_else(blank, None, pc.utf8_rtrim(cells, "Z")).cast(pa.timestamp("ns"))
                return self._from_iso(stamps.to_numpy(zero_copy_only=False))
        dates = matching(cells, _DATE_ALONE)
        reason = "is a date with no time of day. For midnight, add T00:00 to it."
        faults.update(dict.fromkeys(np.flatnonzero(dates).tolist(), reason))
        texts = pc.if_else(blank | dates, "NaT", pc.utf8_slice_codeunits(cells, 0, 80)).to_pylist()
        return self._sifted(self._from_iso, np.array(texts, str), "NaT", faults)

    @staticmethod
    def _sifted(make: Callable[[Any], Time], values: Any, blank: Any, faults: dict[int, str]) -> Time:
        """`make(values)`, once the values that it refuses are noted and blanked."""
        with contextlib.suppress(InputError):
            return make(values)
        values = values.astype(
            np.result_type(values, np.array(blank)) if values.dtype.kind == "U" else values.dtype
        )
        for k, value in enumerate(values):
            try:
                make(values[k : k + 1])
            except InputError as error:
                text = str(error).removeprefix(f"{str(value)!r} ")
                faults[k] = text if text.startswith("is ") else f"is refused. {text}"
                if text.startswith("is not a time") and re.fullmatch(r"[0-9.,]+", str(value)):
                    faults[k] = "is a bare number. Say what it counts with --time-format mjd, jd or unix."
                values[k] = blank
        return make(values)


def clock(source: Source, request: Request) -> tuple[int, Clock]:
    """The place of the column of times, and its reader.

    The format and the scale are the user's, the file's, or in the column's name.
    """
    names, wanted = source.names, request.time_column or ""
    place = find_column(names, f"{wanted}.jd1" if f"{wanted}.jd1" in names else wanted, source.name)
    column, kind = source.columns[place], source.columns[place].field.type
    words = re.findall("[a-z]+1?", re.sub("(?<=[a-z])(?=[A-Z])", " ", column.name).lower())
    stated = source.serialized(column.name)
    pair = pa.types.is_fixed_size_list(kind) and kind.list_size == 2 and column.notes.get("unit") == "d"
    two_parts = "jd" if pair or second_part(names, place) is not None else None
    if (pa.types.is_nested(kind) and not pair) or ("jd1" in words and not two_parts):
        raise FileError(f'{source.name}: "{column.name}" is not one whole time a row. Save it as ISO or MJD.')
    counts = [each for each in (stated.get("format"), *words) if each in tuple(_COUNTS)]
    own = source.meta.get(f"TCTYP{place + 1}")  # in FITS, a column's scale overrides the table's
    scales = (
        "utc"
        if stated.get("format") == "unix"
        else stated.get("scale"),  # astropy's Unix time is always UTC's
        None if own == "TIME" else own,
        *(word for word in words if word in TIME_SCALES),
        source.meta.get("TIMESYS"),
        "utc",
    )
    scale = request.time_scale or next(each.strip().lower() for each in scales if isinstance(each, str))
    if scale not in TIME_SCALES:
        raise FileError(f'{source.name} gives its times in "{scale}", an unknown scale. Pass --time-scale.')
    return place, Clock(two_parts or request.time_format or (counts[0] if counts else "iso"), scale)


def second_part(names: list[str], place: int) -> int | None:
    """The place of "t.jd2", if this is "t.jd1": astropy saves a Julian Date as the two."""
    other = names[place].removesuffix("1") + "2"
    return names.index(other) if names[place].endswith(".jd1") and other in names else None
