"""Each projection, both ways, beside WCSLIB."""

from functools import partial

import numpy as np

import frames
from tests.projections.cases import Wcslib, header, typical

# An oblique field 41 degrees wide, in which every pixel has an image and no longitude wraps.
_SIDE = 2048
_FIELD = {
    "CRPIX1": _SIDE / 2,
    "CRPIX2": _SIDE / 2,
    "CRVAL1": 150.0,
    "CRVAL2": -35.0,
    "CDELT1": -0.02,
    "CDELT2": 0.02,
}


def cases(n):
    """(name, ours, peer) on `n` points. Each callable returns a pair of arrays, in degrees or pixels.

    The two agree to 0.1 mas, except for CSC, which WCSLIB computes in single precision: 0.2 arcseconds.
    """
    pixels = np.random.default_rng(0).uniform(1, _SIDE, (2, n))
    for code in frames.PROJECTIONS:
        cards = header(typical(code), **_FIELD)
        ours, peer = frames.WCS.from_fits(cards), Wcslib(cards)
        yield (
            f"{code} pixel -> sky",
            partial(ours.pixel_to_sky, *pixels, backend="numba"),
            partial(peer, *pixels),
        )
        sky = [np.ascontiguousarray(axis) for axis in peer(*pixels)]
        yield (
            f"{code} sky -> pixel",
            partial(ours.sky_to_pixel, *sky, backend="numba"),
            partial(peer.inverse, *sky),
        )
