"""`proj` and `unproj`, called without a graph."""

import astropy.units as u
import erfa
import numpy as np
import pytest

import frames
from framegraph import FrameGraphError
from tests.projections.cases import lost, over_the_plane, route, typical

pytestmark = pytest.mark.filterwarnings("error")

ROUNDING = 1e-12  # radians
every_code = pytest.mark.parametrize("code", frames.PROJECTIONS)


@every_code
def test_arrays_give_what_a_route_gives(code):
    projection = typical(code)
    plane = np.reshape(over_the_plane(projection, 200), (2, 10, 20))
    sky = route(projection)(*plane)
    vector = projection.unproj(*np.radians(plane))
    with np.errstate(invalid="ignore"):
        expected = np.moveaxis(erfa.s2c(*np.radians(sky)), -1, 0) + 0 * sky[0]
    np.testing.assert_allclose(vector, expected, atol=ROUNDING)
    np.testing.assert_allclose(
        projection.proj(*vector), np.radians(route(projection).inverse(*sky)), atol=ROUNDING
    )


@every_code
def test_floats_give_floats(code):
    projection = typical(code)
    vector = projection.unproj(0.1, -0.2)
    point = projection.proj(*vector)
    assert all(isinstance(value, float) for value in (*vector, *point))
    np.testing.assert_allclose(vector, np.ravel(projection.unproj([0.1], -0.2)), atol=ROUNDING)
    np.testing.assert_allclose(projection.proj(1, 0, 0), (0, 0), atol=ROUNDING)
    projection.proj(-1, 0, 0), projection.proj(0, 0, 1)  # no ZeroDivisionError


@every_code
def test_a_lost_point_is_nan_throughout(code):
    projection = typical(code)
    assert np.isnan(projection.unproj([np.nan, 0.1, np.inf], [0.1, np.nan, 0.1])).all()
    assert np.isnan(projection.proj(0.6, 0.8, np.nan)).all()
    assert np.shape(projection.unproj([], [])) == (3, 0)


def test_tan_and_sin_are_the_textbook_formulas():
    x, y, z = np.array([2, 3, 6]) / 7
    assert frames.Tan().proj(x, y, z) == pytest.approx((y / x, z / x))
    assert frames.Tan().unproj(1.5, 3) == pytest.approx((x, y, z))
    assert frames.Sin().proj(x, y, z) == pytest.approx((y, z))
    assert frames.Sin().unproj(y, z) == pytest.approx((x, y, z))
    assert np.isnan([frames.Tan().proj(-x, y, z), frames.Sin().proj(-x, y, z)]).all()
    assert np.isnan(frames.Sin().unproj(0.8, 0.8)).all()


def test_units_and_masks_are_honoured():
    assert frames.Car().unproj(90 * u.deg, 0) == pytest.approx((0, 1, 0))
    assert lost(frames.Car().unproj(np.ma.array([0.1, 0.2], mask=[True, False]), 0)).tolist() == [True, False]
    with pytest.raises(FrameGraphError, match="converts to rad"):
        frames.Car().unproj(1 * u.m, 0)
