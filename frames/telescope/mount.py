"""Mounts: what kind, how imperfect, and how far they can turn."""

from collections.abc import Sequence
from typing import Any, ClassVar

import attrs

from framegraph import Frame, InputError, Keyword, Step, Transform, checks
from framegraph import maths as m
from framegraph.maths import Value
from frames.earth.site import SITE
from frames.pointing.model import PointingModel
from frames.pointing.terms import ALTAZ, EQUATORIAL, split_name, term
from frames.telescope.encoders import NEAR, PIER, Encoders, SideFeed

Range = tuple[float, float]


def _model(value: Any) -> PointingModel:
    return value if isinstance(value, PointingModel) else PointingModel(value)


def _range(value: Any, name: str) -> Range:
    low, high = checks.finite_array(value, name, (2,), "deg").tolist()
    if low >= high:
        raise InputError(
            f"{name} is (lowest, highest), not {(low, high)}. Across 0, write such as (-30, 30)."
        )
    return low, high


def _wrap(value: Any) -> Range | None:
    return None if value is None else _range(value, "A mount's wrap")


def _limits(value: Any) -> tuple[tuple[str, Range], ...]:
    try:
        by_axis = dict(value or {})
        return tuple(sorted((axis, _range(span, f"The limit of {axis}")) for axis, span in by_axis.items()))
    except (TypeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError('limits= takes a range by axis, such as {"el": (15, 89)}.') from None


@attrs.frozen
class Mount(Transform):
    """What alt-az and equatorial mounts share. A mount is the edge from its encoders to the sky."""

    AXES: ClassVar[tuple[str, str]]
    SKY: ClassVar[str]
    GEOMETRY: ClassVar[str]

    model: PointingModel = attrs.field(default=None, converter=_model)
    wrap: Range | None = attrs.field(default=None, converter=_wrap, kw_only=True)
    limits: tuple[tuple[str, Range], ...] = attrs.field(default=None, converter=_limits, kw_only=True)

    def __attrs_post_init__(self) -> None:
        self._needs_site()  # refuses a term of the other kind of mount
        for axis, _ in self.limits:
            if axis not in self.AXES:
                raise InputError(
                    f"This mount has no axis {axis!r} to limit. Its axes are {' and '.join(self.AXES)}."
                )
        if self._travel and self._travel[0] >= self._travel[1]:
            raise InputError(
                f"The limits of {self.AXES[0]} lie outside the wrap, {self.wrap}. Give both on the same turns."
            )

    @property
    def _index(self) -> float:
        """Degrees from the second encoder's reading to the tube's own angle, which is 90 along the first axis."""
        return (self.model.get("IE", 0.0) + self.model.get("ID", 0.0)) / 3600

    @property
    def _travel(self) -> Range | None:
        """The part of the wrap that the limits leave. Those of a mount that flips hold on every turn instead."""
        limits = dict(self.limits).get(self.AXES[0])
        if self.wrap is None or limits is None or PIER in self._side_keywords():
            return self.wrap
        return max(self.wrap[0], limits[0]), min(self.wrap[1], limits[1])

    def _needs_site(self) -> bool:
        return any([term(split_name(name)[0], self.GEOMETRY).needs_latitude for name in self.model])  # noqa: C419

    def _side_keywords(self) -> tuple[Keyword, ...]:
        return () if self.wrap is None else (NEAR,)

    @property
    def keywords(self) -> tuple[Keyword, ...]:
        return self._side_keywords() + (SITE,) * self._needs_site()

    def steps(self, source: Frame, target: Frame, **settings: Any) -> Sequence[Step]:
        latitude = settings["site"].lat if "site" in settings else 0.0
        return (
            Encoders(
                self, latitude, SideFeed(self._side_keywords(), sum(self._travel or (0, 0)) / 2, self._index)
            ),
        )

    def _on_turn(self, first: Value, near: Value, limited: Value = True) -> Value:
        """The first encoder, in degrees: in [0, 360), or on the turn of the wrap that is nearest to `near`."""
        if self.wrap is None or self._travel is None:
            return m.wrap(first, period=360.0)
        low, high = (m.where(limited, *ends) for ends in zip(self._travel, self.wrap, strict=True))
        fewest, most = -m.floor((first - low) / 360), m.floor((high - first) / 360)
        return m.where(
            fewest <= most, first + 360 * m.clip(m.rint((near - first) / 360), fewest, most), m.nan
        )

    def _allows(self, first: Value, second: Value) -> Value:
        """Whether encoder angles are within the limits, which are those of the unflipped mount."""
        flipped = second + self._index > 90
        plain = {self.AXES[0]: first + 180 * flipped, self.AXES[1]: m.where(flipped, 180 - second, second)}
        allowed: Value = True
        for axis, (low, high) in self.limits:
            angle = m.wrap(plain[axis], low, 360.0) if axis == self.AXES[0] else plain[axis]
            allowed = allowed & (angle >= low) & (angle <= high)
        return allowed


@attrs.frozen
class AltAzMount(Mount):
    """Encoders (az, el), with a pointing `model`.

    `wrap=(-270, 270)` is the azimuth's range of travel: of the turns within it, a demand takes the one nearest
    to the context keyword `near`, or else to the middle. A demand outside `limits={"el": (15, 89)}` is NaN.
    """

    AXES = "az", "el"
    SKY = "altaz"
    GEOMETRY = ALTAZ


@attrs.frozen
class EquatorialMount(Mount):
    """Encoders (ha, dec), with a pointing `model`; `wrap` and `limits` are as for `AltAzMount`.

    A "german" mount takes the context keyword `pier`: "east", the default, or "west", which is through the
    pole, where the encoders read (ha + 180, 180 - dec). A "fork" has only the first state.
    """

    AXES = "ha", "dec"
    SKY = "hadec"
    GEOMETRY = EQUATORIAL

    kind: str = attrs.field(default="german", kw_only=True)

    @kind.validator
    def _check_kind(self, _: Any, kind: str) -> None:
        if kind not in ("german", "fork"):
            raise InputError(f'An equatorial mount\'s kind is "german" or "fork", not {kind!r}.')

    def _side_keywords(self) -> tuple[Keyword, ...]:
        return Mount._side_keywords(self) + (PIER,) * (self.kind == "german")
