"""Edges that move, that are functions, or that a user writes."""

import datetime
import pickle

import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

from framegraph import (
    Affine,
    ContextError,
    DynamicTransform,
    EdgeError,
    Frame,
    FunctionTransform,
    InputError,
    Rotation2D,
    Rotation3D,
    Step,
    Trajectory,
    Transform2D,
    Transform3D,
    maths,
)
from tests.engine.rigs import about_z, chain, random_pose

TIMES = np.array([0.0, 1.0, 2.5, 7.0])
POSES = [random_pose(seed) for seed in range(4)]


class Barrel(Step):
    total_inverse = False

    def forward(self, x, y, *, k=0.01):
        scale = 1 + k * (x * x + y * y)
        return x * scale, y * scale

    def inverse(self, u, v, *, k=0.01):
        def miss(x, y):
            seen = self.forward(x, y, k=k)
            return seen[0] - u, seen[1] - v

        return maths.solve(miss, (u, v), tolerance=1e-12)


class Stepped(Step):
    def forward(self, x, y):
        return np.interp(x, [0, 10], [0, 20]), y


def test_a_trajectory_matches_scipy(backend):
    at, point = np.linspace(0, 7, 57), [3.0, -4.0, 5.0]
    turned = Slerp(TIMES, Rotation.concatenate([pose.rotation.to_scipy() for pose in POSES]))(at).apply(point)
    moved = np.transpose([np.interp(at, TIMES, axis) for axis in np.transpose([p.position for p in POSES])])
    route = chain(Trajectory(TIMES, POSES)).route("a", "b", backend)
    assert route.convert(point, time=at) == pytest.approx(turned + moved, abs=1e-11)
    assert route.inverse.convert(turned + moved, time=at) == pytest.approx(np.tile(point, (57, 1)), abs=1e-11)
    assert pickle.loads(pickle.dumps(route))(*point, time=at[9]) == pytest.approx((turned + moved)[9])


def test_a_trajectory_over_dates_has_a_span_and_a_rate():
    start = np.datetime64("2026-01-15T05:00:00")
    poses = [Transform2D(), Transform2D((20, 0), Rotation2D.from_CARTESIAN(90))]
    route = chain(Trajectory([start, start + 10], poses), kind=Frame.plane).route("a", "b")
    for time in (
        start + 5,
        "2026-01-15T06:00:05+01:00",
        datetime.datetime(2026, 1, 15, 5, 0, 5, tzinfo=datetime.UTC),
    ):
        assert route(2**0.5, 0, time=time) == pytest.approx((11, 1))
    assert route.rate(0, 0, time=start + 10) == pytest.approx((2, 0))
    with pytest.raises(ContextError, match=r"runs from 2026-01-15T05:00:00 to 2026-01-15T05:00:10"):
        route(0, 0, time=start + 11)
    with pytest.raises(ContextError, match="must be a date"):
        route(0, 0, time=5)
    with pytest.raises(InputError, match="must rise"):
        Trajectory([1, 0], poses)


def test_a_dynamic_edge_is_called_once_for_each_distinct_value(backend):
    calls = []

    def pose(angle, lift=0):
        calls.append((angle, lift))
        return Transform3D((0, 0, lift), about_z(angle))

    route = chain(DynamicTransform(pose)).route("a", "b", backend)
    x, _, z = route(1, 0, 0, angle=[0, 60, 0, 60, np.nan], lift=np.array([[1], [2]]))
    assert sorted(calls) == [(0, 1), (0, 2), (60, 1), (60, 2)]
    assert x[0] == pytest.approx([1, 0.5, 1, 0.5, np.nan], nan_ok=True) and z[:, 0].tolist() == [1, 2]
    with pytest.raises(ContextError, match="Pass angle="):
        route(1, 0, 0)


def test_a_dynamic_edge_takes_words_and_has_a_rate():
    graph = chain(
        DynamicTransform(lambda port, time: about_z({"left": 10, "right": 20}[port] * time)),
        kind=Frame.sphere,
    )
    assert graph.route("a", "b")(0, 0, port=["left", "right"], time=1).lon == pytest.approx([10, 20])
    assert graph.route("a", "b").rate(0, 0, port="left", time=0) == pytest.approx((10, 0))


def test_a_function_mixes_with_compiled_steps(backend):
    shift = FunctionTransform(
        lambda lon, lat, *, by=1: (lon + by, lat), lambda lon, lat, *, by=1: (lon - by, lat)
    )
    route = chain(about_z(10), shift, about_z(5), kind=Frame.sphere).route("a", "d", backend)
    lon = np.linspace(0, 300, 40_000 if backend != "python" else 50)
    assert np.allclose(route(lon, 20).lon, lon + 16)
    assert route.inverse(30, 20, by=2) == pytest.approx((13, 20))
    assert route.jacobian(350, 20) == pytest.approx(np.eye(2), abs=1e-7)


def test_a_users_step_runs_on_every_back_end_with_exact_derivatives(backend):
    route = chain(Affine(np.eye(2) * 2), Barrel(), kind=Frame.plane).route("a", "c", backend)
    assert route(1.5, 2) == pytest.approx((3.75, 5))
    assert route.inverse([3.75, 4.5], [5, 6], k=[0.01, 0.02]).x == pytest.approx([1.5, 1.5])
    slopes = 2 * np.array([[1.25 + 0.18, 0.24], [0.24, 1.25 + 0.32]])
    assert route.jacobian(1.5, 2) == pytest.approx(slopes, abs=1e-14)
    assert route.inverse.jacobian(3.75, 5) == pytest.approx(np.linalg.inv(slopes), abs=1e-12)


def test_routes_of_one_shape_keep_their_own_matrices():
    for seed in range(3):
        pose = random_pose(seed)
        assert chain(pose).convert((1, 2, 3), "a", "b") == pytest.approx(pose * (1, 2, 3))


def test_a_step_written_over_numpy_works_too(backend):
    assert chain(Stepped(), kind=Frame.plane).convert(
        [[1, 2], [3, 4]], "a", "b", backend=backend
    ).tolist() == [[2, 2], [6, 4]]


def test_a_wide_matrix_is_one_way_and_a_shear_keeps_directions_whole():
    graph = chain()
    graph.add_frame(Frame.plane("shadow"))
    graph.add_edge("a", "shadow", Affine([[1, 0, 1], [0, 1, 0]], [10, 0]))
    assert graph.convert((1, 2, 3), "a", "shadow").tolist() == [14, 2]
    stretched = chain(Affine(np.diag([1, 1, 3**0.5])), Rotation3D.identity(), kind=Frame.sphere)
    assert stretched.convert((10, 45), "a", "c") == pytest.approx([10, 60])


def test_the_jacobian_does_not_jump_where_longitude_wraps(backend):
    route = chain(about_z(10), kind=Frame.sphere).route("a", "b", backend)
    assert route.jacobian([349.9999999, 350, 350.0000001], 5) == pytest.approx(np.tile(np.eye(2), (3, 1, 1)))


@pytest.mark.parametrize(
    ("transform", "message"),
    [
        (lambda: FunctionTransform(lambda x, y: (x, y)), "must take the 3 coordinates"),
        (lambda: FunctionTransform(lambda x, y, z: (x, y)), "returned 2 coordinates"),
        (
            lambda: FunctionTransform(lambda x, y, z: (x if x > 0 else 0, y, z)),
            "`where` in the place of `if`",
        ),
        (lambda: DynamicTransform(lambda: np.eye(3)), "Return a rotation"),
        (lambda: DynamicTransform(lambda units: about_z(1)), "another name"),
        (lambda: Barrel, "Make an instance"),
    ],
)
def test_a_faulty_edge_is_explained(transform, message):
    with pytest.raises(EdgeError, match=message):
        chain(transform()).convert(np.ones((4, 3)), "a", "b")
