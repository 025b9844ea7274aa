"""Where a map ends, for the projections that have no formula for it."""

import math
from collections.abc import Callable

import numpy as np

from framegraph.maths import Value
from frames.projections.base import Bounds, Projection
from frames.projections.rounding import SLACK

_SAMPLES = 1024


def first_turn(slope: Callable[[Value], Value], end: float) -> float:
    """Where a function that rises from 0 first stops rising, or `end` if it never does before that."""
    low, high = 0.0, end
    for _ in range(5):
        grid = np.linspace(low, high, _SAMPLES)
        falling = np.flatnonzero(slope(grid[1:]) <= 0)
        if not falling.size:
            return high
        low, high = grid[falling[0] : falling[0] + 2].tolist()
    return low


def seam_bounds(projection: Projection) -> Bounds:
    """The bounds of a map whose outline is the meridian at 180 degrees, once on each side."""

    def largest(axis: int, sign: float) -> float:
        low, high = -math.pi / 2, math.pi / 2
        for _ in range(3):
            theta = np.linspace(low, high, _SAMPLES)
            values = sign * projection.proj(-np.cos(theta), 0.0, np.sin(theta))[axis]
            best = int(np.argmax(values))
            low, high = theta[max(best - 1, 0)], theta[min(best + 1, _SAMPLES - 1)]
        return float(values[best]) + SLACK

    width = largest(0, 1)
    return (-width, width), (-largest(1, -1), largest(1, 1))
