"""SIP and TPV against astropy, and their inverses far from the image."""

import numpy as np
import pytest
from astropy.io import fits

import frames
from framegraph import InputError
from tests.distortions.cases import PLATE, ast_sky, iraf_cards, surface
from tests.images.cases import (
    CDELT,
    CENTRE,
    PLAIN,
    RETURN,
    SAME,
    SAMPLES,
    SIZE,
    as_header,
    assert_matches,
    assert_reads,
    astropy_sky,
    ctypes,
    oracle,
    pixels,
    sip_cards,
    tpv_cards,
    turn,
)
from tests.sphere import scattered, separation_mas

pytestmark = pytest.mark.filterwarnings("error::framegraph.FrameGraphWarning")

SIP, TPV = PLAIN | ctypes("TAN-SIP"), PLAIN | ctypes("TPV")


@pytest.mark.parametrize("cards", [SIP | sip_cards(4), TPV | tpv_cards(12)], ids=["SIP", "TPV"])
def test_every_back_end_matches_astropy(cards, backend):
    wcs = frames.WCS.from_fits(as_header(cards))
    assert_matches(wcs, oracle(cards), backend)
    assert wcs.sky_to_pixel(*wcs.pixel_to_sky(*wcs.crpix), backend=backend) == pytest.approx(
        wcs.crpix, abs=RETURN
    )
    x, y = wcs.sky_to_pixel([83.6, np.nan, 263.6], [22.0, 0.0, -22.0], backend=backend)
    assert np.isnan(x).tolist() == np.isnan(y).tolist() == [False, True, True]


@pytest.mark.parametrize("order", range(2, 10))
def test_sip_of_each_order_matches_astropy(order):
    assert_reads(SIP | sip_cards(order, seed=order, pixels=20 / order**2) | {"A_0_0": 0.3, "B_1_0": 1e-3})


@pytest.mark.parametrize("count", [3, 4, 7, 12, 17, 24, 31, 40])
def test_tpv_of_each_order_matches_astropy(count):
    assert_reads(TPV | tpv_cards(count, seed=count))


@pytest.mark.parametrize(
    "cards", [ctypes("TAN-SIP", ("DEC", "RA")) | sip_cards(3), ctypes("SIN-SIP") | sip_cards(3)]
)
def test_sip_on_other_axes_and_projections_matches_astropy(cards):
    assert_reads(PLAIN | cards)


@pytest.mark.parametrize(
    "cards",
    [TPV | ctypes("TPV", ("DEC", "RA")), CENTRE | ctypes("TPV") | CDELT | turn(20)],
    ids=["latitude first", "PC and CDELT"],
)
def test_tpv_with_other_matrices_matches_ast(cards):
    cards = as_header(cards | tpv_cards(11))
    x, y = pixels()
    expected = ast_sky(cards, x, y)[:: 1 if cards["CTYPE1"].startswith("RA") else -1]
    assert separation_mas(frames.WCS.from_fits(cards).pixel_to_sky(x, y), expected).max() < SAME


@pytest.mark.parametrize(
    "name",
    ["sip.fits", "sip2.fits", "j94f05bgq_flt.fits", "irac_sip.hdr", "siponly.hdr", "tpvonly.hdr"],
)
def test_astropys_samples_match_astropy(name):
    path = SAMPLES / name
    header = (
        fits.Header.fromstring(path.read_text())
        if name.endswith("hdr")
        else fits.getheader(path, int("flt" in name))
    )
    wcs = frames.WCS.from_fits(path)
    assert_matches(wcs, oracle(header), shape=(256, 256))  # for those that do not give their size


def test_polynomials_given_by_hand_match_astropy():
    given = {"crpix": (900.5, 810.25), "cd_matrix": (-2.4e-4, 1.1e-4, 1.2e-4, 2.5e-4), "crval": (83.6, 22.0)}
    sip = frames.WCS(**given, distortion=frames.Sip({(2, 0): 1e-6}, {(1, 2): 2e-9}))
    assert_matches(sip, oracle(SIP | {"A_ORDER": 3, "B_ORDER": 3, "A_2_0": 1e-6, "B_1_2": 2e-9}))
    tpv = frames.WCS(**given, distortion=frames.Tpv({4: 1e-2}, {1: 1.01, 9: 1e-2}))
    assert_matches(tpv, oracle(TPV | {"PV1_1": 1.0, "PV1_4": 1e-2, "PV2_1": 1.01, "PV2_9": 1e-2}))


@pytest.mark.parametrize(
    ("kind", "terms"),
    [
        (frames.Sip, {(21, 0): 1}),
        (frames.Sip, {(2, 0): np.nan}),
        (frames.Sip, np.eye(3)),
        (frames.Tpv, {40: 1}),
    ],
)
def test_terms_that_are_out_of_range_are_refused(kind, terms):
    with pytest.raises(InputError, match="polynomial"):
        kind(terms, {})


def test_a_chip_far_from_the_axis_of_a_mosaic_returns():
    far = {"CRPIX1": -12000.0, "CRPIX2": 9000.0, "PV1_1": 1.0, "PV2_1": 1.0}
    radial = {f"PV{axis}_{m}": -4e-3 for axis in (1, 2) for m in (7, 9)}  # 900 pixels at the chip
    assert_reads(TPV | far | radial)


FOLDING = {
    "barrel": SIP | {"A_ORDER": 3, "B_ORDER": 3} | dict.fromkeys(["A_3_0", "A_1_2", "B_0_3", "B_2_1"], -3e-8),
    "SIP": SIP | sip_cards(5),
    "TPV": TPV | tpv_cards(24),
    "TNX": iraf_cards("TNX", surface(1, 4, 4, 2), surface(1, 4, 4, 2, seed=1)),
    "DSS": PLATE,
}


@pytest.mark.parametrize("name", FOLDING)
def test_a_star_outside_the_field_is_nan_or_at_a_true_root_off_the_chip(name):
    wcs = frames.WCS.from_fits(FOLDING[name])
    centre = wcs.pixel_to_sky(SIZE[0] / 2, SIZE[1] / 2)
    near = np.random.default_rng(0).normal(centre, 3, (20_000, 2)).T
    stars = np.hstack([near, scattered(5000)])
    stars = stars[:, separation_mas(stars, centre) > 0.7 * 3.6e6]
    x, y = wcs.sky_to_pixel(*stars, backend="numpy")
    assert not ((x > 0) & (x < SIZE[0]) & (y > 0) & (y < SIZE[1])).any()
    found = np.isfinite(x)
    assert not found.all()
    # In mas: a millionth of a pixel, where the polynomial has stretched one to a degree.
    assert separation_mas(wcs.pixel_to_sky(x[found], y[found]), stars[:, found]).max(initial=0) < 3.6


def test_the_jacobian_of_the_inverse_matches_differences_of_astropy():
    cards, graph = SIP | sip_cards(3), frames.sky()
    frames.add_image(graph, cards)
    here, right, left, up, down = np.transpose(
        astropy_sky(oracle(cards), 100 + np.array([0, 1, -1, 0, 0]), 200 + np.array([0, 0, 0, 1, -1]))
    )
    product = graph.route("icrs", "pixel").jacobian(*here) @ np.transpose([right - left, up - down]) / 2
    assert np.abs(product - np.eye(2)).max() < 1e-7  # the third-order terms, over a step of one pixel
