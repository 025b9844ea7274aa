"""Small graphs for the engine's tests."""

import numpy as np
from scipy.spatial.transform import Rotation

from framegraph import Frame, FrameGraph, Rotation3D, Transform3D


def about_z(angle):
    return Rotation3D.from_EULER_INTRINSIC_XYZ(0, 0, angle)


def random_pose(seed):
    return Transform3D(
        np.random.default_rng(seed).uniform(-100, 100, 3), Rotation3D.from_scipy(Rotation.random(rng=seed))
    )


def chain(*transforms, kind=Frame.space):
    """Frames "a", "b", "c" and so on, with each transform leading from one to the next."""
    graph, names = FrameGraph(), "abcdefghijklm"
    graph.add_frame(kind("a"))
    for source, target, transform in zip(names, names[1:], transforms, strict=False):
        graph.add_frame(kind(target))
        graph.add_edge(source, target, transform)
    return graph
