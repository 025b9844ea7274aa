"""Places near the Earth, in metres: `geodetic`, `itrs`, and `enu` at the site."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from framegraph import Affine, Frame, FrameGraph, Keyword, Step, Transform, Unit
from framegraph import maths as m
from framegraph.maths import Value
from frames.earth.site import SITE

# WGS 84
_EQUATORIAL = 6378137.0
_AXIS_RATIO = 1 - 1 / 298.257223563
_E2 = 1 - _AXIS_RATIO**2  # the eccentricity, squared

_RADIANS = math.pi / 180
_CORE = 1e6  # metres; nearer the centre than this, a height has no use and, nearer still, no one value


class Geodetic(Step):
    """(lon, lat, height) to ITRS (x, y, z)."""

    total = total_inverse = False

    def forward(self, lon: Value, lat: Value, height: Value) -> Sequence[Value]:
        sin, cos = m.sin(lat * _RADIANS), m.cos(lat * _RADIANS)
        normal = _EQUATORIAL / m.sqrt(1 - _E2 * sin * sin)
        across = (normal + height) * cos
        return (
            across * m.cos(lon * _RADIANS),
            across * m.sin(lon * _RADIANS),
            (normal * (1 - _E2) + height) * sin,
        )

    def inverse(self, x: Value, y: Value, z: Value) -> Sequence[Value]:
        # Bowring (1976): the normal passes through the centre of curvature at the reduced latitude, (c, s).
        across = m.hypot(x, y)
        c, s = m.normalize(_AXIS_RATIO * across, z)
        for _ in range(3):
            cos, sin = across - _E2 * _EQUATORIAL * c**3, z + _E2 * _EQUATORIAL / _AXIS_RATIO * s**3
            c, s = m.normalize(cos, _AXIS_RATIO * sin)
        cos, sin = m.normalize(cos, sin)
        height = across * cos + z * sin - _EQUATORIAL * m.sqrt(1 - _E2 * sin * sin)
        lon = m.atan2(y, x) / _RADIANS
        lon = m.where(lon <= -180, 180.0, lon)
        return m.only(m.hypot(x, y, z) > _CORE, lon, m.atan2(sin, cos) / _RADIANS, height)


class LocalAxes(Transform):
    """(east, north, up) from the site, to the ITRS."""

    @property
    def keywords(self) -> tuple[Keyword, ...]:
        return (SITE,)

    def steps(self, source: Frame, target: Frame, **settings: Any) -> Sequence[Step]:
        site = settings["site"]
        lon, lat = math.radians(site.lon), math.radians(site.lat)
        east = [-math.sin(lon), math.cos(lon), 0]
        up = [math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)]
        return (Affine(np.column_stack([east, np.cross(up, east), up]), site.geocentric),)


class LineOfSight(Step):
    """The straight line from the site to a point. The distance is lost, so it is one-way."""

    total = False

    def forward(self, east: Value, north: Value, up: Value) -> Sequence[Value]:
        return m.only(m.hypot(east, north, up) > 1e-6, *m.normalize(north, east, up))


def add_earth_frames(graph: FrameGraph) -> None:
    """Add `itrs`, `geodetic` and `enu`, and join them to `altaz`."""
    graph.add_frame(Frame.space("itrs", units=Unit.M_DEG, aliases=["ecef"]))
    measures = "longitude", "latitude", "length"
    graph.register(
        Frame.general("geodetic", ("lon", "lat", "height"), measures, units=Unit.M_DEG), "itrs", Geodetic()
    )
    graph.register(Frame.space("enu", ("east", "north", "up"), units=Unit.M_DEG), "itrs", LocalAxes())
    graph.add_edge("enu", "altaz", LineOfSight())
