"""The IERS's files of Earth orientation: `finals` (Bulletin A) and the C04 series."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import astropy_iers_data
import numpy as np

from framegraph import FileError
from frames import files

# Where MJD, UT1 - UTC, x and y stand in a line, by the IERS's descriptions of the two formats.
_FINALS = slice(7, 15), slice(58, 68), slice(18, 27), slice(37, 46)
_C04 = slice(16, 26), slice(50, 62), slice(26, 38), slice(38, 50)
_FINALS_LINE = re.compile(r"[ \d]{6} \d{5}\.\d\d(?: [IP] |\s*$)", re.ASCII)
_C04_LINE = re.compile(r"\s*\d{4}(\s+\d\d?){2,3}\s+\d{5}", re.ASCII)


def read(path: files.PathLike) -> Any:
    """Rows of (MJD, UT1 - UTC, xp, yp) from either kind of file."""
    rows: list[list[float]] = []
    for number, line in enumerate(files.read_lines(path, megabytes=32), 1):
        if _FINALS_LINE.match(line):
            fields = [line[where] for where in _FINALS]
            if not fields[1].strip():  # a date beyond the predictions
                continue
            whole = len(line) >= _FINALS[1].stop
        elif _C04_LINE.match(line):
            words = line.split()
            words = words[3:] if len(words[3]) > 2 else words[4:]  # the older series has no column of hours
            fields, whole = [*words[:1], *words[3:4], *words[1:3]], len(words) > 4
        elif line.strip() and not line.startswith("#") and rows:
            fields, whole = [], False
        else:
            continue
        try:
            row = [float(field) for field in fields]
        except ValueError:
            whole = False
        if not (whole and all(abs(value) <= 1.5 for value in row[1:]) and 0 < row[0] < 1e6):
            raise FileError(
                f"{path}, line {number}: expected a date, the pole and UT1 - UTC, not {line[:70]!r}."
            )
        if rows and row[0] <= rows[-1][0]:
            raise FileError(
                f"{path}, line {number}: MJD {row[0]:g} is not later than that of the line before."
            )
        rows.append(row)
    if len(rows) < 2:
        raise FileError(f"{path} holds no Earth orientation. Give an IERS finals2000A or EOP C04 file.")
    return np.array(rows)


def read_installed() -> Any:
    """The rows that astropy-iers-data installs: the final C04 values, then Bulletin A and its predictions."""
    final = _read_quickly(astropy_iers_data.IERS_B_FILE, _C04, 0.0)
    return np.concatenate([final, _read_quickly(astropy_iers_data.IERS_A_FILE, _FINALS, final[-1, 0])])


def _read_quickly(path: str, columns: Sequence[slice], after: float) -> Any:
    """The rows after an MJD, from a file whose lines are all alike. Any other is read line by line."""
    data = Path(path).read_bytes()
    start = re.match(rb"(?:#.*\n)*", data).end()  # type: ignore[union-attr]
    try:
        lines = np.frombuffer(data, np.uint8, offset=start).reshape(-1, data.index(b"\n", start) + 1 - start)
        first = float(lines[0, columns[0]].tobytes())
        lines = lines[max(int(after - first) + 1, 0) :]
        lines = lines[lines[:, columns[1].stop - 1] != ord(" ")]
        fields = [lines[:, where].copy().view(f"S{where.stop - where.start}") for where in columns]
        rows = np.hstack([field.astype(float) for field in fields])
        if (np.diff(rows[:, 0]) == 1).all():
            return rows
    except ValueError:
        pass
    rows = read(path)
    return rows[rows[:, 0] > after]
