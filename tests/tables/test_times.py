"""A time for each row."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from astropy.table import Table
from astropy.time import Time

import frames
from tests.observing import SITE, observed_by_erfa
from tests.sphere import separation_mas
from tests.tables.stars import DEC, RA, results

TIMES = Time(["2024-01-15T05:00:00.25", "2016-12-31T12:00:00", "2024-03-01T23:59:59"])
HERE = "--lat", SITE.lat, "--lon", SITE.lon, "--height", SITE.height, "--dut1", 0.07
AGREEMENT_MAS = 2  # 1 mas for the model, and a Julian Date in one float holds the sky to 0.3 mas


def text(name, values):
    return f"ra,dec,{name}\n" + "".join(f"{a},{d},{t}\n" for a, d, t in zip(RA, DEC, values, strict=True))


@pytest.fixture
def check(convert, monkeypatch):
    monkeypatch.setattr("tests.observing.EOP", frames.EarthOrientation(dut1=0.07))

    def run(data, name, *options, times=TIMES):
        printed = convert(data, "--time-column", name, *HERE, *options, route="icrs altaz")
        expected, _ = observed_by_erfa(RA, DEC, times.jd1 - 2400000.5, times.jd2)
        assert separation_mas(results(printed.out), expected).max() < AGREEMENT_MAS
        assert not printed.err

    return run


@pytest.mark.parametrize(
    ("name", "values", "options"),
    [
        ("when", TIMES.isot, ()),
        ("when", ["2024-01-14 21:00:00.25-08:00", "2016-12-31T12:00Z", "20240301T235959"], ()),
        ("when", [each.replace("-", "/") for each in TIMES.iso], ()),
        ("MJD-OBS", TIMES.mjd, ()),
        ("jd", TIMES.jd, ()),
        ("mjd_tai", TIMES.tai.mjd, ()),
        ("midpointMjdTai", TIMES.tai.mjd, ()),
        ("t", TIMES.tt.isot, ("--time-scale", "tt")),
        ("t", TIMES.tdb.jd, ("--time-format", "jd", "--time-scale", "tdb")),
        ("t", pd.to_datetime(TIMES.isot).as_unit("ms").astype("int64") / 1000, ("--time-format", "unix")),
    ],
)
def test_text_matches_erfa(check, name, values, options):
    check(text(name, values), name, *options)


def test_a_leap_second(check):
    times = Time(["2016-12-31T23:59:59.5", "2016-12-31T23:59:60.5", "2017-01-01T00:00:00.5"])
    check(text("t", times.isot), "t", times=times)


@pytest.mark.parametrize("kind", ["ecsv", "fits", "parquet"])
@pytest.mark.parametrize("scale", ["utc", "tt"])
def test_a_time_column_that_astropy_wrote(check, kind, scale):
    Table({"ra": RA, "dec": DEC, "t": getattr(TIMES, scale)}).write(f"a.{kind}")
    check(Path(f"a.{kind}"), "t")


def test_parquet_timestamps_in_a_time_zone(check):
    times = pd.to_datetime(TIMES.isot, utc=True).tz_convert("Asia/Tokyo")
    pd.DataFrame({"ra": RA, "dec": DEC, "t": times}).to_parquet("a.parquet")
    check(Path("a.parquet"), "t")


def test_an_empty_time_gives_an_empty_result(convert):
    printed = convert(text("t", [TIMES[0].isot, "", "NaT"]), "--time-column", "t", *HERE, route="icrs altaz")
    assert np.isnan(results(printed.out)[0]).tolist() == [False, True, True] and not printed.err


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("t", "60000.5", "--time-format"),
        ("t", "01/02/2024 05:00", "is not a time"),
        ("t", "2024-01-15", "no time of day"),
        ("t", "2024-02-30T05:00", "is not a date"),
        ("jd", "60000.5", "MJD or JD"),
    ],
)
def test_a_doubtful_time_is_refused(refusal, name, value, words):
    line = refusal(text(name, ["", value, ""]), "--time-column", name, *HERE, route="icrs altaz")
    assert f'line 3, column "{name}"' in line and words in line


def test_astropys_unix_time_is_utc_in_any_scale(convert):
    found = []
    for scale in "utc", "tt":
        times = Time(getattr(TIMES, scale), format="unix")
        Table({"ra": RA, "dec": DEC, "t": times}).write(f"{scale}.ecsv")
        found.append(
            results(convert(Path(f"{scale}.ecsv"), "--time-column", "t", *HERE, route="icrs altaz").out)
        )
    assert separation_mas(*found).max() < AGREEMENT_MAS
