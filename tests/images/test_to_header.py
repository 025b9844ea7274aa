"""What `to_header` writes, as astropy reads it."""

import attrs
import pytest
from astropy.io import fits

import frames
from framegraph import InputError
from tests.distortions.cases import iraf_cards, surface
from tests.images.cases import (
    CDELT,
    CENTRE,
    PLAIN,
    SAMPLES,
    assert_matches,
    ctypes,
    oracle,
    sip_cards,
    tpv_cards,
)

pytestmark = pytest.mark.filterwarnings("error::framegraph.FrameGraphWarning")

ZPN = {"PV2_1": 1.0, "PV2_3": 220.0}
SOURCES = {
    "TAN": PLAIN,
    "all the digits": PLAIN | {"CRVAL1": 1000 / 3, "CD1_1": -1e-3 / 3, "CD1_2": -1e-7 / 3},
    "pole": PLAIN | {"CRVAL2": 90.0},
    "LONPOLE": PLAIN | ctypes("AIT", ("GLON", "GLAT")) | {"LONPOLE": 10.0, "LATPOLE": -90.0},
    "CROTA in B1950": CENTRE | CDELT | {"CROTA2": 12.0, "EPOCH": 1950.0},
    "FK5 1975": PLAIN | {"RADESYS": "FK5", "EQUINOX": 1975.0},
    "ecliptic": PLAIN | ctypes("STG", ("ELON", "ELAT")),
    "latitude first": PLAIN | ctypes("TAN", ("DEC", "RA")),
    "ZPN": PLAIN | ctypes("ZPN") | ZPN,
    "COE": PLAIN | ctypes("COE") | {"PV2_1": 30.0, "PV2_2": 10.0},
    "NCP": PLAIN | ctypes("NCP"),
    "GLS": PLAIN | ctypes("GLS"),
    "fiducial": PLAIN | {"PV1_1": 20.0, "PV1_2": 89.0},
    "SIP": PLAIN | ctypes("TAN-SIP") | sip_cards(5),
    "linear SIP": PLAIN | ctypes("TAN-SIP") | {"A_ORDER": 1, "B_ORDER": 1, "A_0_1": 1e-3, "B_0_0": 0.5},
    "SIP, latitude first": PLAIN | ctypes("TAN-SIP", ("DEC", "RA")) | sip_cards(3),
    "SIP on SIN": PLAIN | ctypes("SIN-SIP") | sip_cards(3) | {"PV2_1": 0.1},
    "SIP on ZPN": PLAIN | ctypes("ZPN-SIP") | sip_cards(3) | ZPN | {"PV2_5": 1e6},
    "SIP on GLS": PLAIN | ctypes("GLS-SIP") | sip_cards(3),
    "SIP and a fiducial point": PLAIN | ctypes("TAN-SIP") | sip_cards(3) | {"PV1_1": 20.0, "PV1_2": 89.0},
    "TPV": PLAIN | ctypes("TPV") | tpv_cards(40),
    "linear TPV": PLAIN | tpv_cards(3),
    "TPV, latitude first": PLAIN | ctypes("TPV", ("DEC", "RA")) | tpv_cards(11),
    "TNX": iraf_cards("TNX", surface(3, 4, 4, 2), surface(3, 4, 4, 2, seed=1)),
    "Chebyshev TNX": iraf_cards("TNX", surface(1, 4, 4, 2), surface(1, 4, 4, 2, seed=1)),
    "ZPX": iraf_cards("ZPX", surface(3, 4, 4, 2), surface(3, 3, 3, 2), "projp1=1 projp3=300"),
    "DSS": SAMPLES / "dss.14.29.56-62.41.05.fits.gz",
}


@pytest.mark.parametrize("name", SOURCES)
def test_astropy_reads_what_is_written(name, tmp_path):
    wcs = frames.WCS.from_fits(SOURCES[name])
    fits.PrimaryHDU(header=wcs.to_header()).writeto(tmp_path / "a.fits", output_verify="exception")
    theirs = oracle(fits.getheader(tmp_path / "a.fits"))
    assert_matches(wcs, theirs)
    again = frames.WCS.from_fits(tmp_path / "a.fits")
    assert_matches(again, theirs)
    assert (again.sky_frame, again.crval, *again.cd_matrix.flat) == (
        wcs.sky_frame,
        wcs.crval,
        *wcs.cd_matrix.flat,
    )


class Homemade(frames.Tan):
    code = "X'\nEND"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"projection": Homemade()}, "no code"),
        ({"projection": frames.Sin(), "distortion": frames.Tpv({4: 0.1}, {})}, "only on the TAN"),
        ({"fiducial": (0, 89), "distortion": frames.Tpv({4: 0.1}, {})}, "both TPV and a fiducial"),
    ],
)
def test_what_a_header_cannot_hold_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        attrs.evolve(frames.WCS.from_fits(PLAIN), **changes).to_header()


def test_lookup_tables_are_refused():
    with pytest.raises(InputError, match=r"cannot hold.*lookup tables"):
        frames.WCS.from_fits(SAMPLES / "dist_lookup.fits.gz").to_header()


def test_no_text_of_the_source_reaches_a_card():
    text = "x'\nEND     CRVAL1  = 0"
    wcs = frames.WCS.from_fits(PLAIN | {"WCSNAME": text, "CTYPE3": text, "CUNIT1": " Degree"})
    assert attrs.evolve(wcs, notes=[text]).to_header() == frames.WCS.from_fits(PLAIN).to_header()
