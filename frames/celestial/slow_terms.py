"""What changes slowly in the apparent place of a star: the Earth's orbit, and precession-nutation.

ERFA evaluates these at five moments of each day, and a quartic through them is good to a ten-thousandth of a
milliarcsecond. Times too sparse to repay that are evaluated one by one.
"""

from typing import Any, NamedTuple

import erfa
import numpy as np

from framegraph import Table, maths
from framegraph.maths import Value
from frames.earth.daily import DailyFeed, row_at
from frames.earth.utc import DAY, JD_2000, TT_MINUS_TAI

# Chebyshev-Lobatto nodes. They include both ends, so one day joins the next without a jump.
_NODES = (1 - np.cos(np.linspace(0, np.pi, 5))) / 2
_TO_COEFFICIENTS = np.linalg.inv(np.vander(_NODES, increasing=True))
_CHUNK = 2048  # days at a time, to bound memory


class SlowTerms(NamedTuple):
    """For the geocentre, on ICRS axes."""

    from_sun: tuple[Value, Value, Value]  # the unit vector from the Sun to the Earth
    gravity: Value  # the Sun's Schwarzschild radius over its distance
    velocity: tuple[Value, Value, Value]  # barycentric, in units of c
    x: Value  # the celestial intermediate pole
    y: Value
    sin_s: Value  # of the CIO locator
    origins: Value  # the equation of the origins, in radians


_COUNT = 11


def slow_terms(days: Value, base: Value, tai: Value) -> SlowTerms:
    """In a formula fed by `SLOW_FEED`: the terms at each point's time."""
    row, fraction = row_at(days, base, tai)
    values = [maths.polynomial(fraction, row[k::_COUNT]) for k in range(_COUNT)]
    return SlowTerms(
        (values[0], values[1], values[2]), values[3], (values[4], values[5], values[6]), *values[7:]
    )


def _evaluate(days: Any) -> Any:
    """The terms at these days of TAI since 2000, along a new last axis. TT stands in for TDB, as in ERFA."""
    tt = days + TT_MINUS_TAI / DAY
    heliocentric, barycentric, _ = erfa.ufunc.epv00(JD_2000, tt)  # outside 1900-2100 it degrades gently
    distance = np.linalg.norm(heliocentric["p"], axis=-1, keepdims=True)
    matrix = erfa.ufunc.pnm06a(JD_2000, tt)
    x, y = matrix[..., 2, 0], matrix[..., 2, 1]
    s = erfa.ufunc.s06(JD_2000, tt, x, y)
    pole = np.stack([x, y, np.sin(s), erfa.ufunc.eors(matrix, s)], axis=-1)
    return np.concatenate(
        [heliocentric["p"] / distance, erfa.SRS / distance, barycentric["v"] / erfa.DC, pole], -1
    )


class _SlowFeed(DailyFeed):
    def rows(self, days: Any) -> Any:
        rows = np.empty((len(days), len(_NODES), _COUNT))
        for start in range(0, len(days), _CHUNK):
            moments, which = np.unique(days[start : start + _CHUNK, None] + _NODES, return_inverse=True)
            values = _evaluate(moments)[which.reshape(-1, len(_NODES))]
            rows[start : start + _CHUNK] = _TO_COEFFICIENTS @ (values - values[:, :1])
            rows[start : start + _CHUNK, 0] = values[:, 0]
        return rows.reshape(len(days), -1)

    def sparse(self, tai: Any, days: int) -> tuple[Table, Any] | None:
        if tai.size > len(_NODES) * days:
            return None
        moments, which = np.unique(np.nan_to_num(tai), return_inverse=True)
        return Table(_evaluate(moments / DAY)), which.reshape(tai.shape)


SLOW_FEED = _SlowFeed()
