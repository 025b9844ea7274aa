"""One site, one night, and ERFA's observed place for them."""

import erfa
import numpy as np

import frames

SITE = frames.Site(lat=33.356, lon=-116.863, height=1712)
AIR = frames.Weather(pressure=820, temperature=5, humidity=0.3, wavelength=0.55)
EOP = frames.EarthOrientation(dut1=0.07, xp=0.11, yp=0.33)
NIGHT = frames.Time("2024-01-15T05:00:00")


def observed_by_erfa(ra, dec, days, fraction=0.0, site=SITE, weather=None):
    """(az, alt) and (ha, dec) in degrees, at the UTC Modified Julian Date `days + fraction`."""
    air = (
        (weather.pressure, weather.temperature, weather.humidity, weather.wavelength)
        if weather
        else (0, 0, 0, 1)
    )
    place = *np.radians([site.lon, site.lat]), site.height, EOP.xp * erfa.DAS2R, EOP.yp * erfa.DAS2R
    star = np.radians(ra), np.radians(dec), 0, 0, 0, 0
    az, zenith, ha, dec, *_ = erfa.ufunc.atco13(*star, erfa.DJM0 + days, fraction, EOP.dut1, *place, *air)
    return np.degrees([az, np.pi / 2 - zenith]), np.degrees([ha, dec])
