"""astropy's and pandas' objects, wherever a user would pass them."""

import numpy as np
import pandas as pd
import pytest
from astropy import coordinates as ac
from astropy import units as u
from astropy.table import Column, MaskedColumn, QTable
from astropy.time import Time
from astropy.utils.masked import Masked
from astropy.wcs import WCS

import frames
from framegraph import InputError, Unit
from tests.sphere import separation_mas

RA, DEC = np.array([83.8, 101.3, 120.0]), np.array([-5.4, 16.7, 40.0])
STARS = ac.SkyCoord(RA, DEC, unit="deg")
GAP = [False, True, False]
PLACE = ac.EarthLocation.from_geodetic(-116.863, 33.356, 1712)
SITE = frames.Site(lat=33.356, lon=-116.863, height=1712)
TIMES = Time(["2024-01-15T05:00:00", "2024-01-15T06:00:00", "2024-01-15T07:30:00"])

FIXED = 0.01  # mas: the same constants, in other arithmetic
OF_DATE = 1.0  # mas: both sides interpolate the same Earth-orientation tables, each in its own way
ROUNDING = 1e-12  # relative: of a change of unit

WHOLE = {
    "Quantity": lambda degrees: (degrees * u.deg).to("rad"),
    "Angle": lambda degrees: ac.Angle(degrees / 15, "hourangle"),
    "Latitude": lambda degrees: (ac.Latitude if degrees.max() < 90 else ac.Longitude)(degrees * 60, "arcmin"),
    "Column": lambda degrees: Column(degrees * 3600, unit="arcsec"),
    "bare Column": lambda degrees: Column(degrees.astype(">f8")),
    "QTable": lambda degrees: QTable([np.radians(degrees) * u.rad])["col0"],
    "Series": lambda degrees: pd.Series(degrees, index=[7, 3, 5]),
    "list of Quantities": lambda degrees: [each * 60 * u.arcmin for each in degrees],
}
GAPPED = {
    "masked array": lambda degrees: np.ma.array(degrees, mask=GAP),
    "MaskedColumn": lambda degrees: MaskedColumn(np.radians(degrees), mask=GAP, unit="rad"),
    "Masked Quantity": lambda degrees: Masked(degrees * 60 * u.arcmin, GAP),
    "nullable Series": lambda degrees: pd.Series(degrees, dtype="Float64").mask(GAP),
    "Arrow Series": lambda degrees: pd.Series(degrees, dtype="float64[pyarrow]").mask(GAP),
}
KINDS = WHOLE | GAPPED


def assert_matches(result, expected, tolerance, gapped=False):
    missing = np.array(GAP) & gapped
    assert all(type(each) is np.ndarray for each in result)
    assert [np.isnan(each).tolist() for each in result] == [missing.tolist()] * 2
    angles = expected.spherical.lon.deg, expected.spherical.lat.deg
    assert separation_mas(result, angles)[~missing].max() < tolerance


@pytest.mark.parametrize("kind", KINDS)
def test_columns_in_a_route_match_astropy(kind):
    result = frames.sky().route("icrs", "galactic")(KINDS[kind](RA), KINDS[kind](DEC))
    assert_matches(result, STARS.galactic, FIXED, kind in GAPPED)


@pytest.mark.parametrize("kind", KINDS)
def test_columns_in_a_star_and_a_track_match_astropy(kind):
    columns, graph = (KINDS[kind](RA), KINDS[kind](DEC)), frames.sky(time=TIMES[0])
    for target in frames.Star(*columns), columns:
        assert_matches(frames.track(graph, target, "galactic"), STARS.galactic, FIXED, kind in GAPPED)


@pytest.mark.parametrize("kind", KINDS)
def test_columns_as_context_act_as_degrees_do(kind):
    graph = frames.sky(SITE, model="geometric")
    frames.add_mount(graph, frames.AltAzMount())
    frames.add_camera(graph, frames.Camera(1.0, (10, 10)))

    def seen(make):
        context = {"lst": make(RA), "rotator": make(RA), "encoders": (make(RA), make(DEC))}
        return graph.convert((900, 20), "camera", "icrs", **context)

    expected = np.where(np.array(GAP)[:, None] & (kind in GAPPED), np.nan, seen(np.array))
    np.testing.assert_allclose(seen(KINDS[kind]), expected, rtol=ROUNDING)


@pytest.mark.parametrize(
    "points",
    [
        (np.column_stack([RA, DEC]) * u.deg).to("rad"),
        ac.Angle(np.column_stack([RA, DEC]) / 15, "hourangle"),
        Column(np.column_stack([RA, DEC]) * 60, unit="arcmin"),
        pd.DataFrame({"ra": RA, "dec": DEC}),
        [(ac.Angle(ra / 15, "hourangle"), dec * u.deg) for ra, dec in zip(RA, DEC, strict=True)],
    ],
    ids=lambda points: type(points).__name__,
)
def test_rows_in_convert_match_astropy(points):
    assert_matches(frames.sky().convert(points, "icrs", "galactic").T, STARS.galactic, FIXED)


def test_a_quantity_keeps_its_meaning_in_a_call_in_radians():
    result = frames.sky().route("icrs", "galactic")(STARS.ra, STARS.dec, units=Unit.MM_RAD)
    assert_matches(np.degrees(result), STARS.galactic, FIXED)


def test_each_axis_takes_its_own_unit():
    result = frames.sky().convert((PLACE.lon.to("rad"), PLACE.lat, PLACE.height.to("km")), "geodetic", "itrs")
    np.testing.assert_allclose(result, u.Quantity(PLACE.geocentric).to_value("m"), rtol=ROUNDING)


def test_a_quantity_of_another_kind_is_refused():
    with pytest.raises(InputError, match="converts to deg"):
        frames.sky().route("icrs", "galactic")(RA * u.m, DEC)


@pytest.mark.parametrize(
    "times",
    [
        TIMES,
        TIMES.tt,
        TIMES.tdb,
        list(TIMES),
        QTable([TIMES])["col0"],
        Column(TIMES.isot),
        Column(TIMES.isot.astype("S")),
        pd.Series(TIMES.isot),
        pd.Series(TIMES.datetime64),
        pd.Series(TIMES.datetime64).dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"),
        pd.DatetimeIndex(TIMES.datetime64),
        frames.Time.from_mjd(Column(TIMES.mjd, unit="d")),
        frames.Time(TIMES[0]) + [0, 1, 2.5] * u.hour,
    ],
    ids=lambda times: type(times).__name__,
)
def test_times_and_an_earth_location_match_astropy(times):
    result = frames.sky().route("icrs", "altaz")(RA, DEC, time=times, site=PLACE)
    assert_matches(result, STARS.transform_to(ac.AltAz(obstime=TIMES, location=PLACE)), OF_DATE)


@pytest.mark.parametrize(
    "times",
    [
        Time(np.ma.array(TIMES.mjd, mask=GAP), format="mjd"),
        MaskedColumn(TIMES.isot, mask=GAP),
        pd.Series(TIMES.datetime64).mask(GAP),
        pd.Series(TIMES.isot).mask(GAP),
    ],
    ids=lambda times: type(times).__name__,
)
def test_a_masked_time_gives_nan(times):
    result = frames.sky(PLACE).route("icrs", "altaz")(RA, DEC, time=times)
    assert_matches(result, STARS.transform_to(ac.AltAz(obstime=TIMES, location=PLACE)), OF_DATE, True)


def test_a_site_weather_and_earth_orientation_take_quantities():
    site = frames.Site(lat=PLACE.lat.to("rad"), lon=ac.Angle("-7h47m27.12s"), height=1.712 * u.km)
    assert site.geocentric == pytest.approx(u.Quantity(PLACE.geocentric).to_value("m"), rel=ROUNDING)
    air = frames.Weather(82 * u.kPa, 278.15 * u.K, 30 * u.percent, 550 * u.nm)
    values = air.pressure, air.temperature, air.humidity, air.wavelength
    assert values == pytest.approx((820, 5, 0.3, 0.55), rel=ROUNDING)
    eop = frames.EarthOrientation(200 * u.ms, 100 * u.mas, 300 * u.mas)
    assert (eop.dut1, eop.xp, eop.yp) == pytest.approx((0.2, 0.1, 0.3), rel=ROUNDING)


def test_a_camera_takes_quantities():
    camera = frames.Camera(500 * u.mas / u.pix, (10 * u.pix, 20 * u.pix), angle=ac.Angle("1h"))
    assert (camera.scale, *camera.crpix, camera.angle) == pytest.approx((0.5, 10, 20, 15), rel=ROUNDING)


def test_a_wcs_of_quantities_matches_astropy():
    theirs = WCS(naxis=2)
    theirs.wcs.ctype, theirs.wcs.crval = ["RA---TAN", "DEC--TAN"], [83.8, -5.4]
    theirs.wcs.crpix, theirs.wcs.cdelt = [10, 20], [-1 / 3600, 1 / 3600]
    built = frames.WCS([10, 20] * u.pix, np.diag([-1, 1]) * u.arcsec, (STARS.ra[0].to("rad"), STARS.dec[0]))
    for wcs in built, frames.WCS.from_fits(theirs):
        result = wcs.pixel_to_sky(Column(RA, unit="pix"), pd.Series(DEC))
        assert_matches(result, theirs.pixel_to_world(RA - 1, DEC - 1), FIXED)
        back = wcs.sky_to_pixel(*(ac.Angle(each / 15, "hourangle") for each in result))
        np.testing.assert_allclose(back, (RA, DEC), atol=1e-7)  # pixels: rounding


def test_a_star_of_quantities_matches_astropys_space_motion():
    motion = {"pm_ra_cosdec": -0.8 * u.arcsec / u.yr, "pm_dec": 10.4 * u.arcsec / u.yr}
    motion["radial_velocity"] = -110e3 * u.m / u.s
    theirs = ac.SkyCoord(
        STARS.ra, STARS.dec, 2 * u.pc, obstime="J2016", **{k: v * np.ones(3) for k, v in motion.items()}
    )
    star = frames.Star(STARS.ra, STARS.dec, parallax=0.5 * u.arcsec, epoch=Time("J2016"), **motion)
    expected = theirs.apply_space_motion(TIMES[0]).transform_to(ac.AltAz(obstime=TIMES[0], location=PLACE))
    assert_matches(frames.track(frames.sky(PLACE), star, time=TIMES[0]), expected, OF_DATE)
