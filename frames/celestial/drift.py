"""Aberration by a small, fixed velocity."""

from collections.abc import Sequence

import attrs

from framegraph import Step, maths
from framegraph.maths import Value


@attrs.frozen
class Drift(Step):
    """Moves every direction toward `velocity`, in units of c.

    This is first order, and so good to a microarcsecond below 2e-6: the Earth's turning, or FK4's E-terms.
    """

    name: str
    velocity: tuple[float, ...]

    def forward(self, *p: Value) -> Sequence[Value]:
        return maths.normalize(*(part + v for part, v in zip(p, self.velocity, strict=True)))

    def inverse(self, *p: Value) -> Sequence[Value]:
        return maths.normalize(*(part - v for part, v in zip(p, self.velocity, strict=True)))

    def __str__(self) -> str:
        return self.name
