"""The lines of a grid, as contours of the coordinates on a mesh of pixels.

Only the way from pixels to the sky is used, so a distortion is never inverted far from its chip, and no line
jumps across the cut of a map.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from frames.pictures.levels import Scale

__all__ = ["Mesh"]

_NODES = 401  # along each side
_STRAY = 0.01  # of the step between lines: a vertex farther from its level lies on a jump, not on a line


class Mesh:
    """The coordinates that `convert(x, y)` gives over the rectangle between these limits."""

    def __init__(self, convert: Callable[[Any, Any], Any], x: Sequence[float], y: Sequence[float]) -> None:
        self.convert = convert
        self._x, self._y = np.meshgrid(np.linspace(x[0], x[1], _NODES), np.linspace(y[0], y[1], _NODES))
        self._cell = np.array([x[1] - x[0], y[1] - y[0]]) / (_NODES - 1)
        self.values = convert(self._x, self._y)
        self.seen = np.isfinite(self.values[0]) & np.isfinite(self.values[1])

    @functools.cached_property
    def _from_axis(self) -> Any:
        """For a longitude in degrees, the two parts of the direction that lie across the polar axis."""
        lon, lat = np.radians(self.values)
        return np.cos(lat) * np.array([np.cos(lon), np.sin(lon)])

    def line(self, index: int, scale: Scale, level: float) -> Any:
        """The (N, 2) vertices at which a coordinate has this level, with NaN between the pieces."""
        if scale.wraps and index == 0:
            # The distance from the meridian's plane is smooth across longitude 0 and through the poles.
            height = np.tensordot([-np.sin(np.radians(level)), np.cos(np.radians(level))], self._from_axis, 1)
        else:
            height = scale.offset(self.values[index], level)
        vertices = self._contour(height)
        stray = np.abs(scale.offset(self.convert(*vertices.T)[index], level))
        return np.where(stray[:, None] <= _STRAY * scale.step, vertices, np.nan)

    def limb(self) -> Any:
        """The vertices of the edge beyond which a pixel has no coordinates, as around a map of the whole sky."""
        middles = self._contour(self.seen - 0.5)
        # Each lies halfway between a node that is seen and one that is not. Bisect the line between them.
        cells = (middles - [self._x[0, 0], self._y[0, 0]]) / self._cell
        half = np.where(np.abs(cells - np.rint(cells)) > 0.25, self._cell / 2, 0.0)
        inward = np.where(self._is_seen(middles + half), half, -half)
        for _ in range(8):
            inward /= 2
            middles += np.where(self._is_seen(middles), -inward, inward)
        return middles

    def _is_seen(self, points: Any) -> Any:
        return np.isfinite(self.convert(*points.T)[0])[:, None]

    def _contour(self, height: Any) -> Any:
        from contourpy import contour_generator  # which matplotlib installs

        pieces = contour_generator(self._x, self._y, np.ma.masked_invalid(height)).lines(0.0)
        gap = np.full((1, 2), np.nan)
        return np.concatenate([gap, *(part for piece in pieces for part in (piece, gap))])
