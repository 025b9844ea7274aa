"""Properties of any graph. The reference is one matrix an edge, applied in turn by NumPy."""

import contextlib
import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from framegraph import (
    Affine,
    DynamicTransform,
    EdgeError,
    Frame,
    FrameGraph,
    FunctionTransform,
    NoPathError,
    Trajectory,
    Transform3D,
    Unit,
)
from tests.engine.rigs import random_pose

POINTS = np.random.default_rng(0).uniform(-50, 50, (20, 3))
NAMES = "abcdef"
KINDS = "pose", "rotation", "affine", "function", "dynamic", "trajectory"


def through(matrix, points):
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def as_function(matrix):
    return lambda x, y, z: tuple(through(matrix, np.stack([x, y, z], -1)).T)


def edge(kind, seed, source, target):
    """A transform, and its homogeneous matrix in the frames' own units."""
    pose = random_pose(seed)
    matrix = np.asarray(pose)
    if kind in ("affine", "function"):
        matrix[:3, :3] *= [0.5, -1, 2]
        if kind == "affine":
            return Affine(matrix[:3, :3], matrix[:3, 3]), matrix
        return FunctionTransform(as_function(matrix), as_function(np.linalg.inv(matrix))), matrix
    if kind == "rotation":
        matrix = np.asarray(Transform3D(None, pose.rotation))
    held = {
        "pose": pose,
        "rotation": pose.rotation,
        "dynamic": DynamicTransform(lambda time=1: random_pose(seed + int(time) - 1)),
        "trajectory": Trajectory([0, 1, 2], [Transform3D(), pose, Transform3D()]),
    }
    into, out_of = (np.diag([*[frame.units.millimetres] * 3, 1]) for frame in (source, target))
    return held[kind], np.linalg.inv(out_of) @ matrix @ into


def by_hand(matrices, path):
    points = POINTS
    for a, b in itertools.pairwise(path):
        points = through(matrices[a, b] if (a, b) in matrices else np.linalg.inv(matrices[b, a]), points)
    return points


def frames(units):
    graph = FrameGraph()
    graph.defaults["time"] = 1
    for name, unit in zip(NAMES, units, strict=True):
        graph.add_frame(Frame.space(name, units=unit))
    return graph


def close(a, b):
    return np.abs(a - b).max() < 1e-9 * np.abs(b).max()


names, seeds = st.sampled_from(NAMES), st.integers(0, 5)


@given(
    st.lists(st.sampled_from(Unit), min_size=6, max_size=6),
    st.lists(
        st.tuples(st.sampled_from(KINDS), seeds, st.integers(0, 5), st.booleans()), min_size=5, max_size=5
    ),
    st.sampled_from(["python", "numpy"]),
)
def test_fused_equals_step_by_step_and_the_inverse_cancels(units, links, backend):
    graph, matrices = frames(units), {}
    for k, (kind, seed, back, downward) in enumerate(links, 1):
        ends = (NAMES[k], NAMES[max(k - 1 - back // 3, 0)])[:: -1 if downward else 1]
        transform, matrices[ends] = edge(kind, seed, *(graph.frames[name] for name in ends))
        graph.add_edge(*ends, transform)
    for source in "ab":
        route = graph.route(source, "f", backend)
        there = route.convert(POINTS)
        assert close(there, by_hand(matrices, route.path))
        assert route.inverse.convert(there) == pytest.approx(POINTS, abs=1e-4)  # after scales of up to 1e9


@given(
    st.lists(
        st.tuples(st.sampled_from("++++-xc"), names, names, seeds, st.integers(1, 4)), min_size=8, max_size=25
    )
)
def test_no_stale_route_after_any_changes(changes):
    graph, model, matrices = frames([Unit.MM_DEG] * 6), nx.empty_graph(NAMES), {}
    for change, a, b, seed, cost in changes:
        if change == "c":
            graph = graph.copy()
        elif change == "x":
            graph.remove_frame(a)
            graph.add_frame(Frame.space(a))
            model.remove_edges_from(list(model.edges(a)))
        elif change == "-":
            with contextlib.suppress(EdgeError):
                graph.remove_edge(a, b)
            model.remove_edges_from([(a, b)])
        elif a != b:
            graph.add_edge(a, b, random_pose(seed), cost=cost, replace=True)
            model.add_edge(a, b, weight=cost)
            matrices.pop((b, a), None)
            matrices[a, b] = np.asarray(random_pose(seed))
        for source, target in ("a", "f"), ("b", "c"), ("e", "d"):
            if not nx.has_path(model, source, target):
                with pytest.raises(NoPathError):
                    graph.route(source, target)
                continue
            route = graph.route(source, target)
            assert nx.path_weight(model, route.path, "weight") == nx.dijkstra_path_length(
                model, source, target
            )
            assert close(route.convert(POINTS), by_hand(matrices, route.path))
