import pickle

import numpy as np
import pytest
from astropy import coordinates as ac
from astropy import units as u
from astropy.io import fits
from astropy.wcs import WCS
from astropy.wcs.wcsapi import HighLevelWCSWrapper, SlicedLowLevelWCS, validate_physical_types
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from reproject import reproject_interp

import frames
from framegraph import ContextError

SITE, TIME = frames.Site(lat=33.356, lon=-116.863, height=1712), "2024-01-15T05:00"
PIXELS = 1e-7  # of 36 arcseconds: rounding, and the same frames' constants in other arithmetic


def header(ctypes=("RA---TAN", "DEC--TAN"), crval=(83.8, -5.4), turn=20, **more):
    cos, sin = 0.01 * np.cos(np.radians(turn)), 0.01 * np.sin(np.radians(turn))
    cards = {"NAXIS": 2, "NAXIS1": 60, "NAXIS2": 40, "CRPIX1": 30.0, "CRPIX2": 21.0}
    cards |= {"CTYPE1": ctypes[0], "CTYPE2": ctypes[1], "CRVAL1": crval[0], "CRVAL2": crval[1]}
    return fits.Header(cards | {"CD1_1": -cos, "CD1_2": sin, "CD2_1": sin, "CD2_2": cos} | more)


GALACTIC = header(("GLON-ZEA", "GLAT-ZEA"), (209.0, -19.4), 0)
SIP = header(("RA---TAN-SIP", "DEC--TAN-SIP"), A_ORDER=2, B_ORDER=2, A_2_0=3e-4, B_1_1=-2e-4)
IMAGE = np.random.default_rng(0).uniform(size=(40, 60))


def graph_of(cards):
    graph = frames.sky(SITE, time=TIME)
    frames.add_image(graph, cards)
    return graph


def ours(cards, *frame_names, **context):
    return frames.as_astropy_wcs(graph_of(cards), *frame_names, **context)


@pytest.mark.parametrize(
    ("source", "target", "world"),
    [
        (header(), header(turn=50), "icrs"),
        (SIP, GALACTIC, "icrs"),
        (header(RADESYS="FK5", EQUINOX=1990.0), GALACTIC, "galactic"),
    ],
)
def test_reproject_gives_what_it_does_with_astropys_wcs(source, target, world):
    expected, covered = reproject_interp((IMAGE, WCS(source)), WCS(target), shape_out=(40, 60))
    assert covered.mean() > 0.3
    for output in ours(target, "pixel0", world), WCS(target):
        result, footprint = reproject_interp((IMAGE, ours(source)), output, shape_out=(40, 60))
        np.testing.assert_array_equal(footprint, covered)
        # astropy stops inverting SIP at 1e-4 pixels, and the image changes by up to 1 a pixel.
        np.testing.assert_allclose(result, expected, rtol=0, atol=1e-4 if source is SIP else PIXELS)


def rendered(wcs):
    figure = Figure(figsize=(4, 3), dpi=80)
    canvas, axes = FigureCanvasAgg(figure), figure.add_subplot(projection=wcs)
    axes.imshow(IMAGE, origin="lower")
    axes.grid()
    axes.plot_coord(ac.SkyCoord(83.8, -5.4, unit="deg"), "o")
    for coordinate in axes.coords:
        coordinate.set_axislabel(" ")  # astropy's own WCS names its axes otherwise
    canvas.draw()
    return np.array(canvas.buffer_rgba(), int), axes


@pytest.mark.parametrize(("cards", "world"), [(header(), "icrs"), (GALACTIC, "galactic")])
def test_wcsaxes_draws_what_it_does_with_astropys_wcs(cards, world):
    np.testing.assert_array_equal(rendered(ours(cards, "pixel0", world))[0], rendered(WCS(cards))[0])


def test_wcsaxes_takes_azimuth_for_the_longitude():
    _, axes = rendered(ours(header(), "pixel0", "altaz"))
    assert [axes.coords[name].coord_type for name in ("az", "alt")] == ["longitude", "latitude"]


def test_the_interface_agrees_with_astropys_wcs():
    wcs, theirs = pickle.loads(pickle.dumps(ours(header()))), WCS(header())
    for name in "pixel_shape", "array_shape", "world_axis_units", "world_axis_physical_types", "world_n_dim":
        assert getattr(wcs, name) == getattr(theirs, name)
    coord = theirs.pixel_to_world([0, 59.5], [3, 39])
    assert wcs.pixel_to_world([0, 59.5], [3, 39]).separation(coord).max() < 1e-3 * u.mas  # rounding
    np.testing.assert_allclose(wcs.world_to_pixel(coord.galactic), [[0, 59.5], [3, 39]], atol=PIXELS)
    assert wcs.world_to_array_index(coord[0]) == (3, 0)
    cut = HighLevelWCSWrapper(SlicedLowLevelWCS(wcs, np.s_[2:, 5:]))
    np.testing.assert_allclose(cut.world_to_pixel(coord[0]), [-5, 1], atol=PIXELS)


def test_pixels_count_from_zero_even_for_a_frame_that_counts_from_one():
    expected = WCS(header()).pixel_to_world_values(0, 0)
    np.testing.assert_allclose(ours(header(), "pixel").pixel_to_world_values(0, 0), expected, rtol=1e-14)
    graph = frames.sky(SITE)
    frames.add_mount(graph, frames.AltAzMount())
    frames.add_camera(graph, frames.Camera(1.0, (101, 51)))
    wcs = frames.as_astropy_wcs(graph, "camera", "altaz", time=TIME, encoders=(120, 40))
    np.testing.assert_allclose(wcs.world_to_pixel_values(120, 40), (100, 50), atol=1e-6)  # pixels: rounding


def test_altaz_keeps_its_own_time_and_air_when_given_another_coordinate():
    wcs = ours(header(), "pixel0", "altaz")
    place = ac.EarthLocation.from_geodetic(SITE.lon, SITE.lat, SITE.height)
    other = ac.AltAz(obstime="2024-01-15T06:00", location=place, pressure=800 * u.hPa)
    coord = WCS(header()).pixel_to_world(7, 9).transform_to(other)
    np.testing.assert_allclose(wcs.world_to_pixel(coord), (7, 9), atol=1e-4)  # 3.6 mas: Earth orientation


@pytest.mark.parametrize("world", ["plane", "native", "pixel"])
def test_a_frame_that_astropy_lacks_gives_quantities(world):
    graph = graph_of(header())
    wcs = frames.as_astropy_wcs(graph, world=world)
    validate_physical_types(wcs.world_axis_physical_types)
    result = wcs.pixel_to_world(7, 9)
    assert [each.unit for each in result] == [u.one if world == "pixel" else u.deg] * 2
    assert [each.value for each in result] == list(graph.route("pixel0", world)(7, 9))
    np.testing.assert_allclose(wcs.world_to_pixel(*result), (7, 9), atol=PIXELS)


def test_a_latitude_beyond_the_pole_has_no_pixel():
    x, _ = ours(header()).world_to_pixel_values([83.8, 83.8], [95, -5.4])
    assert np.isnan(x).tolist() == [True, False]


def test_context_is_one_value_and_is_checked_at_once():
    with pytest.raises(ContextError, match="single value"):
        ours(header(), "pixel0", "altaz", time=[TIME, TIME])
    with pytest.raises(ContextError, match="needs"):
        frames.as_astropy_wcs(frames.from_fits(header()), world="altaz")
