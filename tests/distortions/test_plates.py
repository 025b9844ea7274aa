"""Plate solutions of the Digitized Sky Survey, against WCSLIB and AST."""

import pytest
from astropy.io import fits

import frames
from framegraph import FileError, FrameGraphWarning
from tests.distortions.cases import PLATE, ast_sky
from tests.images.cases import (
    CD,
    SAME,
    SAMPLES,
    assert_matches,
    assert_reads,
    ctypes,
    oracle,
    pixels,
    sip_cards,
)
from tests.sphere import separation_mas

pytestmark = pytest.mark.filterwarnings("error::framegraph.FrameGraphWarning")


def linear_cards(shift=0.0):
    ra, dec = frames.WCS.from_fits(PLATE).pixel_to_sky(1000, 750)
    return ctypes("TAN") | CD | {"CRPIX1": 1000 + shift, "CRPIX2": 750, "CRVAL1": ra, "CRVAL2": dec}


def test_a_plate_just_south_of_the_equator_matches_ast(backend):
    wcs, (x, y) = frames.WCS.from_fits(PLATE), pixels()
    assert separation_mas(wcs.pixel_to_sky(x, y, backend=backend), ast_sky(PLATE, x, y)).max() < SAME
    assert wcs.sky_frame == "fk5"  # EPOCH is the date of the plate


def test_astropys_sample_matches_astropy_as_a_file_and_as_astropy_rewrites_it():
    path = SAMPLES / "dss.14.29.56-62.41.05.fits.gz"
    theirs = oracle(fits.getheader(path))
    assert_matches(frames.WCS.from_fits(path), theirs)
    assert_matches(frames.WCS.from_fits(theirs), theirs)


def test_the_plate_wins_over_linear_cards_that_approximate_it():
    assert frames.WCS.from_fits(PLATE | linear_cards(1.0)) == frames.WCS.from_fits(PLATE)


def test_linear_cards_win_once_the_image_was_cropped():
    with pytest.warns(FrameGraphWarning, match="disagree with the plate solution"):
        wcs = assert_reads(PLATE | linear_cards(-300.0), linear_cards(-300.0))
    assert not wcs.cards["distortion"]


def test_a_later_distortion_wins_over_the_plate():
    later = linear_cards() | ctypes("TAN-SIP") | sip_cards(2)
    assert_reads(PLATE | later, later)


def test_a_plate_that_lacks_a_card_is_refused():
    with pytest.raises(FileError, match="lacks CNPIX2"):
        frames.WCS.from_fits({key: value for key, value in PLATE.items() if key != "CNPIX2"})
