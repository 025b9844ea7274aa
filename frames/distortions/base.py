"""What every distortion shares: its place beside the CD matrix, and its inverse."""

import math
from collections.abc import Sequence
from typing import Any, ClassVar, TypeAlias

import attrs

from framegraph import InputError, Step, maths
from framegraph.maths import Value

__all__ = ["Distortion", "Pair", "Warp"]

Pair: TypeAlias = tuple[float, float]

_ITERATIONS = 30  # a real image needs two to five


class Distortion:
    """A map of the plane onto itself, before the CD matrix or after it. The inverse is found by iteration."""

    __slots__ = ()

    on_pixels: ClassVar[bool] = False
    """True to act on pixel offsets from CRPIX, and False to act on the projection plane, in degrees."""
    last_step: ClassVar[float] = 1e-3
    """The Newton step, in pixels, that ends the search. The error left is its square, times the change of the
    scale from one pixel to the next."""

    def apply(self, x: Value, y: Value, crpix: Pair) -> tuple[Value, Value]:
        """The corrected coordinates, as a formula over `framegraph.maths`."""
        raise NotImplementedError

    def to_cards(self, code: str, pv: dict[int, float]) -> tuple[str, dict[str, Any]]:
        """The end of CTYPE, and the cards for this distortion and for the projection `code` with its `pv`."""
        raise InputError(
            f"A header cannot hold the distortion {self}. Keep the original file, or pickle the WCS."
        )


@attrs.frozen
class Warp(Step):
    """A distortion as a step. `anchor` is a point on the image, and `pixel` the size of a pixel there.

    A polynomial that was fitted over a chip may be wild elsewhere, even at CRPIX. So the search for an
    inverse starts from the tangent at the anchor.
    """

    distortion: Distortion
    crpix: Pair
    anchor: Pair
    pixel: float
    _image: Pair = attrs.field(init=False)
    _tangent: tuple[Pair, Pair] = attrs.field(init=False)  # of the inverse, by rows

    total = total_inverse = False

    def __attrs_post_init__(self) -> None:
        (x, y), h = self.anchor, self.pixel
        here, right, above = (
            [float(value) for value in self.forward(*point)] for point in ((x, y), (x + h, y), (x, y + h))
        )
        (a, c), (b, d) = ([(far[k] - here[k]) / h for k in (0, 1)] for far in (right, above))
        area = a * d - b * c
        if not 1e-9 < abs(area) < math.inf:
            raise InputError(
                f"The distortion ({self.distortion}) scales a pixel's area by {area:.3g}, so it has no inverse. "
                "Check its linear terms."
            )
        object.__setattr__(self, "_image", tuple(here))
        object.__setattr__(self, "_tangent", ((d / area, -b / area), (-c / area, a / area)))

    def forward(self, x: Value, y: Value) -> Sequence[Value]:
        return self.distortion.apply(x, y, self.crpix)

    def inverse(self, x: Value, y: Value) -> Sequence[Value]:
        def miss(u: Value, v: Value) -> tuple[Value, Value]:
            reached = self.forward(u, v)
            return reached[0] - x, reached[1] - y

        u0, v0 = self.anchor
        du, dv = (p * (x - self._image[0]) + q * (y - self._image[1]) for p, q in self._tangent)
        u, v = maths.solve(
            miss, (u0 + du, v0 + dv), tolerance=self.distortion.last_step * self.pixel, limit=_ITERATIONS
        )
        # Far out a polynomial folds back, and has a root on the opposite side of the image from the star.
        return maths.only((u - u0) * du + (v - v0) * dv > -self.pixel * self.pixel, u, v)

    def __str__(self) -> str:
        return str(self.distortion)
