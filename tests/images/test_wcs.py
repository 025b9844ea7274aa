"""`WCS` as a value, and images in a graph."""

import copy
import math
import pickle
import subprocess
import sys

import attrs
import numpy as np
import pytest
from astropy import units

import frames
from framegraph import EdgeError, FileError, Frame, FrameGraph, InputError, Rotation3D, Unit
from frames.images import wcs_of
from tests.images.cases import (
    CDELT,
    CENTRE,
    PLAIN,
    RETURN,
    SAME,
    SAMPLES,
    assert_matches,
    astropy_sky,
    ctypes,
    oracle,
    pixels,
    sip_cards,
    tpv_cards,
)
from tests.sphere import separation_mas

MATRIX = np.array([[-2.4e-4, 1.1e-4], [1.2e-4, 2.5e-4]])
GIVEN = {"crpix": (900.5, 810.25), "cd_matrix": MATRIX, "crval": (83.6, 22.0)}
SIP = PLAIN | ctypes("TAN-SIP") | sip_cards(3)


@pytest.mark.parametrize(
    "arguments",
    [
        {"projection": frames.Tan()},
        {"cd_matrix": MATRIX.ravel().tolist()},
        {"cd_matrix": np.radians(MATRIX), "crval": np.radians([83.6, 22.0]), "units": Unit.MM_RAD},
        {"cd_matrix": MATRIX * 3600 * units.arcsec, "crval": (83.6 / 15 * units.hourangle, 22 * units.deg)},
    ],
    ids=["2 by 2", "by rows", "radians", "quantities"],
)
def test_the_constructor_matches_astropy(arguments):
    assert_matches(frames.WCS(**GIVEN | arguments), oracle(PLAIN))


def test_one_point_gives_named_floats_in_either_unit():
    wcs = frames.WCS(**GIVEN)
    sky = wcs.pixel_to_sky(900.5, 810.25)
    assert type(sky.ra) is float
    assert separation_mas((sky.ra, sky.dec), (83.6, 22.0)) < SAME
    radians = wcs.pixel_to_sky(1, 2, units=Unit.MM_RAD)
    assert separation_mas(np.degrees(radians), wcs.pixel_to_sky(1, 2)) < SAME
    assert wcs.sky_to_pixel(*radians, units=Unit.MM_RAD) == pytest.approx((1, 2), abs=RETURN)
    assert np.isnan(wcs.sky_to_pixel(263.6, -22.0)).all()


@pytest.mark.parametrize(("dec", "sign"), [(22.0, 1), (-90.0, 1), (90.0, -1)])
def test_the_rotation_has_the_columns_of_the_textbook_and_turns_about_at_the_north_pole(dec, sign):
    a, d = math.radians(83.6), math.radians(dec)
    columns = [
        [math.cos(d) * math.cos(a), math.cos(d) * math.sin(a), math.sin(d)],
        [-sign * math.sin(a), sign * math.cos(a), 0],
        [-sign * math.sin(d) * math.cos(a), -sign * math.sin(d) * math.sin(a), sign * math.cos(d)],
    ]
    rotation = frames.WCS(**GIVEN | {"crval": (83.6, dec)}).rotation
    assert np.abs(rotation.export_as_matrix().T - columns).max() < 1e-15  # rounding


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"cd_matrix": [[1, 2], [2, 4]]}, "singular"),
        ({"cd_matrix": [1, 2, 3]}, "cd_matrix"),
        ({"crval": (22.0, 183.6)}, "longitude comes first"),
        ({"crpix": (1, math.nan)}, "finite"),
        ({"crpix": (1, 1e308)}, "too far"),
        ({"projection": "TAN"}, r"frames.Tan\(\)"),
        ({"projection": frames.Tan}, r"frames.Tan\(\)"),
        ({"units": "rad"}, "Unit.MM_RAD"),
        ({"distortion": {}}, "frames.Sip"),
        ({"system": "glactic"}, '"galactic"'),
        ({"equinox": 2000}, "no equinox"),
        ({"system": "fk5", "equinox": 75}, "year"),
        ({"shape": (10.5, 3)}, "whole pixels"),
        ({"fiducial": (0, -10)}, "no image"),
    ],
)
def test_a_mistake_says_what_to_change(arguments, words):
    with pytest.raises(InputError, match=words):
        frames.WCS(**GIVEN | arguments)


def test_a_wcs_is_a_frozen_value():
    matrix = MATRIX.copy()
    wcs = frames.WCS(**GIVEN | {"cd_matrix": matrix})
    matrix[0, 0] = 1
    assert {wcs} == {frames.WCS(**GIVEN), copy.deepcopy(wcs)}
    assert attrs.evolve(wcs, crval=(1, 2)) == frames.WCS(**GIVEN | {"crval": (1, 2)}) != wcs
    with pytest.raises(AttributeError):
        wcs.crval = 1, 2
    with pytest.raises(ValueError, match="read-only"):
        wcs.cd_matrix[0, 0] = 1


def test_the_frames_of_an_image_are_as_defined():
    graph = frames.sky()
    wcs = frames.add_image(graph, frames.WCS(**GIVEN))
    assert graph.path("pixel0", "icrs") == ["pixel0", "pixel", "plane", "native", "icrs"]
    assert graph.convert((0, 0), "pixel0", "pixel").tolist() == [1, 1]
    plane = graph.convert((1000.5, 810.25), "pixel", "Projection Plane")
    assert plane == pytest.approx(100 * MATRIX[:, 0], abs=1e-15)  # degrees, by rounding
    assert separation_mas(graph.convert(wcs.crpix, "pixel", "native"), (0, 0)) < SAME
    assert isinstance(graph.edge("native", "icrs").transform, Rotation3D)
    assert graph.edge("plane", "native").transform is wcs.projection


def test_pixels_of_one_image_go_to_those_of_another_as_by_astropy():
    other = SIP | {"CRVAL1": 83.7, "CD1_1": 2e-4}
    graph = frames.sky()
    frames.add_image(graph, PLAIN)
    frames.add_image(graph, other, name="b")
    x, y = pixels()
    found = graph.route("pixel", "b.pixel")(x, y)
    assert separation_mas(astropy_sky(oracle(other), *found), astropy_sky(oracle(PLAIN), x, y)).max() < SAME
    assert {"b.pixel0", "b.plane", "b.native"} <= set(graph.frames)


def test_images_in_other_systems_meet_in_a_bare_graph():
    graph, full = FrameGraph(), frames.sky()
    for each in graph, full:
        frames.add_image(each, PLAIN, "a")
        for name in "bc":
            frames.add_image(each, PLAIN | {"EQUINOX": 1999.0}, name)
    assert graph.convert((5, 6), "b.pixel", "c.pixel") == pytest.approx((5, 6), abs=RETURN)
    assert (graph.convert((5, 6), "a.pixel", "b.pixel") == full.convert((5, 6), "a.pixel", "b.pixel")).all()


def test_the_wcs_of_an_image_is_found_again():
    graph = frames.sky()
    wcs = frames.add_image(graph, SIP, name="b")
    assert (wcs_of(graph, "b"), wcs_of(graph)) == (wcs, None)
    assert "SIP of order 3" in str(graph.route("b.pixel", "icrs"))
    graph.remove_edge("b.pixel", "b.plane")
    assert wcs_of(graph, "b") is None


def test_an_image_that_cannot_be_joined_is_taken_out_again():
    graph = FrameGraph()
    graph.add_frame(Frame.plane("galactic"))
    with pytest.raises(EdgeError):
        frames.add_image(graph, PLAIN | {"EQUINOX": 1950.0})
    assert list(graph.frames) == ["galactic"]


def test_a_refused_image_leaves_the_graph_as_it_was():
    graph = frames.sky()
    frames.add_image(graph, PLAIN)
    before = list(graph.frames)
    with pytest.raises(EdgeError, match='name="b"'):
        frames.add_image(graph, PLAIN)
    with pytest.raises(FileError):
        frames.add_image(graph, CENTRE, name="b")
    with pytest.raises(InputError, match="name"):
        frames.add_image(graph, PLAIN, name=" ")
    with pytest.raises(InputError, match="graph first"):
        frames.add_image(PLAIN, graph)
    with pytest.raises(InputError, match="already"):
        frames.add_image(graph, frames.WCS(**GIVEN), name="b", key="A")
    with pytest.raises(InputError, match="letter"):
        frames.add_image(graph, PLAIN, name="b", key="AB")
    assert list(graph.frames) == before


@pytest.mark.parametrize(
    "cards",
    [
        PLAIN,
        SIP,
        PLAIN | ctypes("TPV") | tpv_cards(24),
        PLAIN | ctypes("ZPN") | {"PV2_1": 1.0, "PV2_3": 42.123456789012},
        PLAIN | ctypes("GLS"),
        PLAIN | ctypes("NCP"),
        PLAIN | ctypes("CAR", ("GLON", "GLAT")),
        CENTRE | CDELT | {"CROTA2": 33.0, "EQUINOX": 1950.0},
        PLAIN | {"CUNIT1": "arcmin", "CUNIT2": "arcmin"},
    ],
    ids=["TAN", "SIP", "TPV", "ZPN", "GLS", "NCP", "galactic", "CROTA", "arcmin"],
)
def test_an_astropy_wcs_is_an_image(cards):
    theirs = oracle(cards)
    before = theirs.to_header_string(relax=True)
    wcs = frames.add_image(frames.sky(), theirs)
    assert theirs.to_header_string(relax=True) == before
    assert_matches(wcs, theirs)
    assert wcs.sky_frame == frames.WCS.from_fits(cards).sky_frame


def test_an_astropy_wcs_keeps_its_changes():
    cutout = oracle(SIP)[100:900, 250:1200]
    assert_matches(frames.WCS.from_fits(cutout), cutout)
    moved = oracle(SIP)
    moved.wcs.crpix += 30.5  # SIP's own reference pixel stays behind
    moved.wcs.crval = 1 / 3, 2 / 3
    assert_matches(frames.WCS.from_fits(moved), moved)


@pytest.mark.parametrize(
    "source",
    [SIP, PLAIN | tpv_cards(11), SAMPLES / "dist_lookup.fits.gz", SAMPLES / "dss.14.29.56-62.41.05.fits.gz"],
    ids=["SIP", "TPV", "tables", "DSS"],
)
def test_a_wcs_its_graph_and_its_routes_pickle(source):
    graph = frames.sky()
    wcs = frames.add_image(graph, source)
    route = graph.route("pixel", "icrs")
    sky = route(10.0, 20.0)
    wcs2, graph2, route2 = pickle.loads(pickle.dumps((wcs, graph, route)))
    assert (wcs2, hash(wcs2), wcs2.cards, wcs2.notes) == (wcs, hash(wcs), wcs.cards, wcs.notes)
    assert route2(10.0, 20.0) == graph2.route("pixel", "icrs")(10.0, 20.0) == sky
    assert route2.inverse(*sky) == route.inverse(*sky)


def test_a_conversion_imports_none_of_its_oracles():
    program = f"""
import sys, frames
graph = frames.sky()
frames.add_image(graph, {SIP!r})
graph.convert(graph.convert((1, 2), "pixel", "icrs"), "icrs", "pixel")
assert not {{"astropy.wcs", "astropy.coordinates", "numba"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_matrix_in_arcseconds_a_pixel():
    wcs = frames.WCS((1, 1), np.diag([-3.6, 3.6]) * units.arcsec / units.pix, (10, 20))
    assert wcs.cd_matrix == pytest.approx(np.diag([-0.001, 0.001]))
