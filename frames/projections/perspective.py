"""Zenithal projections that are a view from a point: FITS WCS Paper II, sections 5.1.1 to 5.1.5."""

import math
from typing import TypeAlias

import attrs

from framegraph import maths as m
from framegraph.maths import Value
from frames.projections.base import ENDLESS, Bounds, Parameter, Point, Projection
from frames.projections.rounding import NOISE, SLACK, edge_sqrt

__all__ = ["Azp", "Sin", "Stg", "Szp", "Tan"]

_Vector: TypeAlias = tuple[Value, Value, Value]


@attrs.frozen
class Tan(Projection):
    """Gnomonic: the view from the sphere's centre, which is what a camera takes. Great circles are straight."""

    code = "TAN"
    total = inverse_ignores_length = True

    def proj(self, x: Value, y: Value, z: Value) -> Point:
        scale = m.where(x > NOISE, 1 / x, m.nan)
        return y * scale, z * scale

    def unproj(self, X: Value, Y: Value) -> Point:
        return m.normalize(1.0, X, Y)


@attrs.frozen
class Stg(Projection):
    """Stereographic: the view from the point opposite the reference point. Circles stay circles."""

    code = "STG"
    total = True

    def proj(self, x: Value, y: Value, z: Value) -> Point:
        square = (1 + x) ** 2 + y * y + z * z  # 2 (1 + x), with all its digits near x = -1
        scale = m.where(square > NOISE**2, 4 / square, m.nan)
        return y * scale, z * scale

    def unproj(self, X: Value, Y: Value) -> Point:
        scale = 4 / (4 + X * X + Y * Y)
        return 2 * scale - 1, X * scale, Y * scale


@attrs.frozen
class Sin(Projection):
    """Orthographic: the view from infinity, as in aperture synthesis, along the vector (1, `xi`, `eta`)."""

    xi: float = 0.0
    eta: float = 0.0

    code = "SIN"
    parameters = Parameter(1, "xi"), Parameter(2, "eta")

    def proj(self, x: Value, y: Value, z: Value) -> Point:
        facing = x + self.xi * y + self.eta * z >= -NOISE
        return m.only(facing, y + self.xi * (1 - x), z + self.eta * (1 - x))

    def unproj(self, X: Value, Y: Value) -> Point:
        square = X * X + Y * Y
        if self.xi == self.eta == 0:
            return edge_sqrt(1 - square), X, Y
        # The depth below the plane is the smaller root of a d^2 - 2 b d + square.
        a, b = 1 + self.xi**2 + self.eta**2, 1 + self.xi * X + self.eta * Y
        depth = square / (b + math.sqrt(a) * edge_sqrt(b * b * (1 / a) - square))
        return 1 - depth, X - self.xi * depth, Y - self.eta * depth

    def bounds(self) -> Bounds:
        width, height = math.hypot(1, self.xi), math.hypot(1, self.eta)
        return (self.xi - width, self.xi + width), (self.eta - height, self.eta + height)


def _dot(a: _Vector, b: _Vector) -> Value:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _cross(a: _Vector, b: _Vector) -> _Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


class _View(Projection):
    """The view from any point, onto a plane through (1, 0, 0) that may be tilted about its X axis.

    Of the two points on a line of sight, the map shows the one on the plane's side of the limb.
    """

    __slots__ = ()
    mu: float

    def _geometry(self) -> tuple[_Vector, float]:
        """The eye, and the plane's tilt in radians."""
        raise NotImplementedError

    def proj(self, x: Value, y: Value, z: Value) -> Point:
        eye, tilt = self._geometry()
        height = 1 - eye[0]
        ahead = (x - eye[0] - z * math.tan(tilt)) * (1 / height)
        seen = ahead > NOISE
        if abs(self.mu) > 1:
            seen &= (1 - _dot(eye, (x, y, z))) * math.copysign(1 / abs(self.mu), height) >= -NOISE
        scale = m.where(seen, 1 / ahead, m.nan)
        X, Y = y - eye[1] / height * (1 - x), z - eye[2] / height * (1 - x)
        return X * scale, Y * scale * (1 / math.cos(tilt))

    def unproj(self, X: Value, Y: Value) -> Point:
        eye, tilt = self._geometry()
        height = 1 - eye[0]
        point = 1 + Y * math.sin(tilt), X, Y * math.cos(tilt)
        ray = tuple((p - e) * (1 / height) for p, e in zip(point, eye, strict=True))
        moment = _cross(tuple(e / height for e in eye), point)
        # From the point of the ray that is nearest the centre, go along it as far as the sphere.
        square = _dot(ray, ray)
        scale = m.where(square < math.inf, 1 / square, m.nan)
        reach = edge_sqrt(1 - _dot(moment, moment) * scale) * m.sqrt(scale)
        if abs(self.mu) >= 1:  # from outside, the sphere may lie behind the eye
            reach = m.where(_dot(eye, ray) * height < 0, reach, m.nan)
        return tuple(near * scale + r * reach for near, r in zip(_cross(ray, moment), ray, strict=True))

    def bounds(self) -> Bounds:
        eye, tilt = self._geometry()
        normal = 1.0, 0.0, -math.tan(tilt)
        a = _dot(normal, eye) ** 2 - _dot(normal, normal)
        if a <= SLACK:
            return ENDLESS, ENDLESS

        def between_tangents(axis: int, stretch: float) -> tuple[float, float]:
            b, c = eye[axis] * _dot(normal, eye) - normal[axis], eye[axis] ** 2 - 1
            slopes = [(b + side * math.sqrt(b * b - a * c)) / a for side in (-1, 1)]
            low, high = sorted((eye[axis] + (1 - eye[0]) * slope) * stretch for slope in slopes)
            return low, high

        return between_tangents(1, 1), between_tangents(2, 1 / math.cos(tilt))


@attrs.frozen
class Azp(_View):
    """Zenithal perspective: the view from `mu` radii behind the centre, on a plane tilted by `gamma` degrees.

    With `mu` below -1 it is a planet as a spacecraft sees it.
    """

    mu: float = 0.0
    gamma: float = 0.0

    code = "AZP"
    parameters = Parameter(1, "mu"), Parameter(2, "gamma", "deg")

    def _validate(self) -> None:
        self._require(self.mu != -1, "mu", "not be -1, which puts the eye in the plane")
        self._require(abs(self.gamma) < 90, "gamma", "lie between -90 and 90 degrees")

    def _geometry(self) -> tuple[_Vector, float]:
        return (-self.mu, 0.0, 0.0), math.radians(self.gamma)


@attrs.frozen
class Szp(_View):
    """Slant zenithal perspective: the view from `mu` radii opposite the point (`phi_c`, `theta_c`).

    These are in degrees, in the native system of Paper II, where the reference point has latitude 90.
    """

    mu: float = 0.0
    phi_c: float = 0.0
    theta_c: float = 90.0

    code = "SZP"
    parameters = Parameter(1, "mu"), Parameter(2, "phi_c", "deg"), Parameter(3, "theta_c", "deg")

    def _validate(self) -> None:
        self._require(abs(self.theta_c) <= 90, "theta_c", "be from -90 to 90 degrees")
        (depth, _, _), _ = self._geometry()
        rule = "not be -1 / sin(theta_c), which puts the eye in the plane"
        self._require(abs(1 - depth) > SLACK, "mu", rule)

    def _geometry(self) -> tuple[_Vector, float]:
        phi, slant = math.radians(self.phi_c), math.radians(90 - self.theta_c)
        aside = self.mu * math.sin(slant)
        return (-self.mu * math.cos(slant), -aside * math.sin(phi), aside * math.cos(phi)), 0.0
