"""Stars and bodies against Skyfield with DE421, given the same Earth orientation."""

from pathlib import Path

import erfa
import numpy as np
import pytest
import skyfield_data
from skyfield import almanac, api

import frames
from framegraph import ContextError, FileError, InputError, Unit
from tests.observing import AIR, EOP, NIGHT, SITE
from tests.sphere import scattered, separation_mas

KERNEL = Path(skyfield_data.__file__).parent / "data" / "de421.bsp"
TIMES = NIGHT + np.linspace(0, 400 * 86400, 41)
BARNARD = {"pm_ra_cosdec": -801.6, "pm_dec": 10362.4, "parallax": 547.0, "radial_velocity": -110.5}


@pytest.fixture(scope="module")
def planets():
    kernel = api.load_file(KERNEL)
    yield kernel
    kernel.close()


@pytest.fixture(scope="module")
def observer(planets):
    return planets["earth"] + api.wgs84.latlon(SITE.lat, SITE.lon, SITE.height)


@pytest.fixture(scope="module")
def scale():
    scale = api.load.timescale(delta_t=69.184 - EOP.dut1)
    scale.polar_motion_table = np.array([0.0, 1e7]), np.full(2, EOP.xp), np.full(2, EOP.yp)
    return scale


@pytest.fixture(scope="module")
def graph():
    return frames.sky(SITE, eop=EOP)


def moments(scale, times):
    return scale.tt_jd(erfa.DJM0, times.to_mjd("tt"))


def seen(observer, scale, target, times=TIMES):
    alt, az, _ = observer.at(moments(scale, times)).observe(target).apparent().altaz()
    return az.degrees, alt.degrees


def test_barnards_star(graph, observer, scale):
    theirs = api.Star(
        ra_hours=269.45 / 15,
        dec_degrees=4.74,
        **dict(
            zip(
                ("ra_mas_per_year", "dec_mas_per_year", "parallax_mas", "radial_km_per_s"),
                BARNARD.values(),
                strict=True,
            )
        ),
        epoch=scale.J(2016.0),
    )
    ours = frames.track(graph, frames.Star(ra=269.45, dec=4.74, epoch=2016.0, **BARNARD), time=TIMES)
    assert separation_mas(ours, seen(observer, scale, theirs)).max() < 50


@pytest.mark.parametrize("name", ["sun", "moon", "mercury", "venus", "mars", "jupiter barycenter"])
def test_bodies_from_a_kernel(graph, observer, scale, planets, name):
    ours = frames.track(graph, frames.Body(name.split()[0], ephemeris=KERNEL), time=TIMES)
    assert separation_mas(ours, seen(observer, scale, planets[name])).max() < 50


@pytest.mark.parametrize(
    ("name", "arcseconds"),
    [
        ("sun", 0.03),
        ("moon", 20),
        *((p, 120) for p in ("mercury", "venus", "mars", "jupiter", "saturn", "uranus", "neptune")),
    ],
)
def test_the_series_are_as_good_as_the_docs_say(name, arcseconds):
    graph, times = frames.sky(), frames.Time.from_mjd(np.linspace(33282, 69807, 1500), "tt")  # 1950 to 2050
    series, exact = (
        frames.track(graph, frames.Body(name, path), "icrs", time=times) for path in (None, KERNEL)
    )
    assert separation_mas(series, exact).max() / 1000 < arcseconds


def test_a_catalogue_matches_erfa():
    rng, (ra, dec) = np.random.default_rng(0), scattered(300)
    east, north, parallax, speed = (
        rng.normal(0, 1000, 300),
        rng.normal(0, 1000, 300),
        rng.uniform(0, 700, 300),
        80,
    )
    stars = frames.Star(ra, dec, pm_ra_cosdec=east, pm_dec=north, parallax=parallax, radial_velocity=speed)
    motion = east * erfa.DMAS2R / np.cos(np.radians(dec)), north * erfa.DMAS2R, parallax / 1000, speed
    expected = erfa.atci13(*np.radians([ra, dec]), *motion, erfa.DJM0, TIMES[:3, None].to_mjd("tt"))[:2]
    ours = frames.track(frames.sky(), stars, "cirs", time=TIMES[:3, None])
    assert separation_mas(ours, np.degrees(expected)).max() < 0.01


def test_the_moons_rate_includes_its_own_motion(graph, observer, scale, planets):
    after, before = (np.array(seen(observer, scale, planets["moon"], NIGHT + step)) for step in (1, -1))
    rate = frames.track_rate(graph, frames.Body("moon", KERNEL), time=NIGHT)
    assert np.abs(rate - (after - before) / 2).max() * 3600 < 0.001  # arcseconds a second


@pytest.mark.parametrize("name", ["sun", "moon", "mars"])
def test_rise_transit_and_set(graph, observer, scale, planets, name):
    events = frames.rise_transit_set(graph, frames.Body(name, KERNEL), time=NIGHT, horizon=-0.8)
    span = observer, planets[name], moments(scale, NIGHT), moments(scale, NIGHT + 100_000)
    rise, set_ = (
        find(*span, horizon_degrees=-0.8)[0] for find in (almanac.find_risings, almanac.find_settings)
    )
    expected = [each.tt[0] - erfa.DJM0 for each in (rise, almanac.find_transits(*span), set_)]
    assert [each.to_mjd("tt") for each in events] == pytest.approx(expected, abs=0.1 / 86400)


def test_stars_that_never_rise_or_never_set(graph):
    assert frames.rise_transit_set(graph, (10, 80), time=NIGHT)[::2] == (None, None)
    events = frames.rise_transit_set(graph, (10, [-80, 0, 80]), time=NIGHT, weather=AIR)
    assert np.isnan(events.rise.mjd).tolist() == [True, False, True]
    assert graph.convert((10, 0), "icrs", "altaz", time=events.set[1], weather=AIR)[1] == pytest.approx(
        0, abs=1e-5
    )


@pytest.mark.parametrize("target", [frames.Body("moon"), frames.Star(10, 20, pm_dec=100), (10, 20)])
def test_a_missing_time_spoils_only_its_point(graph, target):
    az, _ = frames.track(graph, target, time=["2024-01-15T05:00", "NaT"])
    assert np.isnan(az[1]) and az[0] == pytest.approx(frames.track(graph, target, time=NIGHT).az, abs=1e-9)


def test_radians(graph):
    degrees, radians = (
        frames.track(graph, frames.Body("sun"), time=NIGHT, units=u) for u in (None, Unit.MM_RAD)
    )
    assert np.degrees(radians) == pytest.approx(degrees)


def test_mistakes_name_the_mend(graph):
    with pytest.raises(InputError, match='Did you mean "saturn"'):
        frames.Body("saturm")
    with pytest.raises(FileError, match="not a whole JPL kernel"):
        frames.Body("moon", __file__)
    with pytest.raises(ContextError, match="longer kernel"):
        frames.track(graph, frames.Body("moon", KERNEL), time="2100-01-01")
    with pytest.raises(ContextError, match="Pass time="):
        frames.track(graph, frames.Body("moon"))
    with pytest.raises(InputError, match="Body such as"):
        frames.track(graph, "moon", time=NIGHT)
    with pytest.raises(InputError, match="Julian year"):
        frames.Star(1, 2, epoch=57388.0)
