"""A pointing run as a table: a header that names four columns, and a row for each star."""

import csv
import re

import numpy as np

from framegraph import FileError, InputError
from frames import files
from frames.angles import parse_angle
from frames.pointing import lines
from frames.pointing.run import PointingRun
from frames.pointing.terms import ALTAZ, EQUATORIAL

_AXES = {
    ALTAZ: (("az", "azimuth"), ("el", "alt", "elevation", "altitude")),
    EQUATORIAL: (("ha", "hourangle"), ("dec", "declination")),
}
_MARKS = ("", "true", "obs", "observed", "sky"), ("raw", "encoder", "enc", "mount")
_HEADER = "a header with az, el, raw_az and raw_el, or with ha, dec, raw_ha and raw_dec"
_TITLE_LINES = 20


def _cells(line: lines.Line, delimiter: str) -> list[str]:
    try:
        return line.text.split() if delimiter == " " else next(csv.reader([line.text], delimiter=delimiter))
    except csv.Error:
        raise line.error("cells of text") from None


def _columns(cells: list[str]) -> list[tuple[str, list[int]]]:
    """Each kind of mount whose true and raw columns the header names just once, with their places."""
    names = [re.sub(r"[^a-z]", "", cell.lower()).removesuffix("deg") for cell in cells]
    found = []
    for kind, axes in _AXES.items():
        places = [
            [
                k
                for k, name in enumerate(names)
                if any(name in (mark + a, a + mark) for mark in marks for a in axis)
            ]
            for marks in _MARKS
            for axis in axes
        ]
        if all(len(each) == 1 for each in places):
            found.append((kind, [each[0] for each in places]))
    return found


def read_run(path: files.PathLike, from_south: bool) -> PointingRun:
    """The run in a file. Its true places are observed ones, so refraction is in them already."""
    rest = lines.read(path, comment="#")
    headers = (
        (start, delimiter, found[0])
        for start, line in enumerate(rest[:_TITLE_LINES])
        for delimiter in ",;\t| "
        if len(found := _columns(_cells(line, delimiter))) == 1
    )
    if (header := next(headers, None)) is None:
        raise rest[0].error(_HEADER) if rest else FileError(f"{path} is empty: expected {_HEADER}.")
    start, delimiter, (kind, places) = header
    if from_south and kind != ALTAZ:
        raise InputError(
            f'{path} holds hour angles, so it has no azimuth to convert. Leave out azimuth="south".'
        )

    rows, width = [], len(_cells(rest[start], delimiter))
    for line in rest[start + 1 :]:
        cells = _cells(line, delimiter)
        if not "".join(cells).strip():
            continue
        if len(cells) <= max(places) or "".join(cells[width:]).strip():
            raise line.error(f"{width} cells, as in the header")
        with line.blamed():
            texts = [cells[place].replace(",", ".") for place in places]
            rows.append(
                [parse_angle(text, hours=kind == EQUATORIAL and k % 2 == 0) for k, text in enumerate(texts)]
            )
        if abs(rows[-1][1]) > 90:
            raise line.error("a true elevation or declination within 90 degrees")
    if not rows:
        raise FileError(
            f"{path}, line {rest[start].number + 1}: expected a row for each star, but there is none."
        )
    table = np.array(rows)
    if from_south:
        table[:, ::2] = 180 - table[:, ::2]
    return PointingRun(table[:, :2], table[:, 2:], kind=kind)
