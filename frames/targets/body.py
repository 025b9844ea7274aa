"""The Sun, the Moon and the planets, as seen from a site."""

import functools
from collections.abc import Sequence
from typing import Any

import attrs
import erfa
import numpy as np

from framegraph import Frame, FrameGraph, InputError, Keyword, Step, Transform, checks
from frames import files
from frames.celestial.apparent import AnnualAberration, PrecessionNutation
from frames.earth.daily import TIME
from frames.earth.orientation import EOP
from frames.earth.rotation import EarthRotation, OrientationFeed, PolarMotion
from frames.earth.site import Site
from frames.earth.time import Time
from frames.earth.utc import DAY, JD_2000, TT_MINUS_TAI
from frames.spherical import angles
from frames.targets.ephemerides import BODIES, Ephemeris, open_kernel, series


def _name(value: Any) -> str:
    name = str(value).strip().lower()
    if name not in BODIES:
        raise InputError(f"There is no body {value!r}. {checks.suggest(name, BODIES)}")
    return name


def _path(value: Any) -> str | None:
    return None if value is None else str(files.as_path(value).absolute())


@attrs.frozen
class Body:
    """The "sun", the "moon" or a planet: by ERFA's series, or from the JPL kernel at the path `ephemeris`.

    From 1950 to 2050 the series are good to 0.03 arcseconds for the Sun, 20 for the Moon and 120 for planets.
    """

    name: str = attrs.field(converter=_name)
    ephemeris: str | None = attrs.field(default=None, converter=_path)

    def __attrs_post_init__(self) -> None:
        if self.name == "pluto" and self.ephemeris is None:
            raise InputError("The built-in series leave out Pluto. Pass ephemeris= the path of a JPL kernel.")
        self._positions()  # a file that is no kernel is refused now

    def _positions(self) -> Ephemeris:
        return series if self.ephemeris is None else open_kernel(self.ephemeris)


class _Terrestrial(Transform):
    """GCRS to ITRS."""

    @property
    def keywords(self) -> tuple[Keyword, ...]:
        return TIME, EOP

    def steps(self, source: Frame, target: Frame, **settings: Any) -> Sequence[Step]:
        feed = OrientationFeed(
            settings["eop"], quiet=True
        )  # the caller's own graph warns, if it matters there
        return PrecessionNutation(), EarthRotation(feed), PolarMotion(feed)


@functools.cache
def _own_graph() -> FrameGraph:
    graph = FrameGraph()
    graph.add_frame(Frame.space("itrs"))
    graph.register("gcrs", "itrs", _Terrestrial())
    graph.add_frame(Frame.sphere("cirs"))
    graph.register("aberrated", "cirs", PrecessionNutation())
    graph.register("deflected", "aberrated", AnnualAberration())
    return graph


def place(body: Body, time: Time, site: Site | None, eop: Any, apparent: bool) -> tuple[Any, Any]:
    """(ra, dec) from the site, or with none from the geocentre: astrometric ICRS, or if `apparent` in the CIRS.

    A body cannot go through the graph's own edge to the CIRS, which bends light as if it came from a star.
    """
    positions, lost = body._positions(), np.isnan(time._tai)
    tt = (np.where(lost, np.nan_to_num((time._span or (0.0,))[0]), time._tai) + TT_MINUS_TAI) / DAY
    days = tt + erfa.dtdb(JD_2000, tt, 0.0, 0.0, 0.0, 0.0) / DAY
    observer = positions("earth", days)
    if site is not None:
        observer = (
            observer + _own_graph().convert(site.geocentric, "itrs", "gcrs", time=time, eop=eop) / erfa.DAU
        )

    delay = 0.0
    for _ in range(3):  # each pass gains a factor of c over the body's speed, which is ten thousand
        source = positions(body.name, days - delay)
        distance = np.linalg.norm(source - observer, axis=-1)
        delay = np.nan_to_num(distance) / erfa.DC
    direction = np.where(lost[..., None], np.nan, source - observer) / distance[..., None]

    if apparent and body.name != "sun":
        sun = positions("sun", days)
        with np.errstate(invalid="ignore"):
            (_, to_source), (reach, to_observer) = erfa.pn(source - sun), erfa.pn(observer - sun)
            direction = erfa.ld(1.0, direction, to_source, to_observer, reach, 1e-6)
    ra, dec = np.degrees(angles(*np.moveaxis(direction, -1, 0)))
    return _own_graph().route("deflected", "cirs")(ra, dec, time=time) if apparent else (ra, dec)
