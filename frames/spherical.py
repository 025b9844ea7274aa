"""Between a pair of angles in radians and a unit vector, for use in formulas."""

from collections.abc import Sequence

from framegraph import maths as m
from framegraph.maths import Value

Vector = Sequence[Value]


def dot(a: Vector, b: Vector) -> Value:
    """The scalar product."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def basis(lon: Value, lat: Value) -> tuple[Vector, Vector, Vector]:
    """The direction, and the unit vectors toward a larger longitude and a larger latitude.

    Carried over the pole, to a latitude beyond 90 degrees, the three turn as one rigid body.
    """
    sin_lon, cos_lon, sin_lat, cos_lat = m.sin(lon), m.cos(lon), m.sin(lat), m.cos(lat)
    return (
        (cos_lat * cos_lon, cos_lat * sin_lon, sin_lat),
        (-sin_lon, cos_lon, 0.0),
        (-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat),
    )


def angles(x: Value, y: Value, z: Value) -> tuple[Value, Value]:
    """The longitude, from -pi to pi, and the latitude of a vector of any length."""
    return m.atan2(y, x), m.atan2(z, m.hypot(x, y))


def over_the_pole(lon: Value, lat: Value, flipped: Value = True) -> tuple[Value, Value]:
    """The other pair of angles that names the same direction, where `flipped`."""
    return m.where(flipped, lon + m.pi, lon), m.where(flipped, m.pi - lat, lat)
