"""The air at a site."""

from typing import Any

import attrs

from framegraph import InputError, Keyword, checks


def _between(value: Any, name: str, unit: str, low: float, high: float, mend: str) -> float:
    number = checks.finite_number(value, f"The {name}", unit)
    if not low <= number <= high:
        raise InputError(f"The {name} is {number:g}, outside {low:g} to {high:g}. {mend}")
    return number


def _pressure(value: Any) -> float:
    return _between(value, "pressure", "hPa", 0, 1200, "Give it in hPa: pascals divided by 100.")


def _temperature(value: Any) -> float:
    if hasattr(value, "to_value"):  # a Quantity, where kelvin differs by an offset and not by a factor
        from astropy import units

        if value.unit.is_equivalent("deg_C", units.temperature()):
            value = value.to_value("deg_C", units.temperature())
    return _between(
        value, "temperature", "deg_C", -100, 60, "Give it in degrees Celsius: kelvin less 273.15."
    )


def _humidity(value: Any) -> float:
    return _between(value, "humidity", "", 0, 1, "Give it as a fraction: per cent divided by 100.")


def _wavelength(value: Any) -> float:
    return _between(value, "wavelength", "um", 0.1, 1e8, "Give it in micrometres: 0.55 for green light.")


@attrs.frozen(cache_hash=True)
class Weather:
    """What refraction depends on, as measured at the telescope.

    `pressure` is in hPa and not reduced to sea level, `temperature` in degrees Celsius, relative `humidity`
    from 0 to 1, and `wavelength` in micrometres: above 100 it is radio.
    """

    pressure: float = attrs.field(converter=_pressure)
    temperature: float = attrs.field(default=10.0, converter=_temperature)
    humidity: float = attrs.field(default=0.0, converter=_humidity)
    wavelength: float = attrs.field(default=0.55, converter=_wavelength)


def as_weather(value: Any) -> Weather:
    """Check a `weather=` argument."""
    if not isinstance(value, Weather):
        raise InputError(
            f"weather={value!r:.80} is not weather. Use frames.Weather(pressure=..., ...), or None."
        )
    return value


WEATHER = Keyword("weather", None, setting=as_weather)
