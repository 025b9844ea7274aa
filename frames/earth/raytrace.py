"""Refraction by integration through a model atmosphere.

The model is that of Hohenkerk and Sinclair (1985, NAO Technical Note 63): temperature falls steadily up to
the tropopause and is constant above it. Refractivities are the IAG's of 1999 for light, and Rueger's (2002)
for radio.
"""

import functools
import math
from typing import Any

import numpy as np

from frames.earth.site import Site
from frames.earth.weather import Weather

_LAPSE_RATE = 0.0065  # kelvin a metre
_EARTH_RADIUS, _TROPOPAUSE, _CEILING = 6378120.0, 11_000.0, 80_000.0  # metres
_GAS_CONSTANT, _DRY_AIR, _WATER = 8314.32, 28.9644, 18.0152  # J / (kmol K), and kg / kmol
_VAPOUR_EXPONENT = 18.36  # vapour pressure goes as this power of the temperature
_RADIO = 100.0  # micrometres


@functools.cache
def _quadrature() -> tuple[Any, Any]:
    """Nodes and weights on (0, 1). They crowd toward 0, where a level ray makes the integrand infinite."""
    nodes, weights = np.polynomial.legendre.leggauss(40)
    t = (nodes + 1) / 2
    return t**4, 2 * t**3 * weights


def _vapour_pressure(weather: Weather) -> float:
    """In hPa: saturation by Gill (1982), and relative humidity as a mixing ratio, by Crane (1976)."""
    p, t, humidity = weather.pressure, weather.temperature, weather.humidity
    saturation = 10 ** ((0.7859 + 0.03477 * t) / (1 + 0.00412 * t)) * (1 + p * (4.5e-6 + 6e-10 * t * t))
    saturation = min(saturation, p / 2)  # only in air too thin for its temperature
    return float(humidity * saturation / (1 - (1 - humidity) * saturation / p))


def _refractivity_terms(wavelength: float) -> tuple[float, float, float]:
    """(a, b, c) in n - 1 = (a p - b e + c e / T) / T, for total and vapour pressures p and e in hPa."""
    if wavelength > _RADIO:
        return 77.6890e-6, 6.3938e-6, 0.375463
    standard = 287.6155 + 1.62887 / wavelength**2 + 0.01360 / wavelength**4
    return standard * 273.15e-6 / 1013.25, 11.2684e-6, 0.0


def bending(altitudes: Any, site: Site, weather: Weather) -> Any:
    """How far the air lifts rays seen at these altitudes, from 0 up. Radians; NaN for a ray that is trapped."""
    gravity = 9.784 * (1 - 0.0026 * math.cos(2 * math.radians(site.lat)) - 2.8e-7 * site.height)
    hydrostatic = gravity * _DRY_AIR / _GAS_CONSTANT  # kelvin a metre
    gamma, delta = hydrostatic / _LAPSE_RATE, _VAPOUR_EXPONENT
    ground, vapour = weather.temperature + 273.15, _vapour_pressure(weather)
    lightness = vapour * (1 - _WATER / _DRY_AIR) * gamma / (delta - gamma)
    a, b, c = _refractivity_terms(weather.wavelength)
    # In the troposphere n - 1 is a sum of powers of T / T0.
    sizes = (
        np.array([a * (weather.pressure + lightness), -a * lightness - b * vapour, c * vapour / ground])
        / ground
    )
    powers = np.array([gamma - 1, delta - 1, delta - 2])

    nodes, weights = _quadrature()
    depth = max(_TROPOPAUSE - site.height, 1.0)
    cooling = -_LAPSE_RATE * depth / ground
    logs = np.log1p(cooling * np.append(nodes, 1.0))[:, None]
    change = np.expm1(powers * logs) @ sizes  # of n since the ground, with no loss of digits beside it
    fall = (np.exp((powers - 1) * logs[:-1]) @ (sizes * powers)) * _LAPSE_RATE / ground  # -dn/dh

    above = max(_CEILING - site.height - depth, 40_000.0)
    decay = hydrostatic / (ground * (1 + cooling))
    at_tropopause = sizes.sum() + change[-1]
    thinning = at_tropopause * np.expm1(-decay * above * nodes)

    rise = np.append(depth * nodes, depth + above * nodes)
    change = np.append(change[:-1], change[-1] + thinning)
    fall = np.append(fall * depth * weights, (at_tropopause + thinning) * decay * above * weights)

    # n r cos(altitude) is the same all along a ray, and the ray turns by -tan(zenith distance) dn / n.
    n0, r0 = 1 + sizes.sum(), _EARTH_RADIUS + site.height
    growth = (change * (r0 + rise) + n0 * rise) / (n0 * r0)  # of n r, relative
    sin, cos = np.sin(altitudes)[:, None], np.cos(altitudes)[:, None]
    with np.errstate(invalid="ignore"):
        return (cos / np.sqrt(sin * sin + growth * (2 + growth))) @ (fall / (n0 + change))
