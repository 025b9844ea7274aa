"""Headers of every projection, read here and by astropy.wcs."""

from pathlib import Path

import astropy.wcs
import numpy as np
import pytest
from astropy.io import fits
from scipy.stats import special_ortho_group

import frames
from framegraph import FrameGraphError
from tests.projections.cases import (
    Wcslib,
    apart_mas,
    header,
    label,
    lost,
    over_the_plane,
    projections,
    typical,
)
from tests.sphere import scattered, separation_mas

MAPS = Path(astropy.wcs.__file__).parent / "tests" / "data" / "maps"
MAP_CODES = sorted({*frames.PROJECTIONS, "NCP"} - {"XPH"})

AGREEMENT_MAS = 0.1  # well above WCSLIB's iterations, which stop at about 0.003 mas
CSC_AGREEMENT_MAS = 200  # WCSLIB evaluates its polynomials in single precision
RETURN_PIXELS = 1e-6
CSC_RETURN_MAS = 48_000  # on the plane: the standard's two polynomials are not each other's inverse
ASTRAY_MAS = 1000  # a trip that ends farther than this from its start went to another point altogether


def tolerance_mas(wcs):
    return CSC_AGREEMENT_MAS if wcs.projection.code == "CSC" else AGREEMENT_MAS


def degrees_per_pixel(wcs):
    return np.linalg.norm(wcs.cd_matrix, 2)


def check_pixel_to_sky(wcs, peer, pixels):
    ours, theirs = wcs.pixel_to_sky(*pixels), peer(*pixels)
    assert not lost(ours).all()
    assert lost(ours)[lost(theirs)].all()
    assert np.nanmax(separation_mas(ours, theirs)) < tolerance_mas(wcs)
    # We may withhold an answer of WCSLIB's only if WCSLIB itself does not take it back to that pixel.
    returned = apart_mas(peer.inverse(*theirs), pixels) * degrees_per_pixel(wcs) < ASTRAY_MAS
    assert not (lost(ours) & returned).any()


def check_sky_to_pixel(wcs, peer, sky):
    ours, theirs = wcs.sky_to_pixel(*sky), peer.inverse(*sky)
    on_plane = apart_mas(ours, theirs) * degrees_per_pixel(wcs)
    # Toward a horizon the plane magnifies rounding without limit, so there the gap is measured on the sky.
    on_sky = separation_mas(wcs.pixel_to_sky(*ours), wcs.pixel_to_sky(*theirs))
    assert np.nanmax(np.fmin(on_plane, on_sky)) < tolerance_mas(wcs)
    assert not (lost(ours) & (separation_mas(peer(*theirs), sky) < ASTRAY_MAS)).any()
    extra = lost(theirs) & ~lost(ours)
    if wcs.projection.code == "SZP":  # WCSLIB cannot find some of the sky that it shows at these very pixels
        extra &= ~(separation_mas(peer(*ours), sky) < AGREEMENT_MAS)
    assert not extra.any()


def check_return(wcs, pixels):
    sky = wcs.pixel_to_sky(*pixels)
    miss = (np.array(wcs.sky_to_pixel(*sky)) - pixels)[:, ~lost(sky)]
    if wcs.projection.code in ("TSC", "CSC", "QSC"):  # three of the faces are understood in two places
        miss = np.linalg.solve(wcs.cd_matrix, (wcs.cd_matrix @ miss + 180) % 360 - 180)
    if wcs.projection.code == "CSC":
        assert np.hypot(*wcs.cd_matrix @ miss).max() * 3.6e6 < CSC_RETURN_MAS
    else:
        assert np.hypot(*miss).max() < RETURN_PIXELS


def check(cards, pixels_of):
    wcs, peer = frames.WCS.from_fits(cards), Wcslib(cards)
    pixels = pixels_of(wcs)
    check_pixel_to_sky(wcs, peer, pixels)
    check_sky_to_pixel(wcs, peer, np.hstack([scattered(1000), peer(*pixels)]))
    check_return(wcs, pixels)


@pytest.mark.parametrize("code", MAP_CODES)
def test_astropys_sample_maps_match_wcslib(code):
    cards = fits.Header.fromstring((MAPS / f"1904-66_{code}.hdr").read_text())
    check(cards, lambda wcs: np.mgrid[1:193:3, 1:193:3].reshape(2, -1).astype(float))


def oblique(projection, rng):
    """A header with a turned, skewed grid of pixels of about a minute of arc, anywhere on the sky."""
    matrix = special_ortho_group.rvs(2, random_state=rng) + rng.uniform(-0.1, 0.1, (2, 2))
    cards = {f"PC{i + 1}_{j + 1}": value for (i, j), value in np.ndenumerate(matrix)}
    cards |= {"CDELT1": rng.choice([-0.02, 0.02]), "CDELT2": rng.uniform(0.01, 0.03)}
    cards |= {"CRPIX1": rng.uniform(-500, 500), "CRPIX2": rng.uniform(-500, 500)}
    return header(projection, **cards, CRVAL1=rng.uniform(0, 360), CRVAL2=rng.uniform(-89, 89))


def whole_map(wcs):
    plane = over_the_plane(wcs.projection, 1000)
    return np.linalg.solve(wcs.cd_matrix, plane) + np.reshape(wcs.crpix, (2, 1))


def seeded(projection):
    return np.random.default_rng(list(label(projection).encode()))


every_kind = pytest.mark.parametrize("projection", list(map(typical, frames.PROJECTIONS)), ids=label)


@pytest.mark.parametrize("projection", list(projections(draws=2)), ids=label)
def test_whole_oblique_maps_match_wcslib(projection):
    check(oblique(projection, seeded(projection)), whole_map)


@pytest.mark.parametrize("projection", list(map(typical, ["ZEA", "AIT", "COE"])), ids=label)  # each theta0
def test_maps_centred_on_a_pole_or_the_equator_match_wcslib(projection):
    rng = seeded(projection)
    for latitude in -90.0, 0.0, 90.0:
        cards = oblique(projection, rng)
        cards["CRVAL2"] = latitude
        check(cards, whole_map)


@every_kind
def test_lonpole_and_latpole_match_wcslib(projection):
    rng = seeded(projection)
    while True:
        cards = oblique(projection, rng)
        cards.update(LONPOLE=rng.uniform(-180, 360), LATPOLE=rng.uniform(-90, 90))
        try:
            Wcslib(cards)
        except astropy.wcs.InvalidTransformError:  # no rotation has this CRVAL and LONPOLE
            with pytest.raises(FrameGraphError, match="LONPOLE"):
                frames.WCS.from_fits(cards)
        else:
            return check(cards, whole_map)


def with_fiducial(projection, at_crpix):
    """A header whose CRVAL is a few degrees toward the native equator, which every map here shows."""
    rng = seeded(projection)
    cards = oblique(projection, rng)
    theta = projection.theta0 - np.copysign(rng.uniform(2, 4), projection.theta0)
    cards.update(PV1_0=at_crpix, PV1_1=rng.uniform(-10, 10), PV1_2=theta)
    return cards


@every_kind
def test_another_fiducial_point_matches_wcslib(projection):
    check(with_fiducial(projection, 0), whole_map)


@every_kind
def test_a_fiducial_point_at_crpix_matches_wcslib(projection):
    cards = with_fiducial(projection, 1)
    if projection.code != "HPX":
        return check(cards, whole_map)
    # WCSLIB misplaces the polar facets of a shifted map, so shift its unshifted one.
    wcs, sky = frames.WCS.from_fits(cards), scattered(1000)
    peer = Wcslib(with_fiducial(projection, 0))
    pixels = np.array(peer.inverse(*sky)) + np.subtract(wcs.crpix, peer.inverse(*wcs.crval))[:, None]
    assert apart_mas(wcs.sky_to_pixel(*sky), pixels).max() * degrees_per_pixel(wcs) < AGREEMENT_MAS
    assert separation_mas(wcs.pixel_to_sky(*pixels), sky).max() < AGREEMENT_MAS


def test_airy_matches_wcslib_on_both_sides_of_its_fold():
    cards = header(frames.Air(-85))
    wcs, peer = frames.WCS.from_fits(cards), Wcslib(cards)
    sky = np.array([60.0, 100.0, 179.0, 179.5]), np.zeros(4)  # the fold hides a ring between these
    assert apart_mas(wcs.sky_to_pixel(*sky), peer.inverse(*sky)).max() < AGREEMENT_MAS
    assert separation_mas(wcs.pixel_to_sky(*peer.inverse(*sky)), sky).max() < AGREEMENT_MAS
    assert lost(wcs.sky_to_pixel(160.0, 0.0))
    check_return(wcs, np.array(over_the_plane(wcs.projection, 5000)) / 4)
