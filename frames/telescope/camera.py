"""A camera on a mount, behind a rotator."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from framegraph import Affine, Feed, Frame, InputError, Keyword, OrthogonalStep, Step, Transform, checks
from framegraph import maths as m
from framegraph.maths import Value
from frames.projections import Projection, Tan
from frames.spherical import Vector, angles, basis, over_the_pole
from frames.telescope.encoders import ENCODERS, RADIANS, read_pair
from frames.telescope.mount import Mount

ROTATOR = Keyword("rotator", 0.0, angle=True)


def _scale(value: Any) -> float:
    if hasattr(value, "unit") and value.unit.is_equivalent("arcsec/pix"):
        value = value.to_value("arcsec/pix")
    scale = checks.finite_number(value, "A camera's scale", "arcsec")
    if scale <= 0:
        raise InputError(
            f"A camera's scale is {scale:g}. Give arcseconds a pixel, and flip=True for a mirror."
        )
    return scale


def _crpix(value: Any) -> tuple[float, float]:
    x, y = checks.finite_array(value, "A camera's crpix", (2,), "").tolist()
    return x, y


def _angle(value: Any) -> float:
    return checks.finite_number(value, "A camera's angle", "deg")


@attrs.frozen
class Camera:
    """`scale` arcseconds a pixel, with the rotator's axis at the pixel `crpix`, counted from 1.

    It is turned anticlockwise on the sky by `angle + rotator + nasmyth * elevation`, in degrees. Unturned, +x
    is toward a larger first encoder and +y toward a larger second. `flip` negates x first.
    """

    scale: float = attrs.field(converter=_scale)
    crpix: tuple[float, float] = attrs.field(converter=_crpix)
    angle: float = attrs.field(default=0.0, converter=_angle, kw_only=True)
    flip: bool = attrs.field(default=False, kw_only=True)
    nasmyth: int = attrs.field(default=0, kw_only=True)
    projection: Projection = attrs.field(factory=Tan, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.nasmyth not in (0, 1, -1):
            raise InputError(f"nasmyth= is 0, 1 or -1 (the two platforms), not {self.nasmyth!r}.")
        if self.flip not in (True, False):
            raise InputError(f"flip= is True or False, not {self.flip!r}.")
        if not isinstance(self.projection, Projection):
            raise InputError(f"projection= takes a projection such as frames.Tan(), not {self.projection!r}.")

    def _optics(self) -> list[Step]:
        """From a pixel to a direction (ahead, x, y) in the unturned camera."""
        matrix = np.diag([-1.0 if self.flip else 1.0, 1.0]) * self.scale / 3600
        plane, native = Frame.plane("camera plane", measure="angle"), Frame.sphere("camera beam")
        return [Affine(matrix, -matrix @ self.crpix), *self.projection.steps(plane, native)]

    def _turned(self, beam: Vector, second: Value, rotator: Value) -> Vector:
        """A direction in the camera, on the tube's axes. `second` is that encoder, in radians."""
        turn = (self.angle + rotator) * RADIANS + self.nasmyth * second
        return (
            beam[0],
            m.cos(turn) * beam[1] - m.sin(turn) * beam[2],
            m.sin(turn) * beam[1] + m.cos(turn) * beam[2],
        )


class _AttitudeFeed(Feed):
    keywords = ENCODERS, ROTATOR
    gives = "first", "second", "rotator"

    def read(self, context: Mapping[str, Any]) -> tuple[Any, ...]:
        encoders = read_pair(context[ENCODERS.name], ENCODERS.name, "deg")
        return *encoders, checks.fed_number(ROTATOR.pick(context), "rotator=", "deg")


_ATTITUDE = _AttitudeFeed()


@attrs.frozen(eq=False)
class Attitude(OrthogonalStep):
    """From the camera's axes to those of a mount that is perfect but for the `index` of its second encoder."""

    camera: Camera
    index: float

    @property
    def feed(self) -> Feed:
        return _ATTITUDE

    def rows(self, *, first: Value, second: Value, rotator: Value) -> Sequence[Sequence[Value]]:
        tube = basis(first * RADIANS, (second + self.index) * RADIANS)
        own = [self.camera._turned(axis, second * RADIANS, rotator) for axis in np.eye(3).tolist()]
        return [
            [sum(part * each[k] for part, each in zip(axis, tube, strict=True)) for axis in own]
            for k in range(3)
        ]


@attrs.frozen
class Centring(Step):
    """A direction to the encoder angles that would centre it, on the side and the turn that the mount is on."""

    mount: Mount

    total_inverse = False
    ignores_length = True

    @property
    def feed(self) -> Feed:
        return _ATTITUDE

    def forward(self, *beam: Value, first: Value, second: Value, rotator: Value) -> Sequence[Value]:
        index = self.mount._index
        lon, lat = over_the_pole(*angles(*beam), m.wrap(second + index, -90.0, 360.0) > 90)
        start = 0.0 if self.mount.wrap is None else first - 180  # the field may reach past the wrap's end
        return m.wrap(lon / RADIANS, start, 360.0), lat / RADIANS - index

    def inverse(self, lon: Value, lat: Value, **attitude: Value) -> Sequence[Value]:
        return basis(lon * RADIANS, (lat + self.mount._index) * RADIANS)[0]


@attrs.frozen
class MountedCamera(Transform):
    """The edge from a camera's pixels to its mount's encoders."""

    camera: Camera
    mount: Mount
    mount_name: str

    def __attrs_post_init__(self) -> None:
        if self.camera.nasmyth and self.mount.SKY != "altaz":
            raise InputError(
                "A Nasmyth focus turns with the elevation, so it needs an AltAzMount. Use nasmyth=0."
            )

    @property
    def keywords(self) -> tuple[Keyword, ...]:
        return _ATTITUDE.keywords

    def steps(self, source: Frame, target: Frame, **settings: Any) -> Sequence[Step]:
        return [*self.camera._optics(), Attitude(self.camera, self.mount._index), Centring(self.mount)]
