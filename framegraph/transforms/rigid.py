"""Rotations and rigid transforms as edges, with their lengths put into the frames' units."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np

from framegraph.errors import EdgeError
from framegraph.frame import Frame
from framegraph.geometry import Rotation2D, Rotation3D, Transform2D, Transform3D
from framegraph.transforms.base import Step, Transform
from framegraph.transforms.linear import Affine

Motion: TypeAlias = Rotation2D | Rotation3D | Transform2D | Transform3D


def as_pose(motion: Motion) -> Transform2D | Transform3D:
    """A rotation or a transform, as a transform."""
    if isinstance(motion, Rotation2D):
        return Transform2D(None, motion)
    return Transform3D(None, motion) if isinstance(motion, Rotation3D) else motion


def rigid_affine(motion: Motion, source: Frame, target: Frame) -> Affine:
    """The matrix of `motion` from the unit of `source` to that of `target`."""
    if isinstance(motion, Transform2D | Transform3D):
        matrix, offset = np.asarray(motion.rotation), np.asarray(motion.position)
    else:
        matrix = np.asarray(motion)
        offset = np.zeros(len(matrix))
    name = type(motion).__name__
    for frame in source, target:
        if frame.kind == "general":
            raise EdgeError(
                f'The axes of "{frame.name}" are not Cartesian, so a {name} has no meaning there. '
                "Attach it to another frame, or use an Affine or a FunctionTransform."
            )
        if frame.width != len(matrix):
            mend = "its .to_3d()" if len(matrix) == 2 else name.replace("3D", "2D")
            raise EdgeError(f'"{frame.name}" is a {frame.kind}, which a {name} does not fit. Use {mend}.')
    affine = Affine._exact(matrix * (source.scale / target.scale), offset / target.scale)
    affine.check(source, target)
    return affine


@attrs.frozen
class Rigid(Transform):
    """An edge that holds a fixed rotation or rigid transform."""

    motion: Motion

    def steps(self, source: Frame, target: Frame, **settings: Any) -> Sequence[Step]:
        return (rigid_affine(self.motion, source, target),)
