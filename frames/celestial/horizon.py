"""The frames of a site, `hadec` and `altaz`, by the IAU's model or by the classroom's."""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import erfa
import numpy as np

from framegraph import (
    Affine,
    ContextError,
    Feed,
    Frame,
    Keyword,
    OrthogonalStep,
    Step,
    Transform,
    checks,
    maths,
)
from framegraph.maths import Value
from frames.celestial.drift import Drift
from frames.earth import utc
from frames.earth.daily import TIME
from frames.earth.orientation import EOP, EarthOrientation
from frames.earth.refraction import refraction
from frames.earth.rotation import SPIN, EarthRotation, OrientationFeed, PolarMotion
from frames.earth.site import SITE, Site, as_site
from frames.earth.time import as_time
from frames.earth.weather import WEATHER


def to_horizon(latitude: float) -> Affine:
    """(ha, dec) to (az, alt), and equally back: a half turn about the line midway between pole and zenith."""
    sin, cos = math.sin(math.radians(latitude)), math.cos(math.radians(latitude))
    return Affine([[-sin, 0.0, cos], [0.0, -1.0, 0.0], [cos, 0.0, sin]])


def _to_hour_angle(meridian: Value) -> Sequence[Sequence[Value]]:
    """From longitudes that run east to hour angles west of `meridian`, in radians: a reflection."""
    cos, sin = maths.cos(meridian), maths.sin(meridian)
    return [[cos, sin, 0], [sin, -cos, 0], [0, 0, 1]]


@functools.lru_cache(maxsize=32)
def _site_steps(site: Site) -> tuple[Affine, Drift, Affine]:
    """From the ITRS to the horizon, the site's motion there, and from the horizon to hour angles."""
    horizon, speed = to_horizon(site.lat), SPIN * math.hypot(*site.geocentric[:2]) / erfa.CMPS
    local = Affine(_to_hour_angle(math.radians(site.lon))).then(horizon)
    return local, Drift("DiurnalAberration", (0.0, speed, 0.0)), horizon


def _turns(eop: EarthOrientation | None) -> tuple[Step, Step]:
    feed = OrientationFeed(eop)
    return EarthRotation(feed), PolarMotion(feed)


class Horizon(Transform):
    """`hadec` to `altaz`: a rotation by the site's latitude."""

    @property
    def keywords(self) -> tuple[Keyword, ...]:
        return (SITE,)

    def steps(self, source: Frame, target: Frame, **settings: Any) -> Sequence[Step]:
        return _site_steps(settings["site"])[-1:]


class Observed(Transform):
    """CIRS to observed `hadec`: Earth rotation, polar motion, diurnal aberration, and refraction."""

    def __init__(self) -> None:
        # Each graph has feeds of its own, and so warns once of a time outside the table.
        self._turns = functools.lru_cache(8)(_turns)

    def __reduce__(self) -> tuple[Any, ...]:
        return Observed, ()

    @property
    def keywords(self) -> tuple[Keyword, ...]:
        return SITE, TIME, WEATHER, EOP

    def steps(self, source: Frame, target: Frame, **settings: Any) -> Sequence[Step]:
        site, weather = settings["site"], settings["weather"]
        local, aberration, back = _site_steps(site)
        air = [refraction(site, weather)] if weather is not None and weather.pressure else []
        return [*self._turns(settings["eop"]), local, aberration, *air, back]


class _SiderealFeed(Feed):
    """The local sidereal time in degrees: `lst` if given, or else the mean one at `time`, with UTC for UT1."""

    keywords = (Keyword("lst", None, angle=True, yields_to=("time",)), TIME, SITE)
    gives = ("lst",)

    def read(self, context: Mapping[str, Any]) -> tuple[Any, ...]:
        if "lst" in context:
            return (checks.fed_number(context["lst"], "lst=", "deg"),)
        if "time" not in context and "site" not in context:
            raise ContextError("The geometric model needs lst= in degrees, or else time= and site=.")
        tai = as_time(context["time"])._tai
        day, second = utc.from_tai(tai)
        with np.errstate(invalid="ignore"):
            tt = (tai + utc.TT_MINUS_TAI) / utc.DAY
            greenwich = erfa.gmst06(utc.JD_2000 + day, second / utc.DAY, utc.JD_2000, tt)
        return (checks.fed_number(np.degrees(greenwich) + as_site(context["site"]).lon, "lst="),)

    def later(self, context: Mapping[str, Any], seconds: float) -> Mapping[str, Any]:
        sidereal_rate = math.degrees(SPIN) + 4612.156534 / 3600 / (36525 * utc.DAY)  # with precession in RA
        return {"lst": self.read(context)[0] + sidereal_rate * seconds}


class SiderealTurn(OrthogonalStep):
    """(ra, dec) to (ha, dec) as in the classroom: ha = LST - ra, and nothing else."""

    _FEED = _SiderealFeed()

    @property
    def feed(self) -> Feed:
        return self._FEED

    @property
    def keywords(self) -> tuple[Keyword, ...]:
        return tuple(
            attrs.evolve(keyword, default=None) for keyword in self._FEED.keywords
        )  # lst, or the others

    def rows(self, *, lst: Value) -> Sequence[Sequence[Value]]:
        return _to_hour_angle(lst * (math.pi / 180))
