"""Routes on Dask collections give what they give on NumPy arrays, and only when asked."""

import dask
import dask.array as da
import dask.dataframe as dd
import distributed
import numpy as np
import pandas as pd
import pytest
from astropy import units as u
from astropy.time import Time

import frames
from framegraph import DynamicTransform, FrameGraphError, Rotation3D, Unit
from tests.observing import AIR, EOP, NIGHT, SITE, observed_by_erfa
from tests.sphere import scattered, separation_mas

RA, DEC = scattered(12)
LAZY = da.from_array(RA, 4), da.from_array(DEC, 5)
TIMES = frames.Time("2016-12-31T23:59:55").shifted(np.arange(12.0))  # through a leap second
SAME_DEGREES = 1e-11  # the back ends agree to 0.001 mas, which is 3e-10 degrees


@pytest.fixture
def graph():
    graph = frames.sky(site=SITE)
    graph.defaults["eop"] = EOP
    turn = DynamicTransform(lambda turn: Rotation3D.from_AXIS_ANGLE(0, 0, 1, turn))
    graph.register("turned", parent="icrs", transform=turn)
    return graph


def never():
    """Any computation in this block fails."""
    return dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed too soon"))


def assert_same(lazy, expected):
    found = dask.compute(*lazy, scheduler="synchronous")
    assert [each.shape for each in found] == [each.shape for each in expected]
    np.testing.assert_allclose(found, expected, rtol=0, atol=SAME_DEGREES)


@pytest.mark.parametrize(
    "context",
    [
        {"time": NIGHT},
        {"time": TIMES},
        {"time": TIMES[:3, None]},
        {"time": Time(TIMES.iso)},
        {"time": TIMES.iso.tolist()},
        {"time": TIMES.datetime64},
        {"time": NIGHT, "site": [SITE, frames.Site(lat=-30, lon=20)] * 6},
        {"time": NIGHT, "weather": AIR, "turn": np.zeros(5)},
    ],
)
def test_arrays_with_context(graph, context):
    route = graph.route("icrs", "altaz")
    with never():
        lazy = route(*LAZY, **context)
    assert isinstance(lazy.alt, da.Array)
    assert_same(lazy, route(RA, DEC, **context))


def test_lazy_context_and_defaults_for_each_point(graph):
    route, times = graph.route("icrs", "altaz"), TIMES.datetime64
    assert_same(route(10.0, 20.0, time=da.from_array(times, 5)), route(10.0, 20.0, time=times))
    graph.defaults.update(time=TIMES, turn=np.arange(12.0))
    route = graph.route("turned", "altaz")
    assert_same(route(*LAZY), route(RA, DEC))
    assert_same(route(*map(np.radians, LAZY), units=Unit.MM_RAD), np.radians(route(RA, DEC)))


def test_units_masks_grids_and_rows(graph):
    route = graph.route("icrs", "galactic")
    masked = np.ma.array(DEC, mask=DEC > 30)
    assert_same(route(LAZY[0], np.radians(DEC) * u.rad), route(RA, DEC))
    assert_same(route(LAZY[0], da.from_array(masked, 4)), route(RA, masked))
    assert_same(route(LAZY[0][:, None], LAZY[1]), route(RA[:, None], DEC))
    north = LAZY[1].rechunk(4) > 0  # of a length that is not known yet
    assert_same(route(LAZY[0][north], LAZY[1].rechunk(4)[north]), route(RA[DEC > 0], DEC[DEC > 0]))
    assert_same([route.convert(da.stack(LAZY, axis=-1))], [route.convert(np.column_stack([RA, DEC]))])


def frame():
    times = pd.date_range(NIGHT.iso, periods=12, freq="h", tz="UTC")
    return dd.from_pandas(
        pd.DataFrame({"ra": RA, "dec": DEC, "t": times}, list("abcdefghijkl")), npartitions=3
    )


def test_dataframe_columns_on_a_real_cluster_match_erfa(graph, cluster):
    table, route = frame(), graph.route("icrs", "altaz")
    with never():
        table = table.assign(**route(table.ra, table.dec, time=table.t)._asdict())
        arrays = route(*LAZY, time=TIMES)
    with distributed.Client(cluster, set_as_default=False) as client:
        found, arrays = client.compute(table, sync=True), client.compute(list(arrays), sync=True)
    expected, _ = observed_by_erfa(RA, DEC, 60324, (5 + np.arange(12)) / 24)
    assert (
        separation_mas((found.az, found.alt), expected).max() < 1
    )  # mas, the bar with a time for each point
    assert_same(arrays, route(RA, DEC, time=TIMES))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda route: route(*LAZY), "needs time"),
        (lambda route: route(frame().ra, frame().dec), "needs time"),
        (lambda route: route(*LAZY, tme=NIGHT), '"time"'),
        (lambda route: route(*LAZY, time=LAZY[0]), "bare number"),
        (lambda route: route(LAZY[0], time=NIGHT), "one argument for each"),
        (lambda route: route(*LAZY, time=TIMES[:5]), "broadcast"),
        (lambda route: route(*LAZY, time=NIGHT, out=np.empty((2, 12))), "out="),
        (lambda route: route(frame().ra, DEC, time=NIGHT), "more of its columns"),
    ],
)
def test_a_mistake_is_raised_before_any_work(graph, call, words):
    with never(), pytest.raises(FrameGraphError, match=words):
        call(graph.route("icrs", "altaz"))
