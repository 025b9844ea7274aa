"""Formulas' pieces that stay right at a map's edge and at its centre, where the plain ones fail by rounding."""

from framegraph import maths as m
from framegraph.maths import Value

SLACK = 1e-13
"""How far outside its map, in radians, rounding may leave a point of the edge."""
NOISE = 1e-15
"""What rounding may leave in a component of a unit vector that should be zero."""


def edge_sqrt(value: Value) -> Value:
    """The square root of something that is zero on the map's edge, and negative beyond it."""
    return m.sqrt(m.where(value < -SLACK, value, m.maximum(value, 0.0)))
