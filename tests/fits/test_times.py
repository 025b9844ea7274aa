import pytest
from astropy.time import Time

import frames
from tests.fits.samples import MIDDLE, SITE, TIME, by_astropy, read

START = Time(TIME["DATE-OBS"])
DAY = {"DATE-OBS": "2024-01-15"}


def assert_time(defaults, expected=MIDDLE):
    assert abs(defaults["time"] - frames.Time(expected)) < 1e-3  # seconds: astropy writes milliseconds


@pytest.mark.parametrize(
    "cards",
    [
        TIME,
        {"DATE_OBS": " 2024-01-15 03:29:30"},
        {"DATE-OBS": "2024-01-15T03:29:30.0000001Z"},
        {"DATE-OBS": "2024-01-14T20:29:30-0700"},
        {"DATE-OBS": "2024-01-15T3:29:30"},
        {"DATE-OBS": "2024/01/15", "UT": "3:29:30"},
        {"DATE-OBS": "15/01/2024", "UT": "03 29 30"},
        {"DATE-OBS": 20240115, "UTC": (12570.0, "[s]")},
        *(DAY | {name: "03:29:30"} for name in ("TIME-OBS", "UT", "UTC-OBS", "UTSTART", "UT-STR")),
        DAY | {"TAIHMS": "03:30:07", "TIMESYS": "TAI"},
        DAY | {"MJD-OBS": START.mjd},
        {"DATE-OBS": "2024-01-15T00:00:00", "TIME-OBS": "03:29:30"},
        {"DATE-OBS": "2024-01-15T00:00:00", "MJD-OBS": START.mjd},
        {"DATE-OBS": "2024-01-15T03:29", "MJD-OBS": START.mjd},
        {"DATE-OBS": "15/01/24", "UT": "03:29:30", "JD": round(START.jd, 4)},
        {"DATE-OBS": ("2024-01-14", "local date"), "UT-DATE": "2024-01-15", "UT": "03:29:30"},
        {"JD": START.jd},
        {"MJD_OBS": str(START.mjd)},
        TIME | {"MJD-OBS": round(START.mjd, 2)},
        TIME | {"MJD-OBS": 60324},
        TIME | {"MJD-OBS": Time(MIDDLE).mjd},
        TIME | {"JD": (START.jd + 0.004, "Heliocentric Julian date")},
        TIME | {"MJD": (START.mjd + 0.004, "when the file was written")},
        TIME | {"DATE": "2025-06-01T12:00:00", "DATE-LOC": "2024-01-14T19:29:30"},
        TIME | {"TIMESYS": "UTC approximate"},
        TIME | {"UTEND": "00:00:00"},
        TIME | {"UTEND": "03:29:29"},
        TIME | {"DATE-END": "2024-01-15T03:31:10"},
        {"DATE-AVG": MIDDLE},
        {"MJD-AVG": Time(MIDDLE).mjd},
        TIME | {"EXPTIME": 70.0, "DATE-AVG": MIDDLE},
        {"MJD-OBS": (Time(MIDDLE).mjd, "Mid-exposure: start plus half")},
        {"DATE-OBS": ("2024-01-15T03:30:30", "UTC at end of exposure")},
        {"DATE-END": "2024-01-15T03:30:30"},
        {"UTDATE": "2024:01:15", "UTSTART": "03:29:30", "UTEND": "03:30:30", "UTMJD": START.mjd},
        {"DATE-OBS": "20240115T032930"},
        {"DATE-OBS": "15-Jan-2024 03:29:30"},
        {"DATE-OBS": ("01/15/24", "UT date (mm/dd/yy)"), "UT": "03:29:30", "JD": round(START.jd, 4)},
        {"UT_DATE": ("240115", "(yymmdd)"), "UT": "03:29:30", "JD": round(START.jd, 4)},
        DAY | {"UT": "03:30:30", "UTOPEN": "03:29:30"},
        {"DATE-OBS": (MIDDLE, "UTC at exposure center")},
        {"DATE-OBS": (TIME["DATE-OBS"], "Greenwich mean time")},
        {"DATE-OBS": ("2024-01-15T03:30:30", "exposure stop")},
        TIME | {"EXPTIME": (60.0, "Exposure time (min 0.001, max 3600)")},
        TIME | {"EXPTIME": (60.0, "Exposure time (accurate to 10 ms)")},
    ],
    ids=str,
)
def test_ways_of_writing_a_minute_long_exposure(cards):
    defaults, said = read({"EXPTIME": 60.0} | cards)
    assert_time(defaults)
    assert not said


@pytest.mark.parametrize("scale", ["tai", "tt", "tdb", "tcg", "tcb", "ut1"])
def test_time_scales_match_astropy(scale):
    time = getattr(Time(MIDDLE), scale)
    assert_time(read({"DATE-OBS": time.isot, "TIMESYS": scale.upper()})[0])
    assert_time(read({"MJD-OBS": time.mjd, "TIMESYS": f"{scale}(BIPM)"})[0])


@pytest.mark.parametrize(
    "cards",
    [
        {"EXP_TIME": "60"},
        {"EXPOSURE": 60},
        {"XPOSURE": (60, "[s] to the nearest ms")},
        {"EXPOSURE": (1.0, "minutes")},
        {"EXPOSURE": 1.0, "PLATEID": "A01B"},
        {"EXPTIME": (60000, "[ms]")},
        {"ITIME": 6.0, "COADDS": 10},
        {"EXPTIME": 60, "EXPOSURE": 3600},
        {"DATE-END": "2024-01-15T03:30:30"},
    ],
    ids=str,
)
def test_lengths_of_exposure(cards):
    assert_time(read({"DATE-OBS": TIME["DATE-OBS"]} | cards)[0])


@pytest.mark.parametrize(
    ("cards", "expected"),
    [
        ({"DATE-OBS": "11/03/76", "UT": "17:38:00"}, "1976-03-11T17:38:00"),
        ({"DATE-OBS": "2016-12-31T23:59:60.5"}, "2016-12-31T23:59:60.5"),
        ({"DATE-OBS": "2024-01-15T03:29:60"}, MIDDLE),
        (DAY | {"UTSTART": "23:58:00", "UTEND": "00:04:00"}, "2024-01-16T00:01:00"),
        ({"DATE-OBS": "2024-01-15T23:59:59", "UT": "00:00:01"}, "2024-01-15T23:59:59"),
    ],
)
def test_old_dates_leap_seconds_and_midnight(cards, expected):
    defaults, said = read(cards)
    assert_time(defaults, expected)
    assert not said


@pytest.mark.parametrize(
    ("cards", "expected", "warning"),
    [
        (TIME | {"DATE-END": "2024-01-15T04:29:30"}, "2024-01-15T03:59:30", "halfway"),
        (TIME | {"DATE-END": "2024-01-15T01:00:00"}, MIDDLE, "before the start"),
        (TIME | {"UT": "03:28:30"}, MIDDLE, "outside the exposure"),
        (TIME | {"EXPTIME": 172800}, "2024-01-16T03:29:30", "48 hours"),
        (TIME | {"EXPTIME": "long"}, TIME["DATE-OBS"], "not a length of time"),
        ({"DATE-OBS": "2024-01-15T00:00:00"}, "2024-01-15T00:00:00", "only a date"),
        ({"MJD-OBS": 60324.0}, "2024-01-15T00:00:00", "only a date"),
        ({"DATE-OBS": "15/01/24", "UT": "03:30:00"}, "1924-01-15T03:30:00", "1924"),
        (DAY | {"UT": ("03:30:00", "1st row"), "EXPTIME": 54}, MIDDLE, "drift scan"),
    ],
)
def test_an_assumption_is_warned_of(cards, expected, warning):
    defaults, said = read(cards)
    assert_time(defaults, expected)
    assert warning in said


@pytest.mark.parametrize(
    ("cards", "reason"),
    [
        (DAY, "no time of day"),
        (DAY | {"MJD-OBS": 60324.0}, "no time of day"),
        ({"UT": "03:29:30"}, "no date"),
        ({"DATE-OBS": "01/02/2024", "UT": "03:29:30"}, "day or the month first"),
        ({"DATE-OBS": "15-01-24", "UT": "03:29:30"}, "day or the year first"),
        ({"DATE-OBS": "2024-02-30T03:29:30"}, "not a valid date"),
        ({"DATE-OBS": "2024-01-15T03:65:30"}, "not a valid time"),
        ({"DATE-OBS": "1970-01-01T00:10:00"}, "never set"),
        ({"DATE-OBS": (MIDDLE, "Local time")}, "local time"),
        (TIME | {"TIMESYS": "LOCAL"}, "TIMESYS"),
        (TIME | {"TIMESYS": "UTC-7"}, "TIMESYS"),
        (TIME | {"TIMESYS": "UTC + 05:30"}, "TIMESYS"),
        (TIME | {"TREFPOS": "BARYCENTER"}, "TREFPOS"),
        (TIME | {"MJD-OBS": START.mjd + 1}, "conflict: (DATE-OBS"),
        (TIME | {"DATE-AVG": "2024-01-15T09:00:00"}, "conflict"),
        (DAY | {"UT-DATE": "2024-01-16", "UT": "03:29:30"}, "conflict"),
    ],
)
def test_a_time_that_cannot_be_used_is_withheld(cards, reason):
    assert reason in read(cards)[0].reasons["time"]


def test_a_record_by_astropy_settles_a_conflict():
    cards = SITE | TIME | {"DATE-OBS": "2024-01-14T19:29:30", "JD": START.jd, "TELALT": by_astropy()["alt"]}
    defaults, said = read(cards)
    assert_time(defaults)
    assert "The time from JD" in said


@pytest.mark.parametrize(
    ("cards", "expected", "warning"),
    [
        (TIME | {"DATE-END": "2024-01-15T11:30:29"}, MIDDLE, "local time"),
        (DAY | {"UT": ("03:29:30", "typical UTC at exposure")}, MIDDLE, "typical"),
        ({"DATE-OBS": "2024-01-15T23:59:50", "UTMIDDLE": "00:00:20"}, "2024-01-16T00:00:20", ""),
        (
            {"DATE-OBS": ("2024-01-15", "date at start"), "UT": ("00:00:40", "at end")},
            "2024-01-16T00:00:10",
            "",
        ),
        (
            DAY | {"TIME-OBS": "03:00:00", "DATE-END": "2024-01-17", "TIME-END": "03:10:00"},
            "2024-01-16T03:05:00",
            "48 hours",
        ),
        ({"DATE-OBS": ("03/05/2005", "dd/mm/yyyy"), "UT": "01:00:00"}, "2005-05-03T01:00:30", ""),
    ],
    ids=str,
)
def test_cards_on_other_days_and_other_clocks(cards, expected, warning):
    defaults, said = read({"EXPTIME": 60.0} | cards)
    assert_time(defaults, expected)
    assert warning in said and bool(said) == bool(warning)


@pytest.mark.parametrize(
    "comment", ["Start time (JST)", "MST", "Beijing time", "[LT]", "UTC-7", "local (UTC+8)"]
)
def test_a_time_zone_in_the_comment_rules_a_card_out(comment):
    defaults, _ = read({"DATE-OBS": (MIDDLE, comment)})
    assert "local time" in defaults.reasons["time"]
