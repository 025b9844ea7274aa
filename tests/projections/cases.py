"""Projections to test, points to test them on, and WCSLIB's answers."""

import math
import warnings

import numpy as np
from astropy.io import fits
from astropy.wcs import WCS, FITSFixedWarning

from framegraph import Frame, FrameGraph
from frames.projections import PROJECTIONS

# Parameters at which a formula changes its form or the map its shape.
CHOSEN = {
    "AZP": [{}, {1: 1}, {1: 2, 2: 30}, {1: -1.35, 2: 25.85}, {1: 0.5, 2: -60}, {1: 1.2, 2: 70}, {1: -6}],
    "SZP": [{}, {1: 2, 2: 180, 3: 60}, {1: 0.6, 2: 40, 3: 20}, {1: -3, 2: 70, 3: 50}, {1: 1.5, 2: 10, 3: 15}],
    "SIN": [{}, {2: 1 / math.tan(math.radians(25))}, {1: -0.4, 2: 0.2}],
    "ZPN": [
        {1: 1},
        {1: 1, 2: -0.3},
        {1: 1, 3: 42},
        {1: 1, 3: -50},
        {1: 1, 3: 0.3337, 5: 1e4},
        {0: -0.02, 1: 1, 3: 0.1},
        {0: 0.05, 1: 0.975, 2: -0.807, 3: 0.337, 4: -0.065, 5: 0.01, 6: 0.003, 7: -0.001},
    ],
    "AIR": [{}, {1: 45}, {1: -70}],
    "CYP": [{}, {1: 0}, {1: 1, 2: math.sqrt(0.5)}, {1: -0.5}, {1: -3}, {1: 4, 2: -2}],
    "COP": [{1: 45}, {1: -30, 2: 20}, {1: 90}],
    "COE": [{1: 45}, {1: -30, 2: 20}, {1: 60, 2: 30}, {1: 90}, {1: 2}],
    "COD": [{1: 45}, {1: -30, 2: 20}, {1: 75, 2: 30}, {1: 90}],
    "COO": [{1: 45}, {1: -30, 2: 20}, {1: 10, 2: 40}],
    "BON": [{1: 0}, {1: 45}, {1: 90}, {1: -90}, {1: 0.01}],
    "HPX": [{}, {1: 6, 2: 3}, {1: 4, 2: 2}, {1: 3, 2: 4}, {1: 5, 2: 1}, {1: 1, 2: 3}],
}

# The ranges from which further parameters are drawn.
_CONE = {1: (-65, 65), 2: (-24, 24)}
RANGES = {
    "AZP": {1: (-4, 4), 2: (-70, 70)},
    "SZP": {1: (-4, 4), 2: (0, 360), 3: (10, 90)},
    "SIN": {1: (-2, 2), 2: (-2, 2)},
    "ZPN": {1: (0.8, 1.2), 2: (-0.1, 0.1), 3: (-0.3, 0.3), 5: (-0.02, 0.02)},
    "AIR": {1: (-70, 90)},
    "CYP": {1: (0, 3), 2: (0.3, 2)},
    "CEA": {1: (0.1, 1)},
    "BON": {1: (-90, 90)},
} | dict.fromkeys(["COP", "COE", "COD", "COO"], _CONE)

_TYPICAL = {
    "AZP": {1: 2, 2: 30},
    "SZP": {1: 2, 2: 180, 3: 60},
    "SIN": {1: -0.4, 2: 0.2},
    "ZPN": {1: 1, 3: -0.3, 5: 0.01},
    "AIR": {1: 45},
    "CYP": {1: 0.8, 2: 0.7},
    "CEA": {1: 0.75},
    "BON": {1: 45},
} | {code: {1: -45, 2: 25} for code in ("COP", "COE", "COD", "COO")}


def projections(draws, seed=0):
    rng = np.random.default_rng(seed)
    for code, kind in PROJECTIONS.items():
        yield from map(kind.from_pv, CHOSEN.get(code, [{}]))
        for _ in range(draws * (code in RANGES)):
            yield kind.from_pv({m: round(rng.uniform(*span), 3) for m, span in RANGES[code].items()})


def typical(code):
    """One projection of this kind, with parameters that are not the defaults."""
    return PROJECTIONS[code].from_pv(_TYPICAL.get(code, {}))


def label(projection):
    return "_".join([projection.code, *(f"{value:g}" for value in projection.pv.values())])


def route(projection, backend="numpy"):
    """From the plane to the native sphere."""
    graph = FrameGraph()
    graph.add_frame(Frame.plane("plane", measure="angle"))
    graph.add_frame(Frame.sphere("native"))
    graph.add_edge("plane", "native", projection)
    return graph.route("plane", "native", backend=backend)


def header(projection, **cards):
    """By default a pixel is a degree of the plane, and the sky is the native sphere."""
    plain = {"NAXIS": 2, "CTYPE1": f"RA---{projection.code}", "CTYPE2": f"DEC--{projection.code}"}
    plain |= {"CRPIX1": 0.0, "CRPIX2": 0.0, "CRVAL1": 0.0, "CRVAL2": 0.0, "CDELT1": 1.0, "CDELT2": 1.0}
    return fits.Header(plain | {f"PV2_{m}": value for m, value in projection.pv.items()} | cards)


class Wcslib:
    """A header by astropy.wcs, called as a route is."""

    def __init__(self, header):
        with warnings.catch_warnings(action="ignore", category=FITSFixedWarning):
            self.wcs = WCS(header)

    def __call__(self, x, y):
        return self.wcs.wcs_pix2world(x, y, 1)

    def inverse(self, lon, lat):
        return self.wcs.wcs_world2pix(lon, lat, 1)


def over_the_plane(projection, count, seed=0):
    """(X, Y) in degrees, over the map and a margin around it."""
    rng = np.random.default_rng(seed)
    spans = np.degrees(np.clip(projection.bounds(), -6, 6))
    return tuple(rng.uniform(1.2 * low - 0.2 * high, 1.2 * high - 0.2 * low, count) for low, high in spans)


def apart_mas(a, b):
    """Between two (X, Y) pairs in degrees."""
    return np.hypot(a[0] - b[0], a[1] - b[1]) * 3.6e6


def lost(point):
    return np.isnan(sum(point))


def graticule():
    """Every 15 degrees, which takes in the poles, the seam, the reference point and its antipode."""
    return tuple(axis.ravel() for axis in np.meshgrid(np.arange(0, 361, 15.0), np.arange(-90, 91, 15.0)))
