"""The Earth's turning and the wandering of its pole: from CIRS to directions fixed in the Earth."""

import functools
import math
import warnings
from collections.abc import Sequence
from typing import Any

import attrs
import erfa
import numpy as np

from framegraph import Feed, FrameGraphWarning, OrthogonalStep, maths
from framegraph.maths import Value
from frames.earth import iso, utc
from frames.earth.daily import DailyFeed, row_at
from frames.earth.orientation import EarthOrientation, installed_orientation
from frames.earth.utc import DAY, JD_2000, MJD_2000

SPIN = math.tau * 1.00273781191135448 / DAY
"""Radians a second of UT1: the rate of the Earth rotation angle (IAU 2000 Resolution B1.8)."""


class OrientationFeed(DailyFeed):
    """The rotation angle and the pole, as straight lines in time.

    UTC's day begins some seconds into TAI's, and a fixed UT1 - UTC jumps there at a leap second. So a row
    holds that moment, one line for the angle after it and one for the angle before, and then the pole's lines.
    """

    def __init__(self, eop: EarthOrientation | None, *, quiet: bool = False) -> None:
        super().__init__()
        self._given = eop
        self._warned = quiet

    @functools.cached_property
    def _eop(self) -> EarthOrientation:
        return self._given or installed_orientation()

    def rows(self, days: Any) -> Any:
        eop, offset = self._eop, utc.tai_minus_utc(days)
        locator = erfa.sp00(JD_2000, days)  # s', a turn about the same axis
        lines: list[Any] = []
        for day, joint in (days, 0), (days - 1, 1):
            ends = eop._ut1_minus_tai(day, 0.0), eop._ut1_minus_tai(day, 1.0)
            length = utc.to_tai(day + 1, 0.0) - utc.to_tai(day, 0.0)
            angle = erfa.era00(JD_2000 + days, (offset + ends[joint]) / DAY) + locator
            lines += angle, SPIN * (1 + (ends[1] - ends[0]) / length)
        for now, tomorrow in zip(eop._pole(days), eop._pole(days + 1), strict=True):
            lines += now * erfa.DAS2R, (tomorrow - now) * erfa.DAS2R / DAY
        return np.column_stack([days * DAY + offset, *lines])

    def notice(self, first: float, last: float) -> None:
        span = None if self._warned else self._eop.span
        if span is None:
            return
        days = [mjd - MJD_2000 for mjd in span]
        early, late = first < days[0] * DAY, last >= (days[1] + 1) * DAY
        if early or late:
            self._warned = True
            start, end = (iso.write(day, 0.0)[:10] for day in days)
            warnings.warn(
                f"A time lies outside the Earth-orientation table ({start} to {end}), so its nearest values are "
                "used. Hour angle, azimuth and altitude can be off by up to 27 arcseconds (1.8 s of UT1). "
                + ("Upgrade astropy-iers-data, or pass" if late else "If you have better values, pass")
                + " eop=frames.EarthOrientation(...).",
                FrameGraphWarning,
                stacklevel=1,
            )


@attrs.frozen(eq=False)
class EarthRotation(OrthogonalStep):
    """CIRS to the terrestrial intermediate system: a turn by the Earth rotation angle."""

    orientation: OrientationFeed

    @property
    def feed(self) -> Feed:
        return self.orientation

    def rows(self, *, days: Value, base: Value, tai: Value) -> Sequence[Sequence[Value]]:
        (midnight, after, rate_after, before, rate_before, *_), _ = row_at(days, base, tai)
        since = tai - midnight
        return turn_about_pole(
            maths.where(since >= 0, after + rate_after * since, before + rate_before * since)
        )


class PolarMotion(EarthRotation):
    """On to the ITRS. The pole is under 3e-6 radians away, so second order is exact in doubles."""

    def rows(self, *, days: Value, base: Value, tai: Value) -> Sequence[Sequence[Value]]:
        (midnight, *_, x, x_rate, y, y_rate), _ = row_at(days, base, tai)
        x, y = x + x_rate * (tai - midnight), y + y_rate * (tai - midnight)
        cos_x, cos_y = 1 - 0.5 * x * x, 1 - 0.5 * y * y
        return [[cos_x, 0, x], [x * y, cos_y, -y], [-x, y, cos_x * cos_y]]


def turn_about_pole(angle: Value) -> Sequence[Sequence[Value]]:
    """The matrix that takes `angle` from every longitude."""
    cos, sin = maths.cos(angle), maths.sin(angle)
    return [[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]
