"""A step whose numbers follow a setting is traced once, and never runs with an earlier setting's numbers."""

import attrs
import numpy as np
import pytest

from framegraph import Affine, Frame, FrameGraph, FunctionTransform, Keyword, Step, Transform


@attrs.frozen
class Stretch(Step):
    tunable: tuple
    note: object
    power: int = 1

    def forward(self, x, y):
        self.note(x)
        return x * self.tunable[0] ** self.power, y + self.tunable[1]

    def inverse(self, x, y):
        return x / self.tunable[0] ** self.power, y - self.tunable[1]


class Expansion(Transform):
    keywords = tuple(Keyword(name, 1, setting=float) for name in ("heat", "power", "zoom"))

    def __init__(self):
        self.calls = []

    def steps(self, source, target, *, heat, power, zoom):
        return Stretch((heat, -heat), self.calls.append, int(power)), Affine(np.eye(2) * zoom)


def rig(edge):
    graph = FrameGraph()
    graph.add_frame(Frame.plane("hot"))
    graph.register("cold", "hot", edge)
    return graph


@pytest.mark.parametrize("x", [3.0, np.arange(2000.0)], ids=["point", "array"])
def test_new_numbers_need_no_new_trace(x, backend):
    edge = Expansion()
    route = rig(edge).route("cold", "hot", backend)
    for heat in 1, 2, 0.5, -7, 2:
        np.testing.assert_allclose(route(x, 5.0, heat=heat), np.broadcast_arrays(x * heat, 5 - heat))
        np.testing.assert_allclose(route.inverse(x, 5.0, heat=heat), np.broadcast_arrays(x / heat, 5 + heat))
    assert len(edge.calls) <= 2  # one trace for a point, and one for columns
    for heat in 2, 3:
        np.testing.assert_allclose(route.jacobian(3.0, 5.0, heat=heat), np.diag([heat, 1]))


def test_any_other_change_is_traced_again(backend):
    route, x = rig(Expansion()).route("cold", "hot", backend), np.array([3.0, 4.0])
    for heat, power, zoom in (2, 1, 2), (3, 2, 2), (4, 2, 5), (5, 2, 1):
        assert route(x, 0, heat=heat, power=power, zoom=zoom).x == pytest.approx(x * heat**power * zoom)


def test_beside_a_function_of_arrays(backend):
    graph = rig(Expansion())
    graph.register("sorted", "cold", FunctionTransform(lambda x, y: (np.maximum(x, y), np.minimum(x, y))))
    route = graph.route("sorted", "hot", backend)
    assert [route(1.0, 3.0, heat=heat) for heat in (2, 4)] == [(6, -1), (12, -3)]
