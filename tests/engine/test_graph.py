import pickle

import networkx as nx
import numpy as np
import pytest

from framegraph import (
    Affine,
    ContextError,
    DynamicTransform,
    EdgeError,
    Frame,
    FrameGraph,
    FunctionTransform,
    InputError,
    NoPathError,
    Position3D,
    Rotation2D,
    Transform2D,
    Transform3D,
    Unit,
    UnknownFrameError,
)
from tests.engine.rigs import about_z, chain, random_pose


def test_a_registered_frame_is_like_its_parent():
    graph = FrameGraph()
    graph.add_frame(Frame.space("Dome Floor", ("u", "v", "w"), units=Unit.M_DEG))
    arm = graph.register("arm", parent="dome-floor", transform=Transform3D((1000, 0, 0), about_z(90)))
    assert (arm.kind, arm.axes, arm.units) == ("space", ("u", "v", "w"), Unit.M_DEG)
    assert graph.convert((1, 0, 0), "ARM", "dome_floor") == pytest.approx([1, 1, 0])
    assert graph.convert(Position3D(1000, 0, 0), "arm", "domefloor").is_close(Position3D(1000, 1000, 0))
    assert list(graph.frames) == ["Dome Floor", "arm"] and "arm" in graph and 5 not in graph


def test_frames_in_different_units_scale(backend):
    graph = chain()
    graph.register(Frame.space("metres", units=Unit.M_DEG), "a", Transform3D((500, 0, 0)))
    assert graph.convert((1, 2, 3), "metres", "a", backend=backend) == pytest.approx([1500, 2000, 3000])
    assert graph.transform("a", "metres").is_close(Transform3D((-500, 0, 0)))
    with pytest.raises(InputError, match="angles only"):
        graph.convert((1, 2, 3), "a", "a", units=Unit.M_DEG)


def test_the_cheapest_path_wins_and_ties_do_not_depend_on_order():
    paths = []
    for order in "bc", "cb":
        graph = FrameGraph()
        for name in "a", *order, "d":
            graph.add_frame(Frame.space(name))
        for name in order:
            graph.add_edge("a", name, about_z(0))
            graph.add_edge(name, "d", about_z(0))
        paths += graph.path("a", "d"), graph.path("d", "a")[::-1]
    assert paths == [paths[0]] * 4
    graph.add_edge("a", "d", about_z(0), cost=2.5)
    assert len(graph.route("a", "d").path) == 3
    graph.add_edge("a", "d", about_z(0), cost=1.5, replace=True)
    assert graph.route("a", "d").path == ["a", "d"]


def test_transform_is_the_product_of_the_poses():
    first, second = random_pose(1), random_pose(2)
    graph = chain(first, second, DynamicTransform(lambda turn: about_z(turn)))
    assert graph.transform("a", "d", turn=30).is_close(about_z(30) * second * first)
    assert graph.transform("c", "a").is_close((second * first).invert())
    flat = Transform2D((1, 2), Rotation2D.from_CARTESIAN(20))
    assert chain(flat, kind=Frame.plane).transform("a", "b").is_close(flat)
    assert chain(about_z(5), kind=Frame.sphere).transform("a", "b").rotation.is_close(about_z(5))
    for edge in Affine(np.eye(3) * 2), FunctionTransform(lambda x, y, z: (x, y, z)):
        with pytest.raises(EdgeError, match="not rigid"):
            chain(edge).transform("a", "b")


def test_loops_that_do_not_close_are_listed():
    first, second = random_pose(1), random_pose(2)
    graph = chain(first, second)
    graph.add_edge("a", "c", second * first)
    assert graph.check_loops() == []
    graph.add_edge("a", "c", Transform3D((0, 3, 4)) * second * first, replace=True)
    (loop,) = graph.check_loops()
    assert (set(loop.frames), loop.error) == ({"a", "b", "c"}, pytest.approx(5))


def test_loops_through_functions_and_context():
    graph = chain(about_z(10), DynamicTransform(lambda turn: about_z(turn)), kind=Frame.sphere)
    graph.add_edge("a", "c", FunctionTransform(lambda lon, lat: (lon + 30, lat)))
    assert graph.check_loops(turn=20) == []
    assert graph.check_loops(turn=21)[0].angle == pytest.approx(1, abs=1e-3)


def test_a_change_drops_only_the_routes_that_it_touches():
    graph = chain(random_pose(1), random_pose(2), random_pose(3))
    near, far = graph.route("a", "b"), graph.route("a", "d")
    before = far(1, 2, 3)
    graph.add_edge("c", "d", random_pose(4), replace=True)
    assert graph.route("a", "b") is near and graph.route("a", "d") is not far
    assert far(1, 2, 3) == before != graph.route("a", "d")(1, 2, 3)


def test_a_route_keeps_the_defaults_that_it_was_made_with():
    graph = chain(DynamicTransform(lambda turn: about_z(turn)), kind=Frame.sphere)
    graph.defaults["turn"] = 10
    old = graph.route("a", "b")
    graph.defaults["turn"] = 20
    assert [old(0, 0).lon, graph.route("a", "b")(0, 0).lon, old(0, 0, turn=30).lon] == pytest.approx(
        [10, 20, 30]
    )


def test_copies_and_pickles_stand_alone():
    graph = chain(random_pose(1), random_pose(2))
    graph.add_alias("start", "a")
    expected = graph.convert((1, 2, 3), "start", "c")
    twins = graph.copy(), pickle.loads(pickle.dumps(graph))
    graph.remove_frame("b")
    assert "b" not in graph and not graph.edges
    for twin in twins:
        assert twin.convert((1, 2, 3), "start", "c") == pytest.approx(expected)


def test_the_networkx_view_is_read_only():
    view = chain(about_z(1)).networkx
    assert view["a"]["b"]["transform"] == about_z(1)
    with pytest.raises(nx.NetworkXError):
        view.remove_node("a")


def test_a_chain_ten_thousand_deep_converts():
    graph, link = chain(), Transform3D((1, 0, 0))
    for k in range(10_000):
        graph.register(f"link {k}", f"link {k - 1}" if k else "a", link)
    assert graph.convert((0, 0, 0), "link 9999", "a").tolist() == [10_000, 0, 0]


def test_printing_a_route_shows_what_fusion_left():
    assert (
        str(chain(random_pose(1), random_pose(2)).route("a", "c"))
        == "a -> b -> c\n  1. 3 by 3 matrix and offset"
    )
    assert str(chain(about_z(9), about_z(-9)).route("a", "c")) == "a -> b -> c"


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda g: g.path("a", "cc"), UnknownFrameError, 'No frame "cc". Did you mean "c"'),
        (lambda g: g.path("c", "a"), NoPathError, 'from "b" to "c" is one-way'),
        (lambda g: g.route("a", "c").inverse, NoPathError, "one-way"),
        (lambda g: (g.remove_edge("b", "a"), g.path("a", "c")), NoPathError, "not connected"),
        (lambda g: g.remove_edge("a", "c"), EdgeError, "no edge"),
        (lambda g: g.add_edge("b", "a", about_z(1)), EdgeError, "replace=True"),
        (lambda g: g.add_edge("a", "a", about_z(1)), EdgeError, "both ends"),
        (lambda g: g.add_edge("a", "c", np.eye(3)), EdgeError, "Affine"),
        (lambda g: g.add_edge("a", "c", lambda x: x), EdgeError, "FunctionTransform"),
        (lambda g: g.add_edge("a", "c", about_z(1), cost=-1), EdgeError, "cost"),
        (lambda g: g.add_edge("a", "c", Rotation2D.identity()), EdgeError, "to_3d"),
        (lambda g: g.register("A", "b", about_z(1)), EdgeError, "is taken"),
        (lambda g: g.add_frame("z"), InputError, "Frame.space"),
        (lambda g: g.route("a", "b", backend="nmba"), InputError, 'Did you mean "numba"'),
        (lambda g: g.convert((1, 2, 3), "a", "b", tiem=1), ContextError, "tiem"),
        (lambda g: chain(random_pose(1), kind=Frame.sphere), EdgeError, "cannot be translated"),
        (lambda g: Affine([[1, 2], [2, 4]]), InputError, "singular"),
        (lambda g: Frame.plane("p", ("x", "x")), InputError, "different axis names"),
    ],
)
def test_mistakes_name_the_mend(call, error, message):
    with pytest.raises(error, match=message):
        call(chain(about_z(1), FunctionTransform(lambda x, y, z: (x, y, z))))
