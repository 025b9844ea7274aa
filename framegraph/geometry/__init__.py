"""Units, positions, rotations and rigid transforms, in two and three dimensions."""

from framegraph.geometry.position import Position2D, Position3D
from framegraph.geometry.rigid import Transform2D, Transform3D
from framegraph.geometry.rotation import Rotation2D, Rotation3D
from framegraph.geometry.units import Unit

__all__ = ["Position2D", "Position3D", "Rotation2D", "Rotation3D", "Transform2D", "Transform3D", "Unit"]
