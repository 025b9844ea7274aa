"""The fixed systems against astropy, and the geometric model against the textbook."""

import erfa
import numpy as np
import pytest
from astropy import coordinates as ac

import frames
from framegraph import ContextError, InputError, Rotation3D
from tests.observing import NIGHT, SITE
from tests.sphere import scattered, separation_mas

STARS = scattered(500)


def by_astropy(frame):
    place = ac.SkyCoord(*STARS, unit="deg").transform_to(frame).spherical
    return place.lon.deg, place.lat.deg


def matrix(graph, source, target, **context):
    columns = graph.convert([[0, 0], [90, 0], [0, 90]], source, target, **context)
    return erfa.s2c(*np.radians(columns.T)).T


@pytest.mark.parametrize(
    ("name", "frame"),
    [
        ("galactic", ac.Galactic()),
        ("supergalactic", ac.Supergalactic()),
        ("fk5", ac.FK5()),
        ("fk4", ac.FK4()),
        ("ecliptic", ac.BarycentricMeanEcliptic()),
    ],
)
def test_systems_match_astropy(name, frame, backend):
    route = frames.sky().route("icrs", name, backend)
    assert separation_mas(route(*STARS), by_astropy(frame)).max() < 0.1
    assert separation_mas(route.inverse(*route(*STARS)), STARS).max() < 0.01


@pytest.mark.parametrize("year", [1875, 1975, 2050.5])
@pytest.mark.parametrize(
    ("system", "frame", "letter"),
    [("fk5", ac.FK5, "J"), ("fk4", ac.FK4, "B"), ("ecliptic", ac.BarycentricMeanEcliptic, "J")],
)
@pytest.mark.filterwarnings("ignore::erfa.ErfaWarning")
def test_any_equinox_matches_astropy(system, frame, letter, year):
    graph = frames.sky()
    frames.add_equinox(graph, system, f"{letter}{year}", name="then")
    theirs = ac.SkyCoord(*STARS, unit="deg", frame=frame(equinox=f"{letter}{year}")).icrs
    assert separation_mas(graph.route("then", "icrs")(*STARS), (theirs.ra.deg, theirs.dec.deg)).max() < 0.1


def test_the_crab_and_the_published_matrices():
    graph = frames.sky()
    crab = graph.convert((15 * (5 + 31.5 / 60), 21 + 59 / 60), "fk4", "galactic")
    assert crab == pytest.approx([184 + 33 / 60, -5 - 47 / 60], abs=0.5 / 60)
    j2000 = [
        [-0.054876, -0.873437, -0.483835],
        [0.494109, -0.444830, 0.746982],
        [-0.867666, -0.198076, 0.455984],
    ]
    b1950 = [
        [-0.066989, -0.872756, -0.483539],
        [0.492728, -0.450347, 0.744585],
        [-0.867601, -0.188375, 0.460200],
    ]
    assert matrix(graph, "fk5", "galactic") == pytest.approx(np.array(j2000), abs=1e-6)
    assert matrix(graph, "fk4", "galactic") == pytest.approx(np.array(b1950), abs=3e-6)  # E-terms are 1.7e-6
    assert isinstance(graph.edge("icrs", "galactic").transform, Rotation3D)


def test_the_textbook_horizon_and_its_matrices(backend):
    graph = frames.sky(frames.Site(lat=41.36, lon=0), model="geometric")
    assert graph.convert((137.60, 32.43), "alt-az", "hour-angle", backend=backend) == pytest.approx(
        [325.05, -6.52], abs=0.01
    )
    (cos, sin), (c, s) = ((np.cos(angle), np.sin(angle)) for angle in np.radians([41.36, 70]))
    assert matrix(graph, "hadec", "altaz") == pytest.approx(
        np.array([[-sin, 0, cos], [0, -1, 0], [cos, 0, sin]])
    )
    assert matrix(graph, "icrs", "hadec", lst=70) == pytest.approx(
        np.array([[c, s, 0], [s, -c, 0], [0, 0, 1]])
    )


def test_the_geometric_model_takes_its_sidereal_time_from_the_clock():
    route = frames.sky(SITE, model="geometric").route("icrs", "hadec")
    lst = np.degrees(erfa.gmst06(2460324.5, 5 / 24, erfa.DJM0, NIGHT.to_mjd("tt"))) + SITE.lon
    assert route(10, 20, time=NIGHT) == pytest.approx(((lst - 10) % 360, 20), abs=1e-8)
    assert route.rate(10, 20, time=NIGHT).ha == pytest.approx(360 / 86164.0905, rel=1e-7)
    assert frames.sky(model="geometric").convert((10, 20), "icrs", "hadec", lst=30) == pytest.approx([20, 20])
    with pytest.raises(ContextError, match="lst="):
        frames.sky(model="geometric").convert((10, 20), "icrs", "hadec")


@pytest.mark.parametrize(("system", "equinox"), [("galactic", 1950), ("fk5", "B1950"), ("fk5", 51544.5)])
def test_an_equinox_that_makes_no_sense_is_refused(system, equinox):
    with pytest.raises(InputError, match="equinox"):
        frames.add_equinox(frames.sky(), system, equinox)
