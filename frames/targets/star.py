"""Stars with proper motion, parallax and radial velocity."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import erfa
import numpy as np

from framegraph import Feed, Frame, FrameGraph, InputError, Keyword, Route, Step, checks
from framegraph import maths as m
from framegraph.maths import Value
from frames.earth.daily import TIME, SmoothFeed
from frames.earth.utc import DAY, JD_2000, TT_MINUS_TAI
from frames.spherical import basis, dot

_YEAR = 365.25 * DAY
_UNITS = {
    "ra": "deg",
    "dec": "deg",
    "pm_ra_cosdec": "mas/yr",
    "pm_dec": "mas/yr",
    "parallax": "mas",
    "radial_velocity": "km/s",
    "epoch": "yr",
}


def _column(value: Any, field: "attrs.Attribute[Any]") -> Any:
    array = np.array(
        checks.float_array(getattr(value, "jyear", value), f"A star's {field.name}", _UNITS[field.name])
    )
    if field.name in (
        "parallax",
        "radial_velocity",
    ):  # which catalogues lack for most stars, and which do little
        array[np.isnan(array)] = 0.0
    array.flags.writeable = False
    return array if array.ndim else float(array)


@attrs.frozen(eq=False, init=False)
class Star:
    """A star, or with arrays a whole catalogue: its ICRS place in degrees at `epoch`, a Julian year.

    Proper motions are in mas a year, `parallax` in mas, and `radial_velocity` in km/s, positive away. A parallax
    or a velocity that is NaN or masked counts as 0. Such a proper motion gives NaN.
    """

    ra: Any
    dec: Any
    pm_ra_cosdec: Any
    pm_dec: Any
    parallax: Any
    radial_velocity: Any
    epoch: Any

    def __init__(
        self,
        ra: Any,
        dec: Any,
        *,
        pm_ra_cosdec: Any = 0.0,
        pm_dec: Any = 0.0,
        parallax: Any = 0.0,
        radial_velocity: Any = 0.0,
        epoch: Any = 2000.0,
    ) -> None:
        given = ra, dec, pm_ra_cosdec, pm_dec, parallax, radial_velocity, epoch
        self.__attrs_init__(*map(_column, given, attrs.fields(Star)))
        if np.any((np.abs(self.dec) > 90) & np.isfinite(self.dec)):
            raise InputError("A star's dec is beyond 90 degrees. The order is (ra, dec).")
        if np.any((self.epoch < 1000) | (self.epoch > 3000)):
            raise InputError("A star's epoch is outside 1000 to 3000. Give a Julian year, such as 2016.0.")
        try:
            _ = self.shape
        except ValueError:
            raise InputError(
                "A catalogue's columns differ in length. Give one value for each star."
            ) from None

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the catalogue: () for one star."""
        return np.broadcast_shapes(*(np.shape(getattr(self, name)) for name in _UNITS))


def _earth_position(days: Any) -> Any:
    return erfa.ufunc.epv00(JD_2000, days + TT_MINUS_TAI / DAY)[1]["p"]


_EARTH = SmoothFeed(_earth_position, 3)  # barycentric, in au


class _CatalogueFeed(Feed):
    keywords = TIME, Keyword("star")
    gives = (*_EARTH.gives, *list(_UNITS)[2:])

    def read(self, context: Mapping[str, Any]) -> tuple[Any, ...]:
        return *_EARTH.read(context), *(getattr(context["star"], name) for name in self.gives[3:])


class SpaceMotion(Step):
    """A catalogue's (ra, dec) to the direction from the Earth: a straight line in space, at a steady speed."""

    _FEED = _CatalogueFeed()

    @property
    def feed(self) -> Feed:
        return self._FEED

    def forward(
        self, ra: Value, dec: Value, *, days: Value, base: Value, tai: Value, **star: Value
    ) -> Sequence[Value]:
        earth = _EARTH.values(days, base, tai)
        toward, east, north = basis(ra * erfa.DD2R, dec * erfa.DD2R)
        # The light that reaches the Earth now passes the barycentre up to 499 seconds earlier or later.
        years = (tai + TT_MINUS_TAI - DAY / 2 + dot(toward, earth) * erfa.AULT) / _YEAR + (
            2000 - star["epoch"]
        )
        parallax = star["parallax"] * erfa.DMAS2R
        receding = star["radial_velocity"] * (1000 * _YEAR / erfa.DAU) * parallax  # its distance, a year
        across, up = star["pm_ra_cosdec"] * erfa.DMAS2R, star["pm_dec"] * erfa.DMAS2R
        parts = zip(toward, east, north, earth, strict=True)
        return m.normalize(
            *(p + years * (receding * p + across * e + up * n) - parallax * b for p, e, n, b in parts)
        )


@functools.cache
def _route() -> Route:
    graph = FrameGraph()
    graph.add_frame(Frame.sphere("icrs", ("ra", "dec")))
    graph.register(
        Frame.general("catalogue", ("ra", "dec"), ("longitude", "latitude")), "icrs", SpaceMotion()
    )
    return graph.route("catalogue", "icrs")


def astrometric(star: Star, time: Any) -> Any:
    """The ICRS (ra, dec) in which the Earth sees a star, before light deflection and aberration."""
    return _route()(star.ra, star.dec, time=time, star=star)
