"""One formula, three back ends."""

import pickle

import numpy as np
import pytest

import frames
from tests.projections.cases import apart_mas, graticule, label, lost, over_the_plane, route, typical
from tests.sphere import scattered, separation_mas

pytestmark = pytest.mark.filterwarnings("error")

AGREEMENT_MAS = 0.001  # the back ends differ in rounding and in their elementary functions

# One of each kind, and those whose parameters choose another formula.
KINDS = [*map(typical, frames.PROJECTIONS), frames.Sin(), frames.Azp(0.5), frames.Hpx(3, 4), frames.Air(-85)]
every_kind = pytest.mark.parametrize("projection", KINDS, ids=label)
others = pytest.mark.parametrize("other", ["python", "numba"])


@every_kind
@others
def test_plane_to_sphere_agrees_with_numpy(projection, other):
    awkward = [0, np.nan, 1, np.inf, 1e300, -1e30], [0, 1, np.nan, 1, 1, 1e30]
    plane = np.hstack([over_the_plane(projection, 400), awkward])
    expected, found = route(projection)(*plane), route(projection, other)(*plane)
    for axis in (*expected, *found):
        assert np.array_equal(np.isnan(axis), lost(expected))
    assert lost(found)[-5:-2].all()
    assert np.nanmax(separation_mas(found, expected)) < AGREEMENT_MAS


@every_kind
@others
def test_sphere_to_plane_agrees_with_numpy(projection, other):
    sky = np.hstack([scattered(400), graticule(), ([np.nan, 1, np.inf], [1, np.nan, 1])])
    reference = route(projection)
    expected, found = reference.inverse(*sky), route(projection, other).inverse(*sky)
    for axis in (*expected, *found):
        assert np.array_equal(np.isnan(axis), lost(expected))
    assert lost(found)[-3:].all()
    # On the sky where the plane magnifies rounding, or where a pole or a seam is drawn in several places.
    apart = np.fmin(apart_mas(found, expected), separation_mas(reference(*found), reference(*expected)))
    assert np.nanmax(apart) < AGREEMENT_MAS


@every_kind
def test_a_pickled_route_gives_the_same_answers(projection):
    assert pickle.loads(pickle.dumps(projection)) == projection
    plane, original = over_the_plane(projection, 50), route(projection)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(original))(*plane), original(*plane))
