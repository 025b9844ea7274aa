import attrs
import pytest

import frames
from framegraph import FileError
from tests.fits.samples import SITE, TIME, WHOLE, read

AIR = {"PRESSURE": 826.0, "AMBTEMP": 5.0, "HUMIDITY": 30.0}


def weather_of(cards, **keywords):
    defaults, said = read(SITE | TIME | cards, weather="header", **keywords)
    return defaults["weather"], said


def test_weather_is_applied_only_on_request():
    def altitude(cards, weather=None):
        return frames.from_fits(WHOLE | cards, weather=weather).convert((4, 3), "pixel", "altaz")[1]

    assert altitude(AIR) == altitude({})
    assert altitude(AIR, "header") == altitude({}, frames.Weather(826, 5, 0.3)) > altitude({})


@pytest.mark.parametrize(
    "cards",
    [
        {name: str(value) for name, value in AIR.items()},
        AIR | {"PRESSURE": 82600},
        AIR | {"PRESSURE": 82.6},
        AIR | {"PRESSURE": (826.0, "[Torr]")},
        AIR | {"PRESSURE": (619.55, "mm Hg")},
        AIR | {"PRESSURE": (24.392, "inHg")},
        AIR | {"AMBTEMP": 278.15},
        AIR | {"AMBTEMP": (41, "deg F")},
        AIR | {"HUMIDITY": 0.3},
        AIR | {"PRESSURE": -1, "WXPRESS": 826, "OUTTEMP": -999.9, "OUTHUM": 999},
        AIR | {"PRESSURE": (900.0, "dewar"), "WMSPRES": 826, "TEMPERAT": -20},
        {"OUT-PRS": 826, "OUT-TMP": 278.15, "OUT-HUM": 30, "DOM-TMP": 290},
        {"ESO TEL AMBI PRES START": 826, "ESO TEL AMBI TEMP": 5, "ESO TEL AMBI RHUM": 30},
    ],
    ids=str,
)
def test_units_and_spellings(cards):
    weather, said = weather_of(cards)
    assert attrs.astuple(weather) == pytest.approx(
        (826, 5, 0.3, 0.55), rel=1e-4
    )  # the cards have five digits
    assert not said


def test_a_sea_level_pressure_is_reduced_to_the_site():
    weather, said = weather_of(AIR | {"PRESSURE": 1013.25}, site=frames.Site(lat=0, lon=0, height=2000))
    assert weather.pressure == pytest.approx(794.95, abs=0.1)  # hPa: the ICAO standard atmosphere at 2000 m
    assert "sea-level" in said


def test_minus_one_is_no_data():
    weather, said = weather_of(AIR | {"AMBTEMP": -1, "HUMIDITY": -1})
    assert weather == frames.Weather(826)
    assert "temperature" in said


def test_wavelengths():
    assert weather_of(AIR | {"WAVELEN": (650, "[nm]")})[0].wavelength == pytest.approx(0.65)
    assert weather_of(AIR | {"RESTFRQ": 1.42040575e9})[0].wavelength == pytest.approx(211061.14)


@pytest.mark.parametrize(
    ("cards", "message"), [({}, "no card of air pressure"), ({"PRESSURE": -1}, "PRESSURE = -1")]
)
def test_no_pressure_is_refused(cards, message):
    with pytest.raises(FileError, match=message):
        weather_of(cards)
