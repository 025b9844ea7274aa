"""A table with the axes of another frame added to it."""

import math
import re
import warnings
from typing import Any

import attrs
import numpy as np
import pyarrow as pa
import yaml

from framegraph import FileError, Frame, FrameGraphWarning, Route, Unit
from frames.angles import format_angle
from frames.earth.time import Time
from frames.fits.header import as_number
from frames.tables.coordinates import Numbers, axis_reader, plain_numbers
from frames.tables.names import find_coordinates, new_names
from frames.tables.source import Chunk, Column, Request, Source, matching
from frames.tables.spellings import HOUR_AXES
from frames.tables.texts import as_text, fixed_point
from frames.tables.times import clock, second_part

__all__ = ["Conversion", "Tally"]

_FAULTS_SHOWN = 5
_DECIMALS = {True: 12, False: 9}  # of an angle, and of a pixel or a length


@attrs.define
class Tally:
    """What became of a table's rows."""

    written: int = 0
    no_image: int = 0
    skipped: int = 0
    faults: list[str] = attrs.Factory(list)
    """The messages about the first few rows that were skipped."""
    span: list[float] = attrs.Factory(list)
    """The earliest and the latest of the rows' own times, in Unix seconds."""

    def add(self, other: "Tally") -> None:
        self.written += other.written
        self.no_image += other.no_image
        self.skipped += other.skipped
        self.faults = (self.faults + other.faults)[:_FAULTS_SHOWN]
        times = sorted(self.span + other.span)
        self.span = times[:1] + times[-1:]


class Conversion:
    """Adds a route's results to the rows of one table: as text, if that is how they will be written."""

    def __init__(self, source: Source, route: Route, request: Request, *, text: bool) -> None:
        self._source, self._route, self._request, self._text = source, route, request, text
        frame, names = route.source, source.names
        places = find_coordinates(names, frame, request.columns, source.name)
        self._readers: list[tuple[int, Any]] = [
            (
                place,
                axis_reader(
                    source, source.columns[place], frame, k, request.units[k] if request.units else None
                ),
            )
            for k, place in enumerate(places)
        ]
        if request.time_column is not None:
            self._readers.append(clock(source, request))
        _check_system(source, frame, names[places[0]])
        self.names = new_names(names, route.target, request.names, source.name)
        self.tally = Tally()
        context: Any = {} if request.time_column is None else {"time": Time.from_unix([math.nan])}
        route(*np.full((len(frame.axes), 1), math.nan), **context)  # what the route lacks is said up front

    def result(self) -> Source:
        """The table with its new columns. `tally` grows as its chunks are read."""
        target, columns = self._route.target, list(self._source.columns)
        for name, unit, angle in zip(self.names, target.unit_names(Unit.MM_DEG), target.angles, strict=True):
            if angle and self._request.sexagesimal:
                columns.append(Column(pa.field(name, pa.string()), {"datatype": "string"}))
            else:
                field = pa.field(name, pa.string() if self._text else pa.float64())
                columns.append(Column(field, {"datatype": "float64", "unit": unit or "pix"}))
        return attrs.evolve(self._source, columns=columns, chunks=map(self._convert, self._source.chunks))

    def _convert(self, chunk: Chunk) -> Chunk:
        values, good = self._read(chunk)
        if not good.all():
            values = [each[good] for each in values]
            chunk = Chunk([_rows(cells, good) for cells in chunk.cells], chunk.places[good], {}, chunk.done)
        time = values.pop() if self._request.time_column is not None else None
        context = {} if time is None else {"time": time}
        results = self._route(*values, units=Unit.MM_DEG, **context)
        lost = np.isnan(results[0])
        seconds = np.empty(0) if time is None else time.unix
        if lost.any():
            lost &= ~np.isnan(values if time is None else [*values, seconds]).any(axis=0)
        seconds = seconds[~np.isnan(seconds)]
        span = [float(seconds.min()), float(seconds.max())] if seconds.size else []
        self.tally.add(Tally(len(chunk.places), int(lost.sum()), span=span))
        added = [self._cells(result, k) for k, result in enumerate(results)]
        return Chunk([*chunk.cells, *added], chunk.places, {}, chunk.done)

    def _read(self, chunk: Chunk) -> tuple[list[Any], Any]:
        """The coordinates and any times, and which rows are good."""
        source, names = self._source, self._source.names
        values, bad = [], dict[int, tuple[int, str]]()
        for place, reader in self._readers:
            column, faults = reader.read(_whole(chunk, names, place))
            values.append(column)
            bad = {row: (place, reason) for row, reason in faults.items()} | bad
        messages = {place: f"{source.where(place)}: {reason}" for place, reason in chunk.faults.items()}
        for row in sorted(bad)[:_FAULTS_SHOWN]:
            place, reason = bad[row]
            value = as_text(chunk.cells[place][row : row + 1])[0].as_py()[:80]
            line = int(chunk.places[row])
            messages[line] = f'{source.where(line)}, column "{names[place]}": {value!r} {reason}'
        first = [messages[place] for place in sorted(messages)[:_FAULTS_SHOWN]]
        if first and not self._request.skip_bad:
            raise FileError(f"{first[0]} --skip-bad leaves such rows out.")
        self.tally.add(Tally(skipped=len(bad) + len(chunk.faults), faults=first))
        good = np.ones(len(chunk.places), bool)
        good[list(bad)] = False
        return values, good

    def _cells(self, values: Numbers, k: int) -> pa.Array:
        target = self._route.target
        longitude, hours = target.measures[k] == "longitude", target.axes[k] in HOUR_AXES
        if target.angles[k] and self._request.sexagesimal:
            style: Any = {"hours": hours, "signed": not longitude, "decimals": 7 if hours else 6}
            texts = ["" if math.isnan(each) else format_angle(each, **style) for each in values.tolist()]
            return pa.array(texts, pa.string())
        if self._text:
            return fixed_point(values, _DECIMALS[target.angles[k]], wraps=longitude)
        return pa.array(values, mask=np.isnan(values))


def _check_system(source: Source, frame: Frame, column: str) -> None:
    """Warn if the table says that its RA and Dec are not what the user says."""
    if re.search(f"(?i){re.escape(frame.name)}|1950|2000", column):  # its name speaks for it
        return
    noted = source.serialized(column)
    system = noted.get("frame") or source.meta.get("RADESYS") or source.meta.get("RADECSYS")
    equinox = _year(noted.get("equinox") or source.meta.get("EQUINOX"))
    if equinox is None and _year(source.meta.get("EPOCH")) == 1950:  # any other may be that of the motions
        equinox = 1950
    if not isinstance(system, str):
        system = frame.name if equinox in (None, 2000) else "fk4" if equinox and equinox < 1984 else "fk5"
    system = system.strip().lower()
    if equinox and equinox != {"fk4": 1950, "fk5": 2000}.get(system, equinox):
        system = f"{system} of {equinox:g}"
    # FK5 at J2000 is within 0.03 arcseconds of the ICRS, and headers use either name for both.
    if (
        frame.name in ("icrs", "fk5", "fk4")
        and {system, frame.name} - {"icrs", "fk5"}
        and system != frame.name
    ):
        warnings.warn(
            f'{source.name} says that its coordinates are in {system[:40]}, but "{column}" is read as {frame.name}.',
            FrameGraphWarning,
            stacklevel=1,
        )


def _year(equinox: Any) -> float | None:
    """An equinox as a header writes it, or as astropy's YAML notes a Time."""
    if isinstance(equinox, yaml.MappingNode):
        days = [as_number(value.value) for key, value in equinox.value if key.value in ("jd1", "jd2")]
        return round(2000 + (sum(filter(None, days)) - 2451545.0) / 365.25, 2) if any(days) else None
    match = re.fullmatch(r"[JB]?([12][0-9]{3}(\.[0-9]*)?)", str(equinox).strip())
    return float(match[1]) if match else None


def _whole(chunk: Chunk, names: list[str], place: int) -> pa.Array:
    """A column's cells, joined with what astropy saves beside them: a mask, or the rest of a Julian Date."""
    cells = chunk.cells[place]
    if (second := second_part(names, place)) is not None:
        parts = np.column_stack([plain_numbers(chunk.cells[k])[0] for k in (place, second)])
        cells = pa.FixedSizeListArray.from_arrays(parts.ravel(), 2)
    if (mask := f"{names[place]}.mask") in names:
        masked = matching(as_text(chunk.cells[names.index(mask)]), "True|true|1")
        cells = cells.take(pa.array(np.arange(len(cells)), mask=masked))
    return cells


def _rows(cells: pa.Array, good: Any) -> pa.Array:
    try:
        return cells.filter(good)
    except pa.ArrowNotImplementedError:  # Arrow cannot filter its view types
        return pa.array(
            [each for each, keep in zip(cells.to_pylist(), good, strict=True) if keep], cells.type
        )
