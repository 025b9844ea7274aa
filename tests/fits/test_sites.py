import math

import pytest

import frames
from frames.angles import format_angle
from tests.fits.samples import MIDDLE, PLACE, SITE, TIME, by_astropy, read

LAT, LON, HEIGHT = SITE.values()
GEOCENTRIC = {f"OBSGEO-{axis}": each.value for axis, each in zip("XYZ", PLACE.geocentric, strict=True)}
WEST = SITE | TIME | {"SITELONG": -LON}
RIVAL = {"LAT-OBS": LAT, "LONG-OBS": LON - 2}


def assert_site(defaults, height=HEIGHT):
    site = defaults["site"]
    assert (site.lat, site.lon) == pytest.approx((LAT, LON), abs=2e-5)  # degrees: fields end at 0.1"
    assert site.height == pytest.approx(height, abs=0.5)  # metres: feet are rounded


@pytest.mark.parametrize(
    "names",
    [
        "OBSGEO-B,OBSGEO-L,OBSGEO-H",
        "SITELAT,SITELONG,SITEALT",
        "LAT-OBS,LONG-OBS,ALT-OBS",
        "LAT_OBS,LONG_OBS,ELEV_OBS",
        "OBS-LAT,OBS-LONG,OBS-ELEV",
        "OBSLAT,OBSLON,OBSALT",
        "LATITUDE,LONGITUD,HEIGHT",
        "LATITUD,LOGITUD,ALTITUDE",
        "GEOLAT,GEOLON,ELEVATIO",
        "LBTLAT,LBTLONG,LBTELEV",
        "HIERARCH ESO TEL GEOLAT,HIERARCH ESO TEL GEOLON,HIERARCH ESO TEL GEOELEV",
        "SITELAT,LONGITUD,OBSALT",
    ],
)
def test_spellings(names):
    defaults, said = read(dict(zip(names.split(","), SITE.values(), strict=True)) | TIME)
    assert_site(defaults)
    assert not said


@pytest.mark.parametrize(
    "cards",
    [
        {"SITELAT": "33.3561", "SITELONG": " -116.8625", "SITEELEV": "1712"},
        {"SITELAT": "33 21 22.0", "SITELONG": "-116 51 45"},
        {"SITELAT": "+33:21:22", "SITELONG": "-116:51:45.0"},
        {"SITELAT": "33d21m22s N", "SITELONG": "W 116:51:45"},
        {"SITELONG": LON + 360},
        {"SITELAT": (math.radians(LAT), "[rad]"), "SITELONG": (math.radians(LON), "in radians")},
        {"SITELONG": ("-7:47:27", "[h] longitude")},
        {"SITEELEV": (5617, "feet")},
        {"LAT-OBS": 33.4, "LONG-OBS": -116.9},
        {"LAT-OBS": "33 21", "LONG-OBS": "-116 51"},
        {"OBSGEO-B": 0.0, "OBSGEO-L": 0.0},
        GEOCENTRIC | {"SITELONG": -LON},
    ],
    ids=str,
)
def test_ways_of_writing(cards):
    assert_site(read(SITE | cards)[0])


@pytest.mark.parametrize("metres", [1, 1000])
def test_geocentric_matches_astropy(metres):
    assert_site(read({name: value / metres for name, value in GEOCENTRIC.items()})[0])


def test_a_keyword_defined_in_hours_west():
    assert_site(read({"FPA.LATITUDE": LAT, "FPA.LONGITUDE": -LON / 15, "FPA.ELEVATION": HEIGHT})[0])


def test_a_southern_sign_on_zero_degrees():
    assert read({"SITELAT": "-00:30:00", "SITELONG": "-0 15 00"})[0]["site"].lat == -0.5


def test_an_unknown_spelling_is_found_by_its_comment_with_a_warning():
    defaults, said = read({"XYLAT": (LAT, "Observatory latitude"), "XYLON": (LON, "Longitude of the site")})
    assert_site(defaults, height=0)
    assert "XYLAT" in said
    assert (
        "site" not in read({"GLAT": (LAT, "Galactic latitude of telescope"), "GLON": (LON, "longitude")})[0]
    )


def test_altitude_is_the_height_only_if_it_cannot_be_the_telescope():
    place = {"SITELAT": LAT, "SITELONG": LON}
    assert_site(read(place | {"ALTITUDE": 45.0})[0], height=0)
    assert_site(read(place | {"ALTITUDE": (45.0, "[m] of the observatory")})[0], height=45)
    assert not read(place | TIME | {"ALTITUDE": 80.0})[1]


@pytest.mark.parametrize(
    ("cards", "reason"),
    [
        ({"SITELAT": 0.0, "SITELONG": 0.0}, "never set"),
        ({"SITELAT": LON, "SITELONG": LAT}, "not a latitude"),
        ({"SITELAT": "north", "SITELONG": LON}, "SITELAT = 'north' is not an angle"),
        ({"SITELAT": LAT, "SITELONG": "N/A"}, "no longitude"),
        ({"OBSGEO-X": 1.2e9, "OBSGEO-Y": 3e8, "OBSGEO-Z": 1e8}, "not on the Earth"),
        ({"OBSGEO-X": 6.4e6}, "three numbers"),
        (SITE | TIME | RIVAL, r"SITELONG = -116.8625) against (LAT-OBS"),
        (SITE | TIME | {"OBSGEO-B": LAT, "OBSGEO-L": -LON}, "conflict"),
    ],
)
def test_a_site_that_cannot_be_used_is_withheld(cards, reason):
    assert reason in read(cards)[0].reasons["site"]


RECORDS = {
    "TELALT": lambda seen: seen["alt"],
    "ALTITUDE": lambda seen: (seen["alt"] + 1.5, "[deg] of the boresight"),
    "OBJCTALT": lambda seen: format_angle(seen["alt"]),
    "ZD": lambda seen: f"{90 - seen['alt']:.1f}",
    "AIRMASS": lambda seen: round(1 / math.sin(math.radians(seen["alt"])), 2),
    "HA": lambda seen: format_angle(seen["ha"], hours=True, signed=True),
    "TELHA": lambda seen: seen["ha"] % 360,
    "HA-MNT": lambda seen: (seen["ha"] / 15, "Degrees"),
    "ST": lambda seen: format_angle(seen["lst"], hours=True),
    "LST": lambda seen: seen["lst"] * 240,
}


@pytest.mark.parametrize("name", RECORDS)
def test_a_record_by_astropy_settles_the_sign_of_longitude(name):
    record = {name: RECORDS[name](by_astropy())}
    defaults, said = read(WEST | record | {"SITELONG": (-LON, "east longitude")})
    assert_site(defaults)
    assert "SITELONG = 116.8625 is taken as west-positive" in said
    assert name in said
    defaults, said = read(SITE | TIME | record | {"SITELONG": (LON, "degrees west")})
    assert_site(defaults)
    assert not said


def test_a_given_time_lets_the_records_speak():
    assert_site(read(SITE | {"SITELONG": -LON, "TELALT": by_astropy()["alt"]}, time=MIDDLE)[0])


def test_with_no_record_east_is_positive():
    defaults, said = read(WEST | {"AIRMASS": 1.0, "TELALT": 0.0, "HA": "00:00:00"})
    assert defaults["site"].lon == -LON
    assert "below the horizon" in said
    defaults, said = read(SITE | TIME | {"SITELONG": (LON, "West is positive")})
    assert_site(defaults)
    assert "comment speaks of west" in said


def test_an_exact_fit_beats_a_loose_one_unless_the_two_places_are_near():
    def longitude(true, written, hadec):
        graph = frames.sky(frames.Site(lat=LAT, lon=true), time=MIDDLE)
        ra, dec = graph.convert(hadec, "hadec", "icrs")
        altitude = graph.convert((ra, dec), "icrs", "altaz")[1]
        defaults, said = read(
            SITE | TIME | {"CRVAL1": ra, "CRVAL2": dec, "SITELONG": written, "TELALT": altitude}
        )
        return defaults["site"].lon, bool(said)

    assert longitude(-50.0, 50.0, (100.0, 88.8)) == (-50, True)
    assert longitude(-0.5, 0.5, (60.0, 10.0)) == (0.5, True)


def test_records_settle_a_conflict():
    defaults, said = read(
        {"OBSGEO-B": LAT, "OBSGEO-L": LON - 2} | SITE | TIME | {"TELALT": by_astropy()["alt"]}
    )
    assert_site(defaults)
    assert "conflict" in said
    assert "OBSGEO-L" in said


def test_a_record_too_coarse_to_tell_settles_nothing():
    cards = SITE | TIME | {"LAT-OBS": LAT, "LONG-OBS": LON - 0.5, "AIRMASS": 1.5}
    assert "conflict" in read(cards)[0].reasons["site"]


def test_a_clock_on_summer_time_is_noticed():
    said = read(SITE | TIME | {"DATE-OBS": "2024-01-15T04:29:30", "TELALT": by_astropy()["alt"]})[1]
    assert "miss TELALT" in said


def test_a_wcs_of_another_exposure_is_noticed():
    cards = {"CRVAL1": 200.0, "TELRA": "05:35:17", "TELDEC": "-05:23:28", "TELALT": by_astropy()["alt"]}
    defaults, said = read(WEST | cards)
    assert_site(defaults)
    assert "another exposure" in said


@pytest.mark.parametrize(
    "cards",
    [
        {"SITELAT": "+33:21:21:96", "SITELONG": "-116:51:45:00", "SITEELEV": "1712m"},
        {"SITELAT": "33 21 22,0 North", "SITELONG": "116d51m45 w"},
        {"SITELAT": "33d21m22s", "SITELONG": "west 116,8625"},
        {"SITELAT": (math.radians(LAT), "rad"), "SITELONG": (LON / 15, "[hr] longitude")},
        {"LATITUDE": (12.0, "Galactic latitude"), "LONGITUD": (209.0, "Galactic longitude")},
    ],
    ids=str,
)
def test_more_ways_of_writing(cards):
    defaults, said = read(SITE | cards)
    assert_site(defaults)
    assert not said


@pytest.mark.parametrize(
    ("cards", "warning"),
    [
        *(
            ({"SITELONG": (-LON, comment)}, "speaks of west")
            for comment in ("Longitude (W)", "west of Greenwich", "(+ve West)", "East is negative")
        ),
        ({"SITELONG": (-LON, "degrees, west is negative")}, ""),
        ({"SITELAT": (LAT, "Latitude (deg South)")}, "speaks of south"),
        ({"SITELONG": ("-07:47:27", "hh:mm:ss")}, "shows hours"),
    ],
    ids=str,
)
def test_a_comment_that_casts_doubt_is_passed_on(cards, warning):
    said = read(SITE | cards)[1]
    assert warning in said and bool(said) == bool(warning)


def test_a_record_that_fits_both_signs_does_not_silence_the_comment():
    # The field is on Greenwich's meridian, so it is equally high from either side.
    cards = {"DATE-OBS": "2024-01-15T21:57:45", "SITELAT": 28.76, "SITELONG": (17.88, "degrees west")}
    assert "speaks of west" in read(cards | {"AIRMASS": 1.274})[1]
