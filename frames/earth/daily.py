"""Slow functions of time, tabulated one row a day, so that a formula can evaluate them for each point.

The days are those of TAI, a grid that is fixed, so a result does not depend on the other times in its call.
"""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from framegraph import Feed, Keyword, Table, maths
from framegraph.maths import Value
from frames.earth.time import Time, as_time
from frames.earth.utc import DAY

TIME = Keyword("time", example='"2026-01-15T05:00:00"')

_PER_DAY = 1 / DAY
_FEW_DAYS = 3  # up to this span, tabulate every day without looking at which are used
_CHUNK = 1 << 16

# Chebyshev-Lobatto nodes. They include both ends, so one day joins the next without a jump.
_NODES = (1 - np.cos(np.linspace(0, np.pi, 5))) / 2
_TO_COEFFICIENTS = np.linalg.inv(np.vander(_NODES, increasing=True))
_DAYS_AT_ONCE = 2048  # to bound memory


def row_at(days: Value, base: Value, tai: Value) -> tuple[tuple[Value, ...], Value]:
    """In a formula: the row of a `DailyFeed` for this time, and the fraction of its day that has passed."""
    elapsed = tai * _PER_DAY
    day = maths.floor(elapsed)
    return maths.lookup(days, day - base), elapsed - day


class DailyFeed(Feed):
    """Reads `time`, and gives a formula what `row_at` needs."""

    keywords: tuple[Keyword, ...] = (TIME,)
    gives = ("days", "base", "tai")

    def __init__(self) -> None:
        self._day_table = functools.lru_cache(maxsize=256)(self._one_day)
        self._latest: tuple[float, Table | None] = math.nan, None

    def rows(self, days: Any) -> Any:
        """One row for each of these days."""
        raise NotImplementedError

    def sparse(self, tai: Any, days: int) -> tuple[Table, Any] | None:
        """A table of these very times and the row of each, if that costs less than tabulating so many days."""
        return None

    def notice(self, first: float, last: float) -> None:
        """Hears of the span of each call's times, but only once of a run of single times on the same day."""

    def read(self, context: Mapping[str, Any]) -> tuple[Any, ...]:
        time = context["time"]
        if type(time) is not Time:
            time = as_time(time)
        tai = time._tai
        if type(tai) is not float:
            return self._read_many(tai, *time._span)  # type: ignore[misc]
        day, table = self._latest
        if not 0 <= tai * _PER_DAY - day < 1:
            self.notice(tai, tai)
            day = 0.0 if math.isnan(tai) else tai * _PER_DAY // 1
            table = self._day_table(day)
            self._latest = day, table
        return table, day, tai

    def later(self, context: Mapping[str, Any], seconds: float) -> Mapping[str, Any]:
        return {**context, "time": as_time(context["time"]).shifted(seconds)}

    def _one_day(self, day: float) -> Table:
        return Table(self.rows(np.array([day])))

    def _read_many(self, tai: Any, earliest: float, latest: float) -> tuple[Any, ...]:
        self.notice(earliest, latest)
        first, last = (0.0 if math.isnan(each) else each * _PER_DAY // 1 for each in (earliest, latest))
        count = int(last - first) + 1
        if count <= _FEW_DAYS:
            return Table(np.concatenate([self._day_table(first + k) for k in range(count)])), first, tai

        used = np.zeros(count, bool)
        for part in np.nditer(tai, ["external_loop", "buffered"], buffersize=_CHUNK):
            used[np.fmax(np.floor(part * _PER_DAY) - first, 0).astype(np.intp)] = True  # type: ignore[operator]
        days = np.flatnonzero(used)
        if (sparse := self.sparse(tai, len(days))) is not None:
            return sparse[0], np.floor(tai * _PER_DAY) - sparse[1], tai
        rows = self.rows(days + first)
        table = np.zeros((count, rows.shape[1]))  # pages that no row touches cost no memory
        table[days] = rows
        return Table(table), first, tai


class SmoothFeed(DailyFeed):
    """`count` smooth functions of time, which `evaluate(days of TAI since 2000)` gives along a last axis.

    Each is evaluated at five moments of a day, and a quartic goes through them: for nutation, that is good to
    a ten-thousandth of a milliarcsecond. Times too sparse to repay it are evaluated one by one.
    """

    def __init__(self, evaluate: Callable[[Any], Any], count: int) -> None:
        super().__init__()
        self._evaluate, self._count = evaluate, count

    def values(self, days: Value, base: Value, tai: Value) -> list[Value]:
        """In a formula: the functions at each point's time."""
        row, fraction = row_at(days, base, tai)
        return [maths.polynomial(fraction, row[k :: self._count]) for k in range(self._count)]

    def rows(self, days: Any) -> Any:
        rows = np.empty((len(days), len(_NODES), self._count))
        for start in range(0, len(days), _DAYS_AT_ONCE):
            part = slice(start, start + _DAYS_AT_ONCE)
            moments, which = np.unique(days[part, None] + _NODES, return_inverse=True)
            values = self._evaluate(moments)[which.reshape(-1, len(_NODES))]
            rows[part] = _TO_COEFFICIENTS @ (values - values[:, :1])
            rows[part, 0] = values[:, 0]
        return rows.reshape(len(days), -1)

    def sparse(self, tai: Any, days: int) -> tuple[Table, Any] | None:
        if tai.size > len(_NODES) * days:
            return None
        moments, which = np.unique(np.nan_to_num(tai), return_inverse=True)
        # NaT looks up the first row, so that one is NaN.
        return Table(np.vstack([np.full(self._count, np.nan), self._evaluate(moments / DAY)])), which.reshape(
            tai.shape
        ) + 1
