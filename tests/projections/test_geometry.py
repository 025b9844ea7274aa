"""What each map must be by its definition, at the places where WCSLIB is no guide."""

import numpy as np
import pytest

import frames
from tests.projections.cases import apart_mas, graticule, label, lost, projections, route, typical
from tests.sphere import scattered, separation_mas

pytestmark = pytest.mark.filterwarnings("error")

EXACT = [projection for projection in projections(draws=1) if projection.code != "CSC"]


def centred(projection):
    return projection.code != "ZPN" or projection.coefficients[0] == 0


@pytest.mark.parametrize("projection", [*projections(draws=1), frames.Air(-85)], ids=label)
def test_bounds_hold_the_map_and_little_more(projection):
    sky = np.hstack([scattered(10_000), graticule()])
    plane = np.radians(route(projection).inverse(*sky))
    for values, (low, high) in zip(plane, projection.bounds(), strict=True):
        assert low - 1e-12 <= np.nanmin(values) and np.nanmax(values) <= high + 1e-12  # radians, of rounding
        assert type(low) is type(high) is float


@pytest.mark.parametrize("code", frames.PROJECTIONS)
def test_finite_bounds_are_reached(code):
    projection = typical(code)
    (left, right), (bottom, top) = bounds = np.clip(projection.bounds(), -10, 10)
    plane = np.mgrid[left:right:200j, bottom:top:200j].reshape(2, -1)
    shown = plane[:, ~lost(projection.unproj(*plane))]
    reached = np.transpose([shown.min(axis=1), shown.max(axis=1)])
    # A pointed map is narrower than this grid's spacing for a few cells.
    assert (abs(reached - bounds) <= 4 * np.diff(bounds) / 199)[np.isfinite(projection.bounds())].all()


@pytest.mark.parametrize("projection", EXACT, ids=label)
def test_poles_seams_and_edges_come_back(projection):
    to_sky, sky = route(projection), graticule()
    plane = to_sky.inverse(*sky)
    # At a limb the angle goes as the square root of the distance on the plane: sqrt(1e-15) radians is 7 mas.
    assert separation_mas(to_sky(*plane), sky)[~lost(plane)].max() < 20


@pytest.mark.parametrize("projection", list(filter(centred, EXACT)), ids=label)
def test_no_digits_are_lost_near_the_reference_point(projection):
    rng = np.random.default_rng(0)
    radius, angle = 10 ** rng.uniform(-14, -1, 500), rng.uniform(0, 7, 500)
    plane, to_sky = (radius * np.cos(angle), radius * np.sin(angle)), route(projection)
    assert apart_mas(to_sky.inverse(*to_sky(*plane)), plane).max() < 0.001  # arccos would lose 2 mas
    assert separation_mas(to_sky(0.0, 0.0), (0, 0)) < 0.001


@pytest.mark.parametrize("code", frames.PROJECTIONS)
def test_the_slope_at_the_reference_point_matches_differences(code):
    to_plane, step = route(typical(code)).inverse, 1e-6
    along = [np.subtract(to_plane(*step * axis), to_plane(*-step * axis)) / (2 * step) for axis in np.eye(2)]
    np.testing.assert_allclose(to_plane.jacobian(0.0, 0.0), np.transpose(along), atol=1e-6)  # rounding / step


def local_scales(code):
    """d(X, Y) / d(east, north) at points all over the map."""
    lon, lat = scattered(500)
    slopes = route(typical(code)).inverse.jacobian(lon, lat)
    slopes[:, :, 0] /= np.cos(np.radians(lat))[:, None]
    return slopes


@pytest.mark.parametrize(
    "code", ["ZEA", "CEA", "SFL", "PAR", "MOL", "AIT", "COE", "BON", "QSC", "HPX", "XPH"]
)
def test_equal_area_maps_keep_area(code):
    areas = np.linalg.det(local_scales(code))
    np.testing.assert_allclose(areas, areas[0], rtol=1e-9)  # exact derivatives, so only rounding


@pytest.mark.parametrize("code", ["STG", "MER", "COO"])
def test_conformal_maps_keep_shape(code):
    longer, shorter = np.linalg.svd(local_scales(code), compute_uv=False).T
    np.testing.assert_allclose(longer, shorter, rtol=1e-9)  # exact derivatives, so only rounding


def test_the_horizon_has_no_image():
    assert lost(route(frames.Tan()).inverse([90, 270, 0, 180], [0, 30, 90, 0])).all()
    assert lost(route(frames.Mer()).inverse([0, 0], [90, -90])).all()
    assert lost(route(frames.Stg()).inverse(180.0, 0.0))


def test_a_view_from_outside_shows_nothing_behind_the_eye():
    # The eye is beside the sphere, so some lines through it meet the sphere on the side away from the plane.
    to_sky = route(frames.Szp(1.5, 10, 15))
    plane = np.random.default_rng(0).uniform(-2000, 2000, (2, 5000))
    sky = to_sky(*plane)
    assert apart_mas(to_sky.inverse(*sky), plane)[~lost(sky)].max() < 0.1
