import erfa
import numpy as np
import pytest

import frames
from framegraph import InputError, NoPathError, Position3D, Transform3D
from tests.observing import SITE
from tests.sphere import scattered


def test_geodetic_matches_erfa_and_returns(backend):
    lon, lat = scattered(300)
    lon, lat = np.append(lon - 180, [0, 180, 10, 10]), np.append(lat, [90, 0, -90, 89.9999999])
    height = np.array([-11_000, 0, 8848, 4e5, 3.6e7])[:, None]
    route = frames.sky().route("geodetic", "itrs", backend)
    there, back = np.stack(route(lon, lat, height), -1), route.inverse(*route(lon, lat, height))
    assert np.abs(there - erfa.gd2gc(1, *np.radians([lon, lat]), height)).max() < 1e-7  # metres
    assert np.abs(erfa.gd2gc(1, *np.radians(back[:2]), back.height) - there).max() < 1e-7
    assert np.abs(back.height - height).max() < 1e-7 and ((back.lon > -180) & (back.lon <= 180)).all()


def test_a_drone_gives_the_direction_that_erfa_does():
    graph, drone = frames.sky(SITE), (-116.85, 33.36, 2500)
    line = erfa.gd2gc(1, *np.radians(drone[:2]), drone[2]) - SITE.geocentric
    lon, dec = erfa.c2s(line)
    expected = np.degrees(erfa.hd2ae(np.radians(SITE.lon) - lon, dec, np.radians(SITE.lat)))
    assert graph.convert(drone, "geodetic", "altaz") == pytest.approx(expected, abs=1e-9)
    assert np.isnan(graph.convert((0, 0, 0), "enu", "altaz")).all()


def test_a_mast_in_millimetres_joins_the_earth():
    graph = frames.sky(SITE)
    graph.register("mast", "enu", Transform3D(Position3D(10_000, 0, 10_000)))
    assert graph.convert((0, 0, 0), "mast", "altaz") == pytest.approx([90, 45])
    with pytest.raises(NoPathError, match='"enu" to "altaz" is one-way'):
        graph.path("altaz", "mast")
    with pytest.raises(InputError, match="longitude first"):
        graph.convert((33, -116, 0), "geodetic", "itrs")
