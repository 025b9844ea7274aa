"""A place on the Earth."""

import math
from typing import Any, Self

import attrs
import erfa

from framegraph import InputError, Keyword, checks

_WGS84 = 1  # ERFA's number for it


def _latitude(value: Any) -> float:
    lat = checks.finite_number(value, "A site's lat", "deg")
    if abs(lat) > 90:
        raise InputError(f"A site's lat is {lat:g}, beyond 90 degrees. Are lat and lon swapped?")
    return lat


def _longitude(value: Any) -> float:
    lon = checks.finite_number(value, "A site's lon", "deg")
    if abs(lon) > 360:
        raise InputError(f"A site's lon is {lon:g}. Give it in degrees, east positive.")
    return lon - 360 if lon > 180 else lon + 360 if lon <= -180 else lon


def _height(value: Any) -> float:
    height = checks.finite_number(value, "A site's height", "m")
    if not -12_000 <= height <= 100_000:
        raise InputError(
            f"A site's height is {height:g}. Give it in metres above the ellipsoid, up to 100 km."
        )
    return height


@attrs.frozen(kw_only=True, cache_hash=True)
class Site:
    """Geodetic `lat` and `lon` in degrees, east positive, and `height` in metres, on WGS 84."""

    lat: float = attrs.field(converter=_latitude)
    lon: float = attrs.field(converter=_longitude)
    height: float = attrs.field(default=0.0, converter=_height)

    @classmethod
    def from_geocentric(cls, x: Any, y: Any, z: Any) -> Self:
        """From ITRS coordinates in metres."""
        position = checks.finite_array((x, y, z), "A site's geocentric position", (3,), "m")
        if not 6.3e6 < math.hypot(*position) < 6.5e6:
            raise InputError(f"The geocentric position {position.tolist()} is not on the Earth. Give metres.")
        lon, lat, height = erfa.gc2gd(_WGS84, position)
        return cls(lat=math.degrees(lat), lon=math.degrees(lon), height=height)

    @property
    def geocentric(self) -> tuple[float, float, float]:
        """ITRS (x, y, z) in metres."""
        x, y, z = erfa.gd2gc(_WGS84, math.radians(self.lon), math.radians(self.lat), self.height).tolist()
        return x, y, z


def as_site(value: Any) -> Site:
    """A `Site` or an astropy `EarthLocation`, as a `Site`."""
    if isinstance(value, Site):
        return value
    if hasattr(value, "to_geocentric"):
        if value.shape:
            raise InputError(
                "site= is one EarthLocation, or a list with one for each point. Pass list(locations)."
            )
        return Site.from_geocentric(*value.to_geocentric())
    raise InputError(f"site={value!r:.80} is not a site. Use frames.Site(lat=..., lon=..., height=...).")


SITE = Keyword("site", example="frames.Site(lat=..., lon=..., height=...)", setting=as_site)
