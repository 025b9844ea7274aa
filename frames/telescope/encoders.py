"""Between a mount's encoder angles and the direction of its beam."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from framegraph import ContextError, Feed, Keyword, Step, checks
from framegraph import maths as m
from framegraph.maths import Value
from frames.pointing.terms import INDEX_TERMS, corrected
from frames.spherical import angles, basis, over_the_pole

if TYPE_CHECKING:
    from frames.telescope.mount import Mount

RADIANS = math.pi / 180

PIER = Keyword("pier", "east")
NEAR = Keyword("near", None, angle=True)
ENCODERS = Keyword("encoders", example="(first, second)", angle=True)

_SIDES = {"east": 0.0, "west": 1.0}


def read_pair(value: Any, name: str, unit: str) -> tuple[Any, Any]:
    """A context value that is two numbers, or two arrays that broadcast."""
    if not isinstance(value, tuple) and np.shape(checks.float_array(value, f"{name}=", unit)) == (2,):
        value = tuple(value)
    if not isinstance(value, tuple) or len(value) != 2:
        raise ContextError(f"{name}= is a tuple of two numbers, or of two arrays: one for each axis.")
    return checks.fed_number(value[0], f"{name}=", unit), checks.fed_number(value[1], f"{name}=", unit)


def _read_pier(value: Any) -> Any:
    if type(value) is str and value in _SIDES:
        return _SIDES[value]
    sides = np.char.lower(np.asarray(value, str))
    if (wrong := ~np.isin(sides, list(_SIDES))).any():
        raise ContextError(
            f'pier= is "east" or "west" (through the pole), not {str(sides[wrong].flat[0])!r}.'
        )
    return checks.fed_number((sides == "west") * 1.0, "pier=")


@attrs.frozen
class SideFeed(Feed):
    """Which of the encoder pairs that point the same way is meant, and whether limits apply to it."""

    keywords: tuple[Keyword, ...]
    middle: float
    index: float
    gives = ("flipped", "near", "demand")

    def read(self, context: Mapping[str, Any]) -> tuple[Any, ...]:
        if ENCODERS.name in context:
            # The route goes on to a camera. The mount is where its encoders say, and sees past its limits.
            first, second = read_pair(context[ENCODERS.name], ENCODERS.name, "deg")
            with np.errstate(invalid="ignore"):
                flipped = (second + self.index + 90) % 360 > 180
            return flipped * 1.0, first, 0.0
        near = checks.fed_number(context.get(NEAR.name, self.middle), "near=", "deg")
        return _read_pier(context.get(PIER.name, PIER.default)) if PIER in self.keywords else 0.0, near, 1.0


@attrs.frozen
class Encoders(Step):
    """Encoder angles to a unit vector, through the pointing model. The inverse is exact, by Newton's method."""

    mount: "Mount"
    latitude: float
    side: SideFeed

    total = total_inverse = False
    inverse_ignores_length = True

    @property
    def feed(self) -> Feed:
        return self.side

    def _true(self, first: Value, second: Value) -> tuple[Value, Value, Value]:
        return corrected(
            first, second, self.mount.model._in_radians(), self.mount.GEOMETRY, self.latitude * RADIANS
        )

    def forward(self, first: Value, second: Value, **side: Value) -> Sequence[Value]:
        # Polynomial terms tell 184 degrees from -176, so read the second angle as a demand would give it.
        second = m.where(second < -95, second + 360, second)
        first, second, holds = self._true(first * RADIANS, second * RADIANS)
        return m.only(holds, *basis(first, second)[0])

    def inverse(
        self, x: Value, y: Value, z: Value, *, flipped: Value, near: Value, demand: Value
    ) -> Sequence[Value]:
        true = raw = over_the_pole(*angles(x, y, z), flipped != 0)
        holds: Value = True
        if terms := [(name, value) for name, value in self.mount.model._in_radians() if value]:

            def miss(first: Value, second: Value) -> tuple[Value, Value]:
                modelled = self._true(first, second)
                return modelled[0] - true[0], modelled[1] - true[1]

            offsets = [(name, -value) for name, value in terms if name.removeprefix("&") in INDEX_TERMS]
            raw = m.solve(
                miss, corrected(*true, offsets, self.mount.GEOMETRY, 0.0)[:2], tolerance=1e-10, limit=30
            )
            holds = self._true(*raw)[2]
        first, second = self.mount._on_turn(raw[0] / RADIANS, near, demand != 0), raw[1] / RADIANS
        return m.only(holds & ((demand == 0) | self.mount._allows(first, second)), first, second)

    def __str__(self) -> str:
        return f"{type(self.mount).__name__} with {len(self.mount.model)} terms"
