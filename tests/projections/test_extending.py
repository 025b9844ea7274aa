"""A user's own projection, and a new one of the library's."""

import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import frames
from framegraph import Frame, FrameGraph, FrameGraphError
from framegraph import maths as m
from tests.projections.cases import Wcslib, apart_mas, header, lost
from tests.sphere import scattered, separation_mas

pytestmark = pytest.mark.filterwarnings("error")


class OverMaths(frames.Projection):
    def proj(self, x, y, z):
        return m.only(x >= 0, y, z)

    def unproj(self, X, Y):
        return m.sqrt(1 - X * X - Y * Y), X, Y


class OverNumpy(frames.Projection):
    def proj(self, x, y, z):
        return np.where(x >= 0, y, np.nan), z

    def unproj(self, X, Y):
        return np.sqrt(1 - np.linalg.norm([X, Y], axis=0) ** 2), X, Y


def image(projection):
    return frames.WCS((0, 0), np.eye(2), (30, 40), projection)


@pytest.mark.parametrize("kind", [OverMaths, OverNumpy])
def test_a_users_orthographic_matches_wcslib(kind, backend):
    wcs = pickle.loads(pickle.dumps(image(kind())))
    peer, sky = Wcslib(header(frames.Sin(), CRVAL1=30.0, CRVAL2=40.0)), scattered(200)
    pixels, expected = wcs.sky_to_pixel(*sky, backend=backend), peer.inverse(*sky)
    assert np.array_equal(np.isnan(pixels), np.isnan(expected))
    assert np.nanmax(apart_mas(pixels, expected)) < 0.1  # mas, as for the library's own
    assert separation_mas(wcs.pixel_to_sky(*expected, backend=backend), sky)[~lost(expected)].max() < 0.1
    assert separation_mas(wcs.pixel_to_sky(10.0, 20.0, backend=backend), peer(10.0, 20.0)) < 0.1
    assert np.isnan(wcs.pixel_to_sky(60.0, 0.0, backend=backend)).all()


def test_a_subclass_inherits_no_claim_about_its_parents_formulas():
    class Stopped(frames.Tan):
        def proj(self, x, y, z):
            return m.only(x > 0.9, *super().proj(x, y, z))

    graph = frames.sky()
    frames.add_image(graph, image(frames.Tan()))
    frames.add_image(graph, image(Stopped()), name="b")
    # The direction reaches it as a unit vector, although TAN itself would not need that.
    assert np.isnan(graph.convert((40, 0), "pixel", "b.pixel")).all()
    with pytest.raises(FrameGraphError):
        image(Stopped()).to_header()


def joined(source, target, projection):
    graph = FrameGraph()
    graph.add_frame(source)
    graph.add_frame(target)
    graph.add_edge(source.name, target.name, projection)
    return graph


def test_an_edge_may_run_from_the_sphere():
    graph = joined(Frame.sphere("sky"), Frame.plane("map", measure="angle"), frames.Car())
    np.testing.assert_allclose(graph.convert((350, 20), "sky", "map"), (-10, 20), atol=1e-12)  # degrees


def test_a_projection_joins_only_a_plane_and_a_sphere():
    with pytest.raises(FrameGraphError, match="joins a plane to a sphere"):
        joined(Frame.sphere("a"), Frame.sphere("b"), frames.Tan())


def test_a_missing_direction_is_named():
    class Half(frames.Projection):
        proj = OverMaths.proj

    with pytest.raises(FrameGraphError, match="no `unproj`"):
        joined(Frame.plane("map", measure="angle"), Frame.sphere("sky"), Half())


NEW_PROJECTION = """
__all__ += ["New"]

@attrs.frozen
class New(Car):
    code = "NEW"
"""
USE = """
import frames
cards = dict(CTYPE1="RA---NEW", CTYPE2="DEC--NEW", CRPIX1=0, CRPIX2=0, CRVAL1=0, CRVAL2=0, CDELT1=1, CDELT2=1)
wcs = frames.WCS.from_fits(cards)
print(wcs.projection, *map(round, wcs.pixel_to_sky(10.0, 20.0)), wcs.to_header()["CTYPE1"])
"""


def test_a_new_projection_touches_one_source_file(tmp_path):
    shutil.copytree(Path(frames.__file__).parent, tmp_path / "frames")
    with (tmp_path / "frames/projections/cylindrical.py").open("a") as family:
        family.write(NEW_PROJECTION)
    output = subprocess.check_output([sys.executable, "-c", USE], cwd=tmp_path, text=True)
    assert output.split() == ["New", "10", "20", "RA---NEW"]
