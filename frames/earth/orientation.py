"""Earth orientation: how far the Earth has turned, and where its pole is, beyond what the models predict."""

import functools
from typing import Any, Self

import attrs
import numpy as np

from framegraph import InputError, Keyword, checks
from frames import files
from frames.earth import iers, utc


def _small(value: Any, name: str, unit: str, words: str) -> float:
    number = checks.finite_number(value, name, unit)
    if abs(number) > 1.5:
        raise InputError(f"{name} is {number:g}, but is never much over 1. Give it in {words}.")
    return number


@attrs.frozen(init=False, repr=False)
class EarthOrientation:
    """UT1 - UTC in seconds and the pole's place in arcseconds: fixed values, or a table from `from_file`."""

    dut1: float
    xp: float
    yp: float
    path: str | None = attrs.field(eq=False)
    """The file that the table came from. With a table, the three values are those of its last day."""
    _table: bytes | None
    """Rows of doubles: MJD, UT1 - UTC, xp, yp."""

    def __init__(self, dut1: Any = 0.0, xp: Any = 0.0, yp: Any = 0.0) -> None:
        pole = _small(xp, "xp", "arcsec", "arcseconds"), _small(yp, "yp", "arcsec", "arcseconds")
        self.__attrs_init__(_small(dut1, "dut1", "s", "seconds"), *pole, None, None)

    @classmethod
    def from_file(cls, path: files.PathLike) -> Self:
        """From an IERS `finals2000A` or EOP C04 file. Values are interpolated linearly between its days."""
        return cls._from_rows(iers.read(path), str(files.as_path(path).resolve()))

    @classmethod
    def _from_rows(cls, rows: Any, path: str | None) -> Self:
        table = object.__new__(cls)
        dut1, xp, yp = rows[-1, 1:].tolist()
        table.__attrs_init__(dut1, xp, yp, path, rows.tobytes())
        return table

    @property
    def span(self) -> tuple[float, float] | None:
        """The first and the last MJD of the table, or None for fixed values."""
        return None if self._table is None else (float(self._rows[0, 0]), float(self._rows[-1, 0]))

    @property
    def _rows(self) -> Any:
        if self._table is None:
            return np.array([[0.0, self.dut1, self.xp, self.yp]])
        return np.frombuffer(self._table).reshape(-1, 4)

    def _near(self, day: Any) -> tuple[Any, Any]:
        """The rows that bear on these UTC days, and the days of those rows."""
        rows, days = self._rows, np.nan_to_num(day) + utc.MJD_2000
        first, last = np.searchsorted(rows[:, 0], [np.min(days, initial=np.inf), np.max(days, initial=0)])
        rows = rows[max(min(first, last) - 1, 0) : last + 2]
        return rows, rows[:, 0] - utc.MJD_2000

    def _ut1_minus_tai(self, day: Any, fraction: float) -> Any:
        """Seconds, at the start (0) or the end (1) of UTC days. Outside a table, UT1 - UTC stays as it ends."""
        rows, days = self._near(day)
        held = np.where(day < days[0], rows[0, 1], rows[-1, 1]) - utc.tai_minus_utc(day, fraction)
        # UT1 - UTC jumps at a leap second, and UT1 - TAI does not.
        smooth = np.interp(day + fraction, days, rows[:, 1] - utc.tai_minus_utc(np.floor(days)))
        return np.where((day >= days[0]) & (day < days[-1]), smooth, held)

    def _pole(self, day: Any) -> tuple[Any, Any]:
        """(xp, yp) in arcseconds, at the start of UTC days."""
        rows, days = self._near(day)
        return np.interp(day, days, rows[:, 2]), np.interp(day, days, rows[:, 3])

    def __repr__(self) -> str:
        if self.span is None:
            return f"EarthOrientation(dut1={self.dut1}, xp={self.xp}, yp={self.yp})"
        return f"<EarthOrientation from {self.path or 'astropy-iers-data'}, MJD {self.span[0]:g} to {self.span[1]:g}>"


@functools.cache
def installed_orientation() -> EarthOrientation:
    """The tables that astropy-iers-data installs."""
    return EarthOrientation._from_rows(iers.read_installed(), None)


def as_orientation(value: Any) -> EarthOrientation:
    """Check an `eop=` argument."""
    if not isinstance(value, EarthOrientation):
        raise InputError(
            f"eop={value!r:.80} is not Earth orientation. Use frames.EarthOrientation(dut1=..., xp=..., yp=...) "
            "or EarthOrientation.from_file(path)."
        )
    return value


EOP = Keyword("eop", None, setting=as_orientation)
