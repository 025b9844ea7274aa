"""Zenithal projections that are a view from a point: FITS WCS Paper II, section 5.1."""

import math

import attrs

from framegraph import maths as m
from framegraph.maths import Value
from frames.projections.base import Bounds, Parameter, Point, Projection
from frames.projections.rounding import NOISE, edge_sqrt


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
        b = 1 + self.xi * X + self.eta * Y
        depth = square / (b + edge_sqrt(b * b - (1 + self.xi**2 + self.eta**2) * square))
        return 1 - depth, X - self.xi * depth, Y - self.eta * depth

    def bounds(self) -> Bounds:
        width, height = math.hypot(1, self.xi), math.hypot(1, self.eta)
        return (self.xi - width, self.xi + width), (self.eta - height, self.eta + height)
