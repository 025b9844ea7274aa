"""Standard headers, against WCSLIB as astropy ships it."""

import itertools

import numpy as np
import pytest
from astropy import units
from astropy.coordinates import FK4, FK5, BarycentricMeanEcliptic, FK4NoETerms, SkyCoord

import frames
from tests.images.cases import (
    CD,
    CDELT,
    CENTRE,
    PLAIN,
    SAME,
    as_header,
    assert_matches,
    assert_reads,
    astropy_sky,
    ctypes,
    oracle,
    pixels,
    turn,
)
from tests.sphere import separation_mas

pytestmark = pytest.mark.filterwarnings("error::framegraph.FrameGraphWarning")

PLACES = [(0.0, 10.0), (359.99, -40.0), (123.0, 90.0), (77.0, -90.0), (200.0, 89.99), (15.0, -89.9), (0, 0)]


def random_header(rng, code, form, place):
    angle, scale = rng.uniform(-180, 180), 10 ** rng.uniform(-5, -2.2)
    steps = scale * rng.choice([-1, 1], 2) * rng.uniform(0.8, 1.2, 2)
    cards = CENTRE | ctypes(code) | dict(zip(["CRVAL1", "CRVAL2"], place, strict=True))
    cards |= {"CRPIX1": rng.uniform(-500, 2500), "CRPIX2": rng.uniform(-500, 2000)}
    if form == "CD":
        return cards | {key: value * steps[int(key[2]) - 1] for key, value in turn(angle, "CD{}_{}").items()}
    cards |= {"CDELT1": steps[0], "CDELT2": steps[1]}
    return cards | (turn(angle) if form == "PC" else {"CROTA2": angle})


@pytest.mark.parametrize("form", ["CD", "PC", "CROTA"])
@pytest.mark.parametrize("code", ["TAN", "SIN"])
def test_pixel_to_icrs_matches_astropy(code, form, backend):
    rng = np.random.default_rng(2)
    x, y = pixels()
    for place in [*PLACES, *rng.uniform((0, -90), (360, 90), (8, 2)).tolist()]:
        header, graph = as_header(random_header(rng, code, form, place)), frames.sky()
        frames.add_image(graph, header)
        ra, dec = graph.route("pixel", "icrs", backend)(x, y)
        assert separation_mas((ra, dec), astropy_sky(oracle(header), x, y)).max() < SAME
        assert ((ra >= 0) & (ra < 360)).all()


@pytest.mark.parametrize("code", ["TAN", "SIN"])
def test_every_ordered_pair_of_frames_returns(code, backend):
    graph = frames.sky()
    frames.add_image(graph, PLAIN | ctypes(code))
    start = pixels().T
    sky = graph.convert(start, "pixel", "icrs")
    for a, b in itertools.permutations(["pixel0", "pixel", "plane", "native", "icrs"], 2):
        there = graph.convert(graph.convert(start, "pixel", a), a, b, backend=backend)
        back = graph.convert(there, b, a, backend=backend)
        for frame, points in (a, back), (b, there):
            assert separation_mas(graph.convert(points, frame, "icrs").T, sky.T).max() < SAME


@pytest.mark.parametrize(
    "cards",
    [
        CD,
        CDELT | turn(20),
        CDELT | {"CROTA1": 25.0},
        CDELT | {"PC1_2": 0.1},
    ],
    ids=["CD", "PC", "CROTA", "one PC"],
)
def test_latitude_first_matches_astropy(cards):
    assert_reads(CENTRE | ctypes("TAN", ("DEC", "RA")) | {"CRVAL1": -33.0, "CRVAL2": 250.0} | cards)


@pytest.mark.parametrize(
    "cards",
    [
        {"LONPOLE": 150.0},
        {"LONPOLE": 999.0, "LATPOLE": 999.0},
        {"PV1_3": 120.0, "LONPOLE": 150.0},
        {"PV1_1": 0.0, "PV1_2": 90.0, "PV1_3": 180.0, "PV1_4": 90.0},
        {"PV1_1": 20.0, "PV1_2": 89.0},
        {"PV1_0": 1.0, "PV1_1": 20.0, "PV1_2": 80.0},
        ctypes("CAR") | {"LONPOLE": 999.0},
        ctypes("CAR") | {"LONPOLE": 10.0, "LATPOLE": -90.0},
        ctypes("CAR") | {"PV1_0": 1.0, "PV1_1": 83.6, "PV1_2": 22.0},
        ctypes("ARC") | {"PV1_0": 1.0, "PV1_1": 20.0, "PV1_2": 90.0},
        ctypes("SIN") | {"PV2_1": 0.1, "PV2_2": -0.3},
        ctypes("NCP"),
        ctypes("NCP") | {"CRVAL2": -65.0},
        ctypes("NCP") | {"CRVAL2": 90.0},
        ctypes("GLS"),
        ctypes("GLS") | {"CRVAL2": -50.0},
        ctypes("GLS") | {"CRVAL2": 0.0},
    ],
    ids=str,
)
def test_poles_fiducial_points_and_legacy_codes_match_astropy(cards):
    assert_reads(PLAIN | cards)


@pytest.mark.parametrize("unit", ["arcsec", "arcmin", "mas", "rad"])
@pytest.mark.parametrize(
    "matrix", [CD, CDELT | turn(10), CDELT | {"CROTA2": 10.0}], ids=["CD", "PC", "CROTA"]
)
def test_cunit_matches_astropy(unit, matrix):
    factor = units.deg.to(unit)
    cards = {k: v * factor if k.startswith(("CRVAL", "CD")) else v for k, v in (CENTRE | matrix).items()}
    assert_reads(cards | {"CUNIT1": unit, "CUNIT2": unit})


def test_an_alternate_key_matches_astropy():
    other = CENTRE | CDELT | turn(5) | ctypes("ARC", ("GLON", "GLAT")) | {"CRVAL1": 10.0, "LONPOLE": 170.0}
    cards = PLAIN | {f"{key}B": value for key, value in other.items() if not key.startswith("NAXIS")}
    assert assert_reads(cards, key="B").system == "galactic"
    assert assert_reads(cards).system == "icrs"
    assert frames.WCS.from_fits(cards, key="b") == frames.WCS.from_fits(cards, key="B")


@pytest.mark.parametrize(("lon", "lat"), [(1, 2), (2, 3), (4, 1), (3, 4)])
def test_the_celestial_pair_of_a_cube_matches_astropy(lon, lat):
    cards = {"NAXIS": 4} | {f"NAXIS{axis}": 100 + axis for axis in range(1, 5)}
    rest = [axis for axis in range(1, 5) if axis not in (lon, lat)]
    axes = [("RA---SIN", 83.0, -1e-3), ("DEC--SIN", 22.0, 2e-3), ("FREQ", 1.4e9, 1e5), ("STOKES", 1.0, 1.0)]
    for axis, (name, value, step) in zip([lon, lat, *rest], axes, strict=True):
        cards |= {
            f"CTYPE{axis}": name,
            f"CRVAL{axis}": value,
            f"CDELT{axis}": step,
            f"CRPIX{axis}": 9.0 * axis,
        }
    cards |= {f"PC{lon}_{lat}": 0.2, f"PC{lat}_{lon}": -0.1}
    wcs = frames.WCS.from_fits(cards)
    assert wcs.shape == (100 + min(lon, lat), 100 + max(lon, lat))
    assert_matches(wcs, oracle(cards).sub(sorted([lon, lat])))
    assert_matches(frames.WCS.from_fits(oracle(cards)), oracle(cards).sub(sorted([lon, lat])))


ECLIPTIC = ctypes("TAN", ("ELON", "ELAT"))


@pytest.mark.parametrize(
    ("cards", "name", "frame"),
    [
        ({}, "icrs", "icrs"),
        ({"RADESYS": "ICRS", "EQUINOX": 2000.0}, "icrs", "icrs"),
        ({"EQUINOX": 2000.0}, "fk5", FK5()),
        ({"RADESYS": "FK5"}, "fk5", FK5()),
        ({"EQUINOX": 1984.0}, "fk5 1984", FK5(equinox="J1984")),
        ({"RADESYS": "FK5", "EQUINOX": 1975.0}, "fk5 1975", FK5(equinox="J1975")),
        ({"EQUINOX": 1950.0}, "fk4", FK4()),
        ({"RADESYS": "FK4"}, "fk4", FK4()),
        ({"EQUINOX": 1975.0}, "fk4 1975", FK4(equinox="B1975")),
        ({"RADESYS": "FK4-NO-E"}, "fk4-no-e", FK4NoETerms()),
        ({"RADECSYS": "FK4     "}, "fk4", FK4()),
        ({"EPOCH": 1950.0}, "fk4", FK4()),
        ({"EPOCH": 1991.3, "EQUINOX": 2000}, "fk5", FK5()),
        ({"EQUINOX": "J2000"}, "fk5", FK5()),
        ({"EQUINOX": "2000.0"}, "fk5", FK5()),
        ({"EQUINOX": "B1950.0"}, "fk4", FK4()),
        (ctypes("TAN", ("GLON", "GLAT")) | {"EQUINOX": 1950.0}, "galactic", "galactic"),
        (ctypes("TAN", ("SLON", "SLAT")), "supergalactic", "supergalactic"),
        (ECLIPTIC, "ecliptic", BarycentricMeanEcliptic()),
        (ECLIPTIC | {"RADECSYS": "ECLIPTIC", "EQUINOX": 2000.0}, "ecliptic", BarycentricMeanEcliptic()),
        (ECLIPTIC | {"EQUINOX": 2020.0}, "ecliptic 2020", BarycentricMeanEcliptic(equinox="J2020")),
    ],
    ids=lambda value: str(value) if isinstance(value, dict) else "",
)
def test_an_image_in_any_system_reaches_astropys_icrs(cards, name, frame):
    graph = frames.sky()
    assert frames.add_image(graph, PLAIN | cards).sky_frame == name
    x, y = pixels()
    expected = SkyCoord(*astropy_sky(oracle(PLAIN), x, y), unit="deg", frame=frame).icrs
    found = graph.route("pixel", "icrs")(x, y)
    assert separation_mas(found, (expected.ra.deg, expected.dec.deg)).max() < 2  # mas, as the systems agree
