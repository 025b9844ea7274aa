"""The steps at a route's two ends, between the caller's numbers and those that formulas work on."""

import math
from collections.abc import Sequence

import attrs

from framegraph import maths as m
from framegraph.frame import Frame
from framegraph.geometry import Unit
from framegraph.maths import Value
from framegraph.transforms.base import Step


def latitude_limit(units: Unit) -> float:
    """The largest latitude accepted: the pole, with room for rounding (in radians, that of float32)."""
    return 90 + 1e-9 if units.angle == "deg" else math.pi / 2 + 1e-7


@attrs.frozen
class ToVector(Step):
    """(longitude, latitude) to a unit vector, and back."""

    units: Unit
    total = False
    inverse_ignores_length = True

    def forward(self, lon: Value, lat: Value) -> Sequence[Value]:
        lon, lat = lon * self.units.radians, _on_sphere(lat, self.units) * self.units.radians
        across = m.cos(lat)
        return across * m.cos(lon), across * m.sin(lon), m.sin(lat)

    def inverse(self, x: Value, y: Value, z: Value) -> Sequence[Value]:
        turn, scale = self.units.turn, 1 / self.units.radians
        lon = turn / 2 - m.atan2(y, -x) * scale  # counted from the far side, it is never negative
        return m.where(lon < turn, lon, lon - turn), m.atan2(z, m.hypot(x, y)) * scale

    def __str__(self) -> str:
        return "angles to vector"


def _on_sphere(lat: Value, units: Unit) -> Value:
    """NaN beyond the poles. A route that sees NaN looks for such latitudes, and raises."""
    return m.where(abs(lat) <= latitude_limit(units), lat, m.nan)


@attrs.frozen
class Unmoved(Step):
    """Angles that stay where they are, with the longitude brought into range."""

    given: Unit
    wanted: Unit

    def forward(self, lon: Value, lat: Value) -> Sequence[Value]:
        scale = self.given.radians / self.wanted.radians
        return m.wrap(lon * scale, period=self.wanted.turn), _on_sphere(lat, self.given) * scale

    def __str__(self) -> str:
        return "wrap longitude"


@attrs.frozen
class Rescale(Step):
    """The angles of a frame that is no sphere, from one unit to another."""

    frame: Frame
    given: Unit
    wanted: Unit

    def forward(self, *coordinates: Value) -> Sequence[Value]:
        scale = self.given.radians / self.wanted.radians
        return [
            (_on_sphere(x, self.given) if measure == "latitude" else x) * (scale if angle else 1)
            for x, measure, angle in zip(coordinates, self.frame.measures, self.frame.angles, strict=True)
        ]

    def __str__(self) -> str:
        return f"angles in {self.given.angle} to {self.wanted.angle}"


@attrs.frozen
class Normalize(Step):
    """A direction of any length to a unit vector, whichever way the edge is taken."""

    ignores_length = True

    def forward(self, x: Value, y: Value, z: Value) -> Sequence[Value]:
        return m.normalize(x, y, z)

    def inverted(self) -> Step:
        return self


def entering(frame: Frame, units: Unit) -> list[Step]:
    """From a caller's coordinates in `frame`, with angles in `units`, to what its edges take."""
    if frame.kind == "sphere":
        return [ToVector(units)]
    differs = any(frame.angles) and units.angle != frame.units.angle
    return [Rescale(frame, units, frame.units)] if differs or "latitude" in frame.measures else []


def leaving(frame: Frame, units: Unit) -> list[Step]:
    """From what edges give in `frame` to a caller's coordinates, with angles in `units`."""
    if frame.kind == "sphere":
        return [ToVector(units).inverted()]
    return (
        [Rescale(frame, frame.units, units)] if any(frame.angles) and units.angle != frame.units.angle else []
    )
