import math
import pickle

import numpy as np
import pytest
from scipy.spatial.transform import RigidTransform, Rotation

from framegraph import (
    InputError,
    Position2D,
    Position3D,
    Rotation2D,
    Rotation3D,
    Transform2D,
    Transform3D,
    Unit,
)


def test_worked_example_in_both_dimensions():
    solid = Transform3D(Position3D.from_cartesian(3, 1, 0), Rotation3D.from_EULER_INTRINSIC_XYZ(0, 0, 180))
    flat = Transform2D(Position2D.from_cartesian(3, 1), Rotation2D.from_CARTESIAN(180))
    assert solid * (2, -1, 0) == pytest.approx([1, 2, 0])
    assert (flat @ Position2D(2, -1)).is_close(Position2D(1, 2))
    assert flat.to_3d().is_close(solid) and (flat * flat.invert()).is_close(Transform2D.identity())


def test_poses_match_scipy():
    rng = np.random.default_rng(0)
    a, b = RigidTransform.from_components(rng.normal(size=(2, 3)), Rotation.random(2, rng=0))
    ours, other, points = (
        Transform3D.from_matrix(a.as_matrix()),
        Transform3D.from_matrix(b.as_matrix()),
        rng.normal(size=(4, 3)),
    )
    assert np.asarray(ours * other.invert()) == pytest.approx((a * b.inv()).as_matrix())
    assert ours * points == pytest.approx(a.apply(points))
    assert (other.rotation * ours) * points == pytest.approx(b.rotation.apply(a.apply(points)))
    assert (ours * other.rotation) * points == pytest.approx(a.apply(b.rotation.apply(points)))
    assert np.asarray(ours.slerp(other, 0.5).position) == pytest.approx((a.translation + b.translation) / 2)
    assert ours.replace(position=other.position) == Transform3D(other.position, ours.rotation)
    assert pickle.loads(pickle.dumps(ours)) == ours


def test_every_form_of_a_position():
    point = Position3D.from_cartesian(0, 3, 3 * math.sqrt(3), units=Unit.M_DEG)
    assert Position3D.from_spherical(6000, 30, 90).is_close(point)
    assert Position3D.from_cylindrical(3, math.pi / 2, 3 * math.sqrt(3), units=Unit.M_RAD).is_close(point)
    assert point.export_as_spherical(units=Unit.M_RAD) == pytest.approx([6, math.pi / 6, math.pi / 2])
    assert point.export_as_cylindrical() == pytest.approx([3000, 90, 3000 * math.sqrt(3)])
    assert Position2D.from_polar(2, 180).export_as_polar() == pytest.approx([2, 180])
    assert Transform3D(point).export_as_matrix(units=Unit.M_DEG)[1, 3] == 3


def test_operators_on_positions():
    p, q = Position3D(1, 2, 3), Position3D(4, 5, 6)
    assert [tuple(each) for each in (p + q, p - q, p * q, p * 2, np.float64(2) * p, p / 2, p.invert())] == [
        (5, 7, 9),
        (-3, -3, -3),
        (-3, 6, -3),
        (2, 4, 6),
        (2, 4, 6),
        (0.5, 1, 1.5),
        (-1, -2, -3),
    ]
    assert repr(Position2D(1, 2).to_3d()) == "Position3D(1, 2, 0 mm)"
    with pytest.raises(TypeError):
        Position2D(1, 2) * Position2D(3, 4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Position3D(1, 2, 3) + Position2D(1, 2), "to_3d"),
        (lambda: Position2D(1, 2) / 0, "zero"),
        (lambda: Transform3D(Rotation3D.identity(), Position3D()), "Rotation3D second"),
        (lambda: Transform3D.from_matrix(np.asarray(Transform3D((1, 2, 3))).T), "transpose"),
    ],
)
def test_mistakes_name_the_mend(call, message):
    with pytest.raises(InputError, match=message):
        call()
