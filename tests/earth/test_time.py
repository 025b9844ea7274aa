"""Times against astropy's."""

import datetime

import numpy as np
import pandas as pd
import pytest
from astropy import time
from hypothesis import given
from hypothesis import strategies as st

import frames
from framegraph import InputError
from frames import Time
from tests.fuzzing import damaged
from tests.observing import EOP, NIGHT, SITE

pytestmark = pytest.mark.filterwarnings("ignore::erfa.ErfaWarning")

MJD = np.append(np.random.default_rng(0).uniform(37700, 60000, 200), [57753.5, 57753.999994, 57754.0])


@pytest.mark.parametrize("scale", ["utc", "tai", "tt", "tdb", "tcg", "tcb", "ut1"])
def test_scales_match_astropy(scale):
    mjd = MJD[MJD > 41700] if scale == "ut1" else MJD
    ours, theirs = Time.from_mjd(mjd, scale), time.Time(mjd, format="mjd", scale=scale)
    assert np.abs(ours - Time(theirs.tai)).max() < 1e-6  # seconds
    assert ours.to_mjd(scale) == pytest.approx(mjd, abs=2e-11)  # days: the last digits of a double


@pytest.mark.parametrize(
    "form",
    [
        "2024-01-15 05:00",
        "2024-01-14T21:00:00-08:00",
        "20240115T050000Z",
        datetime.datetime(2024, 1, 15, 6, tzinfo=datetime.timezone(datetime.timedelta(hours=1))),
        np.datetime64("2024-01-15T05", "h"),
        pd.Timestamp("2024-01-15T05:00Z"),
        time.Time("2024-01-15T05:00:37", scale="tai"),
        Time.from_unix(1705294800),
        Time.from_jd(2460324.5, fraction=5 / 24),
    ],
    ids=str,
)
def test_every_form_names_the_same_instant(form):
    assert abs(Time(form) - NIGHT) < 1e-6 and np.abs(Time([form, form]) - NIGHT).max() < 1e-6


def test_the_way_out():
    assert (NIGHT.iso, NIGHT.unix, NIGHT.datetime64) == (
        "2024-01-15T05:00:00.000",
        1705294800,
        np.datetime64("2024-01-15T05"),
    )
    assert NIGHT.to_datetime() == datetime.datetime(2024, 1, 15, 5, tzinfo=datetime.UTC)
    assert NIGHT.jd == pytest.approx(2460324.5 + 5 / 24, abs=1e-9)
    assert [str(each) for each in NIGHT + np.array([0, 90], "m8[m]")] == [
        NIGHT.iso,
        "2024-01-15T06:30:00.000",
    ]
    assert Time.now() > NIGHT and NIGHT - time.TimeDelta(1, format="jd") == Time("2024-01-14T05:00")


def test_a_leap_second_is_a_second_like_any_other():
    texts = ["2016-12-31T23:59:59.500", "2016-12-31T23:59:60.500", "2017-01-01T00:00:00.500"]
    assert (Time(texts) - Time(texts[0])).tolist() == [0, 1, 2] and Time(texts).iso.tolist() == texts
    assert (Time.from_unix([1483228799.5, 1483228800.5]) - Time(texts[0])).tolist() == [0, 2]


def test_before_1972_matches_astropy():
    texts = ["1960-06-01T03:00:00", "1965-03-02T18:00:00", "1971-12-30T23:00:00"]
    assert np.abs(Time(texts) - Time(time.Time(texts).tai)).max() < 1e-6


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("others", [["2024-01-15T05:00"], ["2024-01-15T05:00", "1990-01-01"], ["NaT"]])
def test_nat_gives_nan_for_its_point_alone(others, backend):
    times, route = (
        np.array(["NaT", *others], "M8[s]"),
        frames.sky(SITE, eop=EOP).route("icrs", "altaz", backend),
    )
    assert np.array_equal(np.isnan(route(10, 20, time=times)), [np.isnat(times)] * 2)
    assert np.isnan(route(10, 20, time=times[0])).all() and route([], [], time=times[:0]).az.shape == (0,)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Time(datetime.datetime(2024, 1, 15)), "no time zone"),
        (lambda: Time(60324.2), "ambiguous"),
        (lambda: Time("15/01/2024"), "Write it as"),
        (lambda: Time("2024-15-01"), "year, month, day"),
        (lambda: Time("2024-01-15T23:59:60"), "no leap second"),
        (lambda: Time.from_jd(60324.2), "MJD or JD"),
        (lambda: Time.from_unix(1705294800000.0), "milliseconds"),
        (lambda: Time.from_mjd(60000, "tdt"), "no time scale"),
    ],
)
def test_mistakes_name_the_mend(call, message):
    with pytest.raises(InputError, match=message):
        call()


@given(damaged("2016-12-31T23:59:60.25+00:00") | st.text(max_size=30))
def test_fuzzed_times_give_an_answer_or_our_error(text):
    try:
        parsed = Time(text)
    except InputError as error:
        assert "time" in str(error) or "date" in str(error)
    else:
        assert parsed.iso == "NaT" or abs(Time(parsed.iso) - parsed) < 1e-3
