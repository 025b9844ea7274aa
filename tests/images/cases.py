"""Small headers, pixels on them, and astropy's answers."""

import math
import warnings
from pathlib import Path

import astropy
import numpy as np
from astropy import wcs as astropy_wcs
from astropy.io import fits

import frames
from tests.sphere import separation_mas

SAMPLES = Path(astropy.__file__).parent / "wcs" / "tests" / "data"
SIZE = 2000, 1500
SAME = 0.01  # mas: rounding leaves 1e-6, and any slip in a formula far more
RETURN = 1e-6  # pixels: what an inverse is solved to

CENTRE = {
    "NAXIS": 2,
    "NAXIS1": SIZE[0],
    "NAXIS2": SIZE[1],
    "CTYPE1": "RA---TAN",
    "CTYPE2": "DEC--TAN",
    "CRPIX1": 900.5,
    "CRPIX2": 810.25,
    "CRVAL1": 83.6,
    "CRVAL2": 22.0,
}
CD = {"CD1_1": -2.4e-4, "CD1_2": 1.1e-4, "CD2_1": 1.2e-4, "CD2_2": 2.5e-4}
PLAIN = CENTRE | CD
CDELT = {"CDELT1": -3e-4, "CDELT2": 2e-4}


def ctypes(code, names=("RA", "DEC")):
    return {f"CTYPE{axis}": f"{name:-<5}{code}" for axis, name in enumerate(names, 1)}


def turn(degrees, keyword="PC{}_{}"):
    sin, cos = math.sin(math.radians(degrees)), math.cos(math.radians(degrees))
    rows = (cos, -sin), (sin, cos)
    return {keyword.format(i + 1, j + 1): rows[i][j] for i in (0, 1) for j in (0, 1)}


def sip_cards(order, seed=0, pixels=3.0):
    """Terms that each move the edge of the image by about so many pixels."""
    rng = np.random.default_rng(seed)
    powers = [(p, q) for p in range(order + 1) for q in range(order + 1 - p) if p + q > 1]
    terms = {f"{axis}_{p}_{q}": pixels * rng.normal() / 1e3 ** (p + q) for axis in "AB" for p, q in powers}
    return {"A_ORDER": order, "B_ORDER": order} | terms


def tpv_cards(count, seed=0):
    """The first so many terms of each axis, radial ones included, each worth about a pixel at the edge."""
    rng = np.random.default_rng(seed)
    degrees = [n for n in range(8) for _ in range(n + 1 + n % 2)]
    return {
        f"PV{axis}_{m}": (m == 1) + 3e-4 * rng.normal() / 0.3 ** degrees[m]
        for axis in (1, 2)
        for m in range(count)
    }


def pixels(shape=SIZE, count=60, seed=0):
    """The corners, and points between them."""
    rng = np.random.default_rng(seed)
    corners = np.array([[1, 1, shape[0], shape[0]], [1, shape[1], 1, shape[1]]], float)
    return np.hstack([corners, rng.uniform(1, shape, (count, 2)).T])


def as_header(cards):
    """Both sides read these, since astropy rounds a number as it writes the card."""
    return fits.Header.fromstring(fits.Header(cards).tostring()) if isinstance(cards, dict) else cards


def oracle(cards, *args, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return astropy_wcs.WCS(as_header(cards), *args, **options)


def astropy_sky(theirs, x, y):
    world = theirs.all_pix2world(x, y, 1)
    return world[theirs.wcs.lng], world[theirs.wcs.lat]


def assert_matches(wcs, theirs, backend="numpy", shape=SIZE):
    """To astropy's sky, and back from it."""
    x, y = pixels(wcs.shape or shape)
    expected = astropy_sky(theirs, x, y)
    assert separation_mas(wcs.pixel_to_sky(x, y, backend=backend), expected).max() < SAME
    assert np.abs(np.array(wcs.sky_to_pixel(*expected, backend=backend)) - [x, y]).max() < RETURN


def assert_reads(cards, like=None, **options):
    """That we read `cards` as astropy reads them, or the standard cards that they are `like`."""
    wcs = frames.WCS.from_fits(as_header(cards), **options)
    assert_matches(wcs, oracle(cards, **options) if like is None else oracle(like))
    return wcs
