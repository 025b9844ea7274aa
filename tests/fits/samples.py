"""A made-up exposure, and what astropy says that its telescope would have recorded."""

import functools
import warnings

import astropy.units as u
from astropy.coordinates import AltAz, EarthLocation, HADec, SkyCoord
from astropy.time import Time

import frames

IMAGE = {
    "CTYPE1": "RA---TAN",
    "CTYPE2": "DEC--TAN",
    "CRPIX1": 4.0,
    "CRPIX2": 3.0,
    "CRVAL1": 83.8221,
    "CRVAL2": -5.3911,
    "CD1_1": -2.8e-4,
    "CD2_2": 2.8e-4,
}
SITE = {"SITELAT": 33.3561, "SITELONG": -116.8625, "SITEELEV": 1712.0}
TIME = {"DATE-OBS": "2024-01-15T03:29:30", "EXPTIME": 60.0}
MIDDLE = "2024-01-15T03:30:00"
PLACE = EarthLocation.from_geodetic(SITE["SITELONG"], SITE["SITELAT"], SITE["SITEELEV"])
WHOLE = IMAGE | SITE | TIME


@functools.cache
def by_astropy():
    """The reference pixel's azimuth, altitude and hour angle, and the sidereal time, in degrees."""
    target = SkyCoord(IMAGE["CRVAL1"] * u.deg, IMAGE["CRVAL2"] * u.deg)
    seen, hadec = (target.transform_to(kind(obstime=MIDDLE, location=PLACE)) for kind in (AltAz, HADec))
    sidereal = Time(MIDDLE).sidereal_time("apparent", PLACE.lon)
    angles = {"az": seen.az, "alt": seen.alt, "ha": hadec.ha, "lst": sidereal}
    return {name: float(angle.deg) for name, angle in angles.items()}


def read(cards, **keywords):
    """The defaults of the image with these cards, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        graph = frames.from_fits(IMAGE | cards, **keywords)
    return graph.defaults, " ".join(str(each.message) for each in caught)
