"""Refraction for each point: a smooth fit to the ray trace, made once for a site and its weather."""

import functools
import warnings
from collections.abc import Sequence
from typing import Any

import attrs
import erfa
import numpy as np

from framegraph import FrameGraphWarning, InputError, Step
from framegraph import maths as m
from framegraph.maths import Value
from frames.earth.raytrace import bending
from frames.earth.site import Site
from frames.earth.weather import Weather

_TERMS = 11
_SOFTENING = 0.12  # the fit is a polynomial in 1 / (1 + (z - horizon) / this)
_FADING = 0.03  # in z: how far below the horizon refraction begins to fade


@attrs.frozen
class Refraction(Step):
    """Lifts a (north, east, up) direction, by adding `lift(up)` to its last part.

    Below the horizon, where no ray arrives, the lift goes on smoothly and fades, so the step always inverts.
    """

    tunable: tuple[float, ...]
    """`up` of the true direction that is seen on the horizon, the lift and its slope there, and the fit."""

    def lift(self, z: Value) -> Value:
        horizon, level, slope, *coefficients = self.tunable
        height = z - horizon
        above = height >= 0
        w = 1 / m.where(above, 1 + height * (1 / _SOFTENING), 1 + (height * (1 / _FADING)) ** 2)
        return m.where(above, m.polynomial(w, coefficients), (level + slope * height) * w)

    def forward(self, north: Value, east: Value, up: Value) -> Sequence[Value]:
        return m.normalize(north, east, up + self.lift(up))

    def inverse(self, north: Value, east: Value, up: Value) -> Sequence[Value]:
        def residual(z: Value) -> Value:
            lift = self.lift(z)
            return z + lift - up * m.sqrt(1 + lift * (2 * z + lift))

        z = m.solve(residual, up - self.lift(up) * (1 - up * up), tolerance=3e-8)
        lift = self.lift(z)
        length = m.sqrt(1 + lift * (2 * z + lift))
        return north * length, east * length, z


def _sample_altitudes() -> Any:
    """From the horizon to near the zenith, spread as Chebyshev nodes in the fit's variable."""
    least = 1 / (1 + 0.9999 / _SOFTENING)
    w = least + (1 - least) * (1 + np.cos(np.linspace(0, np.pi, 48))) / 2
    return np.arcsin(np.maximum(_SOFTENING * (1 / w - 1), 0))


@functools.lru_cache(maxsize=32)
def refraction(site: Site, weather: Weather) -> Refraction:
    """The step for this air."""
    if weather.pressure < 200 and site.height < 7000:
        warnings.warn(
            f"A pressure of {weather.pressure:g} hPa is far too low for a height of {site.height:g} m. "
            "If it is in kPa, bar or inches of mercury, convert it to hPa.",
            FrameGraphWarning,
            stacklevel=1,
        )
    seen = _sample_altitudes()
    bend = bending(seen, site, weather)

    # High in the sky follow ERFA's two terms, which the trace matches to some hundredths of an arcsecond,
    # so that results agree with other software there. The trace takes over between 15 and 8 degrees.
    a, b = erfa.refco(weather.pressure, weather.temperature, weather.humidity, weather.wavelength)
    tan = 1 / np.tan(np.maximum(seen, np.radians(8)))
    share = np.clip((np.degrees(seen) - 8) / 7, 0, 1)
    bend += share**2 * (3 - 2 * share) * (a * tan + b * tan**3 - bend)

    z, lift = np.sin(seen - bend), np.sin(bend) / np.cos(seen)
    if np.isfinite(z).all():
        powers = np.vander(1 / (1 + (z - z[0]) / _SOFTENING), _TERMS, increasing=True)
        weight = 1 / lift**1.5 * np.maximum(np.cos(seen), 0.3)
        fit = np.linalg.lstsq(powers * weight[:, None], lift * weight, rcond=None)[0]
        slope = -(np.arange(_TERMS) @ fit) / _SOFTENING
        if np.abs(powers @ fit - lift).max() < 1e-4 and slope > -0.9:
            return Refraction(tuple(map(float, (z[0], fit.sum(), slope, *fit))))
    raise InputError(
        f"In {weather}, rays near the horizon are trapped in a duct, so refraction has no one value. "
        "Check the temperature, the humidity and the wavelength."
    )
