"""Refraction against PAL's ray trace, `refro`, where that is installed, and against figures that it gave."""

import itertools

import numpy as np
import pytest

import frames
from framegraph import FrameGraphWarning
from tests.observing import EOP, NIGHT, observed_by_erfa
from tests.sphere import separation_mas

ALTITUDES = np.array([45, 10, 5, 2, 0])
TOLERANCES = np.array([0.1, 1, 2, 10, 30])  # arcseconds
# height, then Weather's arguments: the refraction in arcseconds at ALTITUDES.
TRACED = {
    (0, 1013, 10, 0.5, 0.55): [58.122, 318.776, 590.642, 1089.859, 2030.59],
    (0, 1040, -25, 0, 0.4): [69.375, 382.458, 716.481, 1358.725, 2680.873],
    (2600, 741, 13, 0.75, 2.2): [41.265, 225.98, 417.4, 763.995, 1394.92],
    (5000, 550, -5, 0.1, 1000): [33.245, 182.451, 338.609, 627.344, 1174.719],
    (0, 1005, 30, 0.9, 210000): [85.289, 472.342, 896.716, 1797.441, 4634.316],
}


def refraction(height, air, altitudes):
    graph = frames.sky(frames.Site(lat=33, lon=0, height=height), time=NIGHT, eop=EOP)
    place = graph.route("altaz", "cirs")(120, altitudes, weather=frames.Weather(*air))
    return (altitudes - graph.route("cirs", "altaz")(*place).alt) * 3600


@pytest.mark.parametrize("case", TRACED)
def test_refraction_matches_recorded_ray_traces(case):
    assert (np.abs(refraction(case[0], case[1:], ALTITUDES) - TRACED[case]) < TOLERANCES).all()


def test_refraction_matches_pal():
    pal = pytest.importorskip("palpy")
    for height, celsius, humidity, microns in itertools.product(
        (0, 2500, 5000), (-20, 5, 25), (0, 0.8), (0.4, 2, 3e3)
    ):
        pressure = 1013 * np.exp(-height / 8000)
        air = height, celsius + 273.15, pressure, humidity, microns, np.radians(33), 0.0065, 1e-10
        traced = [np.degrees(pal.refro(np.radians(90 - alt), *air)) * 3600 for alt in ALTITUDES]
        assert (
            np.abs(refraction(height, (pressure, celsius, humidity, microns), ALTITUDES) - traced)
            < TOLERANCES
        ).all()


@pytest.mark.parametrize("case", TRACED)
def test_refraction_is_monotonic_and_returns_at_every_altitude(case, backend):
    graph = frames.sky(frames.Site(lat=33, lon=0, height=case[0]), time=NIGHT, eop=EOP)
    true = np.unique(np.append(np.linspace(-90, 90, 361), np.linspace(-6, 3, 900)))
    place, route = graph.route("altaz", "cirs")(120, true), graph.route("cirs", "altaz", backend)
    seen = route(*place, weather=frames.Weather(*case[1:]))
    assert (np.diff(seen.alt) > 0).all()
    assert separation_mas(route.inverse(*seen, weather=frames.Weather(*case[1:])), place).max() < 0.01


def test_a_pressure_in_other_units_warns():
    with pytest.warns(FrameGraphWarning, match="inches of mercury"):
        refraction(0, (29.92,), 45)


def test_one_route_follows_its_weather_and_its_site(backend):
    route = frames.sky(time=NIGHT, eop=EOP).route("icrs", "altaz", backend)
    for lat, pressure in (30, 800), (30, 900), (10, 1000), (10, 700):
        site, air = frames.Site(lat=lat, lon=-116), frames.Weather(pressure)
        expected = observed_by_erfa(83.8, -5.4, NIGHT.mjd, site=site, weather=air)[0]
        assert separation_mas(route(83.8, -5.4, site=site, weather=air), expected) < 100
