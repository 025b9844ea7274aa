"""Rotations against SciPy's. Matrices agree to 1e-12, which is some thousands of roundings."""

import itertools
import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

from framegraph import InputError, Position3D, Rotation2D, Rotation3D, Unit

SEQUENCES = [
    "".join(s) for axes in ("XYZ", "xyz") for s in itertools.product(axes, repeat=3) if s[0] != s[1] != s[2]
]
AXES = Rotation.random(10, rng=1).apply([1, 0, 0]).tolist() + np.eye(3).tolist()
RANDOM = list(Rotation.random(40, rng=0))
EXTREME = [
    Rotation.from_rotvec(np.multiply(axis, angle), degrees=True)
    for axis in AXES
    for angle in (0, 1e-12, 1e-6, 180 - 1e-6, 180 - 1e-12, 180)
]


def same(ours, theirs):
    return np.abs(np.asarray(ours) - theirs.as_matrix()).max() < 1e-12


def about_z(angle):
    return Rotation3D.from_EULER_INTRINSIC_XYZ(0, 0, angle)


@pytest.mark.parametrize("sequence", SEQUENCES)
def test_euler_angles_match_scipy_and_survive_gimbal_lock(sequence):
    for theirs in RANDOM:
        angles = theirs.as_euler(sequence, degrees=True)
        assert same(Rotation3D.from_euler(sequence, angles), theirs)
        assert Rotation3D.from_scipy(theirs).export_as_euler(sequence) == pytest.approx(angles, abs=1e-9)
    locks = (0, 180) if sequence[0] == sequence[2] else (90, -90)
    locked = [
        Rotation.from_euler(sequence, [37, lock + miss, -112], degrees=True)
        for lock in locks
        for miss in (0, 1e-6, -1e-6, 1e-11)
    ]
    for theirs in locked + EXTREME:
        assert same(
            Rotation3D.from_euler(sequence, Rotation3D.from_scipy(theirs).export_as_euler(sequence)), theirs
        )


@pytest.mark.parametrize("units", Unit)
@pytest.mark.parametrize(
    ("name", "by_scipy"),
    [
        ("EULER_INTRINSIC_XYZ", lambda values, degrees: Rotation.from_euler("XYZ", values, degrees=degrees)),
        ("EULER_INTRINSIC_ZYX", lambda values, degrees: Rotation.from_euler("ZYX", values, degrees=degrees)),
        ("QUATERNION", lambda values, degrees: Rotation.from_quat(values)),
        ("RODRIGUES", lambda values, degrees: Rotation.from_rotvec(values, degrees=degrees)),
        ("AXIS_ANGLE", lambda values, degrees: Rotation.from_rotvec(values[:3] * values[3], degrees=degrees)),
    ],
)
def test_each_representation_matches_scipy_and_returns(name, by_scipy, units):
    for theirs in RANDOM + EXTREME:
        values = getattr(Rotation3D.from_matrix(theirs.as_matrix()), f"export_as_{name}")(units=units)
        assert same(theirs.as_matrix(), by_scipy(values, units.angle == "deg"))
        assert same(getattr(Rotation3D, f"from_{name}")(*values, units=units), theirs)


def test_composition_inversion_and_action_match_scipy():
    points = np.random.default_rng(0).normal(size=(5, 3))
    for a, b in itertools.pairwise(RANDOM):
        ours, other = Rotation3D.from_scipy(a), Rotation3D.from_scipy(b)
        assert (
            same(ours * other, a * b)
            and same(ours @ other.invert(), a * b.inv())
            and same(ours, ours.to_scipy())
        )
        assert ours * points == pytest.approx(a.apply(points))
        assert (ours * Position3D(*points[0])).is_close(Position3D(*a.apply(points[0])))
        assert same(ours.slerp(other, 0.3), Slerp([0, 1], Rotation.concatenate([a, b]))(0.3))


def test_worked_examples():
    assert (about_z(45) * about_z(45)).export_as_EULER_INTRINSIC_XYZ() == pytest.approx([0, 0, 90])
    half_turn = Rotation3D.from_AXIS_ANGLE(1, 0, 0, math.pi, units=Unit.M_RAD)
    assert np.asarray(half_turn) == pytest.approx(np.diag([1, -1, -1]))
    assert repr(about_z(90)) == "Rotation3D(intrinsic XYZ: 0, 0, 90 deg)"


def test_two_dimensions():
    turn = Rotation2D.from_CARTESIAN(170)
    assert (turn * turn).export_as_CARTESIAN() == pytest.approx([-20])
    assert turn.slerp(turn.invert(), 0.5).angle() == pytest.approx(180)
    assert turn.to_3d().is_close(about_z(170)) and not turn.is_close(Rotation2D.identity())
    assert repr(turn) == "Rotation2D(170 deg)" and len({turn, Rotation2D.from_CARTESIAN(170)}) == 1


def test_a_matrix_typed_to_six_decimals_is_made_orthonormal():
    for theirs in RANDOM:
        matrix = Rotation3D.from_matrix(theirs.as_matrix().round(6)).export_as_matrix()
        assert np.abs(matrix.T @ matrix - np.eye(3)).max() < 1e-14
        assert np.abs(matrix - theirs.as_matrix()).max() < 1e-6


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Rotation3D.from_matrix(np.diag([1, 1, -1])), "reflection"),
        (lambda: Rotation2D.from_matrix(np.diag([1, -1])), "reflection"),
        (lambda: Rotation3D.from_matrix(np.eye(3) * 1.01), "orthonormal"),
        (lambda: Rotation3D.from_QUATERNION(0, 0, 0, 0), "identity is"),
        (lambda: Rotation3D.from_AXIS_ANGLE(0, 0, 0, 10), "no direction"),
        (lambda: Rotation3D.from_euler("XXY", (1, 2, 3)), "not an Euler sequence"),
        (lambda: about_z(math.nan), "finite"),
        (lambda: about_z(1) * Rotation2D.identity(), "to_3d"),
        (lambda: about_z(1) * (1, 2), "3 coordinates"),
        (lambda: Rotation2D.from_CARTESIAN(1, units="rad"), "not a Unit"),
    ],
)
def test_what_is_no_rotation_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
