"""The chart of the sky, a fit's residuals, and a rig's axes."""

import subprocess
import sys

import numpy as np
import pytest
from astropy import coordinates as ac
from astropy.wcs import WCS
from matplotlib import pyplot
from scipy.spatial.transform import Rotation

import frames
from framegraph import Frame, FrameGraph, InputError, Position3D, Rotation3D, Transform3D, Unit
from tests.sphere import separation_mas

SITE, TIME = ac.EarthLocation.from_geodetic(-116.863, 33.356, 1712), "2024-01-15T05:00:00"
NIGHT = frames.Time("2024-01-15T02:30") + np.linspace(0, 6 * 3600, 25)
M42 = 83.8, -5.4
CARDS = {"NAXIS": 2, "NAXIS1": 800, "NAXIS2": 400, "CRPIX1": 1, "CRPIX2": 1, "CDELT1": -0.01, "CDELT2": 0.01}
CARDS |= {"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CRVAL1": M42[0], "CRVAL2": M42[1]}
OF_DATE = 1.0  # mas: both sides interpolate the same Earth-orientation tables, each in its own way


def misses(points, coord, time):
    """Milliarcseconds between points of a chart and astropy's places."""
    azimuth, zenith_distance = np.transpose(points)
    seen = coord.transform_to(ac.AltAz(obstime=time, location=SITE))
    return separation_mas((np.degrees(azimuth), 90 - zenith_distance), (seen.az.deg, seen.alt.deg))


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_a_track_and_its_times_lie_where_astropy_says():
    axes = frames.plot_sky(frames.sky(SITE), {"M42": M42, "Octans": (0, -88)}, time=NIGHT)
    target = ac.SkyCoord(*M42, unit="deg")
    assert misses(axes.lines[0].get_xydata(), target, NIGHT.iso).max() < OF_DATE
    stamps = [f"2024-01-15T{text.get_text()}" for text in axes.texts]
    assert len(stamps) > 4
    assert misses([text.xy for text in axes.texts], target, stamps).max() < OF_DATE
    assert legend(axes) == ["M42", "Octans (below the horizon)"]


def test_north_is_up_and_east_is_left():
    axes = frames.plot_sky(frames.sky())
    zenith, north, east = axes.transData.transform([(0, 0), (0, 90), (np.pi / 2, 90)])
    assert np.sign(np.round([north - zenith, east - zenith])).tolist() == [[0, 1], [-1, 0]]


def test_a_footprint_is_astropys_at_the_images_own_time():
    axes = frames.plot_sky(frames.from_fits(CARDS, site=SITE, time=TIME), time=NIGHT)
    corners = WCS(CARDS).pixel_to_world([-0.5, 799.5, 799.5, -0.5], [-0.5, -0.5, 399.5, 399.5])
    assert misses(axes.lines[0].get_xydata()[2:-1:32], corners, TIME).max() < OF_DATE
    assert legend(axes) == ["pixel footprint at 2024-01-15 05:00"]


def test_a_cameras_footprint_needs_its_size():
    graph = frames.sky(SITE)
    frames.add_mount(graph, frames.AltAzMount())
    frames.add_camera(graph, frames.Camera(10, (50.5, 20.5)))
    with pytest.raises(InputError, match="width, height"):
        frames.plot_sky(graph, footprints=["camera"], encoders=(90, 40))
    axes = frames.plot_sky(graph, footprints={"camera": (100, 40)}, encoders=(90, 40))
    assert axes.lines[0].get_xydata()[0] == pytest.approx((np.pi / 2, 50))


def test_a_catalogue_is_drawn_at_one_time_but_is_no_track():
    stars = frames.Star(np.linspace(60, 100, 25), 0)
    axes = frames.plot_sky(frames.sky(SITE), {"stars": stars}, time=TIME)
    assert misses(axes.lines[0].get_xydata(), ac.SkyCoord(stars.ra, 0, unit="deg"), TIME).max() < OF_DATE
    with pytest.raises(InputError, match="one target"):
        frames.plot_sky(frames.sky(SITE), {"stars": stars}, time=NIGHT)


def test_residuals_are_drawn_before_and_after_with_the_outliers_row():
    rng = np.random.default_rng(0)
    true = np.column_stack([rng.uniform(0, 360, 40), rng.uniform(20, 80, 40)])
    raw = true + np.array([0.02, 0.01]) + rng.normal(0, 1e-4, true.shape)
    raw[6, 1] += 0.005
    fit = frames.PointingRun(true, raw).fit(["IA", "IE"], omit=[2])
    before, after = frames.plot_residuals(fit)
    np.testing.assert_array_equal(before.collections[0].get_offsets(), fit.raw_residuals)
    np.testing.assert_array_equal(after.collections[0].get_offsets(), fit.residuals)
    assert after.get_title() == f"After 2 terms: RMS {fit.sky_rms:.2f}″"
    assert [text.get_text() for text in after.texts] == ["row 7"]
    assert frames.plot_residuals(fit, ax=[before, after]) == (before, after)
    with pytest.raises(InputError, match="pair of axes"):
        frames.plot_residuals(fit, ax=before)


def test_a_rigs_axes_lie_where_scipy_says_in_the_references_unit():
    graph = frames.sky(SITE)
    pose = Transform3D(
        Position3D.from_cartesian(1, 2, 3, Unit.M_DEG), Rotation3D.from_euler("ZYX", (30, 40, 0))
    )
    graph.register(Frame.space("tube"), "enu", pose)
    axes = frames.plot_axes(graph, "enu", length=0.5)
    assert [text.get_text().strip() for text in axes.texts] == ["enu", "tube"]
    assert axes.get_xlabel() == "east (m)"
    tips = [np.array(line.get_data_3d())[:, 1] for line in axes.lines[-3:]]
    expected = Rotation.from_euler("ZYX", (30, 40, 0), degrees=True).apply(0.5 * np.eye(3)) + np.array(
        [1, 2, 3]
    )
    np.testing.assert_allclose(tips, expected, atol=1e-12)  # metres: rounding


def test_the_galactic_pole_lies_where_astropy_says():
    names = " ".join(text.get_text() for text in frames.plot_axes(frames.sky(), "icrs").texts).split()
    assert set(names) == {"icrs", "fk5", "galactic", "supergalactic", "ecliptic"}
    axes = frames.plot_axes(frames.sky(), "icrs", ["galactic"])
    pole = ac.SkyCoord(0, 90, unit="deg", frame="galactic").icrs.cartesian.xyz.value
    np.testing.assert_allclose(np.array(axes.lines[-1].get_data_3d())[:, 1], pole, atol=1e-10)  # 0.02 mas


def test_the_wrong_kind_of_axes_is_refused():
    with pytest.raises(InputError, match='projection="polar"'):
        frames.plot_sky(frames.sky(), ax=pyplot.subplot())
    with pytest.raises(InputError, match='projection="3d"'):
        frames.plot_axes(frames.sky(), "icrs", [], ax=pyplot.subplot())


def test_names_are_never_read_as_maths():
    name = r"_$\nonsense{$"
    graph = FrameGraph()
    graph.add_frame(Frame.plane(name))
    view = pyplot.figure().add_subplot(xlim=(0, 1), ylim=(0, 1))
    chart = frames.plot_sky(frames.sky(SITE), {name: M42}, time=TIME)
    frames.plot_grid(graph, name, pixel=name, spacing=0.7, ax=view).legend()
    for axes in frames.plot_graph(graph), frames.plot_axes(graph, name), chart, view:
        axes.figure.draw_without_rendering()  # which raises for maths that does not parse
    assert [each.strip().replace(r"\$", "$") for each in legend(chart)] == [name]


def test_matplotlib_and_astropy_wait_until_they_are_needed():
    script = (
        "import sys, frames, frames.cli.draw; frames.plot_graph, frames.plot_residuals, frames.plot_axes; "
        "frames.sky()._repr_svg_(); print({'matplotlib', 'astropy.coordinates', 'astropy.wcs'} & {*sys.modules})"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"
