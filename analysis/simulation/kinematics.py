"""What ideal sensors on the trunk and upper arms read as the body moves.

Frames are ISB: x forward, y up along the segment, z to the right. The hips carry the trunk, and the trunk
carries the shoulders. Arm angles are Cardan ZXY against gravity and the heading, so an idle arm hangs while
the trunk leans, and turns when the whole body does.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from analysis.body import SIDES, Position, Side
from analysis.simulation.tracks import Floats, State, Times, Track

GRAVITY_M_S2 = 9.80665
REST_ABDUCTION_DEG = 4.0
BREATH_DEG = 0.3
BREATH_HZ = 0.25

X, Y, Z = 0, 1, 2
Point = tuple[float, float, float]
Vector = list[Floats]

# From the hips, and for the arm's sensor from the shoulder.
TRUNK_SENSOR_M: Point = (0.08, 0.35, 0.0)
SHOULDER_M: dict[Side, Point] = {"left": (0.0, 0.46, -0.18), "right": (0.0, 0.46, 0.18)}
ARM_SENSOR_M: Point = (0.0, -0.18, 0.0)


@dataclass
class Arm:
    """Degrees of flexion, abduction and internal rotation; the signs mean the same on both sides."""

    fe: Track = field(default_factory=Track)
    aa: Track = field(default_factory=lambda: Track(REST_ABDUCTION_DEG))
    ie: Track = field(default_factory=Track)
    # How far each breath rocks the arm.
    breath_deg: float = 0.0


@dataclass
class Body:
    hip_height_m: Track = field(default_factory=Track)
    forward_m_s: Track = field(default_factory=Track)
    lean_deg: Track = field(default_factory=Track)
    side_bend_deg: Track = field(default_factory=Track)
    twist_deg: Track = field(default_factory=Track)
    arms: dict[Side, Arm] = field(default_factory=lambda: {side: Arm() for side in SIDES})
    # To the left, about the vertical through the hips. The forward speed follows it.
    heading_deg: Track = field(default_factory=Track)
    # What a vehicle adds to the hips' acceleration, by axis.
    shake_g: dict[int, Track] = field(default_factory=dict)


def ideal_signal(body: Body, position: Position, time_s: Times) -> Floats:
    """Rows of acceleration (g) then angular velocity (deg/s), in the segment's own frame."""
    forward, heading = body.forward_m_s.at(time_s), body.heading_deg.at(time_s)
    turn = (np.radians(heading.rate), np.radians(heading.acceleration))
    hips = [forward.rate, body.hip_height_m.at(time_s).acceleration + GRAVITY_M_S2, -forward.value * turn[0]]
    for axis, shake in body.shake_g.items():
        hips[axis] = hips[axis] + GRAVITY_M_S2 * shake.at(time_s).value
    joints = [
        _Joint(Z, _with_breathing(body.lean_deg.at(time_s), time_s, BREATH_DEG), sign=-1),
        _Joint(X, body.side_bend_deg.at(time_s)),
        _Joint(Y, body.twist_deg.at(time_s)),
    ]
    if position == "trunk":
        force, spin = _read_at(TRUNK_SENSOR_M, joints, hips, turn)
    else:
        side: Side = "left" if position == "left" else "right"
        shoulder, _ = _read_at(SHOULDER_M[side], joints, hips, turn)
        for joint in reversed(joints):
            shoulder = joint.to_parent(shoulder)
        arm, mirror = body.arms[side], 1 if side == "right" else -1
        joints = [
            _Joint(Z, _with_breathing(arm.fe.at(time_s), time_s, arm.breath_deg)),
            _Joint(X, arm.aa.at(time_s), sign=-mirror),
            _Joint(Y, arm.ie.at(time_s), sign=mirror),
        ]
        force, spin = _read_at(ARM_SENSOR_M, joints, shoulder, turn)
    return np.column_stack([*(f / GRAVITY_M_S2 for f in force), *(np.degrees(w) for w in spin)])


def elevation_deg(fe_deg: Floats | float, aa_deg: Floats | float) -> Floats:
    """The angle of an arm's long axis from hanging."""
    return np.degrees(np.arccos(np.cos(np.radians(fe_deg)) * np.cos(np.radians(aa_deg))))


class _Joint:
    """A rotation about one axis, from a parent frame to a child frame."""

    def __init__(self, axis: int, degrees: State, *, sign: int = 1) -> None:
        angle, self.rate, self.acceleration = (part * (sign * math.pi / 180) for part in degrees)
        self.axis, self.first, self.second = axis, (axis + 1) % 3, (axis + 2) % 3
        self._sin, self._cos = np.sin(angle), np.cos(angle)

    def to_child(self, vector: Vector) -> Vector:
        return self._turn(vector, self._sin)

    def to_parent(self, vector: Vector) -> Vector:
        return self._turn(vector, -self._sin)

    def _turn(self, vector: Vector, sin: Floats) -> Vector:
        turned = list(vector)
        turned[self.first] = self._cos * vector[self.first] + sin * vector[self.second]
        turned[self.second] = self._cos * vector[self.second] - sin * vector[self.first]
        return turned


def _read_at(
    point_m: Point, joints: list[_Joint], force: Vector, turn: tuple[Floats, Floats]
) -> tuple[Vector, Vector]:
    """Specific force and angular velocity at a point of the last frame, given the force at the pivot.

    `turn` is the first frame's own angular velocity and acceleration about the vertical.
    """
    still = np.zeros_like(force[X])
    spin, spin_up = ([still, about_y, still] for about_y in turn)
    for joint in joints:
        force, spin, spin_up = joint.to_child(force), joint.to_child(spin), joint.to_child(spin_up)
        spin_up[joint.first] = spin_up[joint.first] + spin[joint.second] * joint.rate
        spin_up[joint.second] = spin_up[joint.second] - spin[joint.first] * joint.rate
        spin_up[joint.axis] = spin_up[joint.axis] + joint.acceleration
        spin[joint.axis] = spin[joint.axis] + joint.rate
    tangential = _cross(spin_up, point_m)
    centripetal = _cross(spin, _cross(spin, point_m))
    return [force[i] + tangential[i] + centripetal[i] for i in (X, Y, Z)], spin


def _cross(a: Vector, b: Vector | Point) -> Vector:
    return [a[Y] * b[Z] - a[Z] * b[Y], a[Z] * b[X] - a[X] * b[Z], a[X] * b[Y] - a[Y] * b[X]]


def _with_breathing(angle: State, time_s: Times, size_deg: float) -> State:
    if not size_deg:
        return angle
    rad_s = 2 * math.pi * BREATH_HZ
    # Whole breaths are dropped first: float32 cannot hold the phase of a long day.
    phase = (2 * math.pi * np.modf(time_s * BREATH_HZ)[0]).astype(np.float32)
    return State(
        angle.value + size_deg * np.sin(phase),
        angle.rate + size_deg * rad_s * np.cos(phase),
        angle.acceleration - size_deg * rad_s**2 * np.sin(phase),
    )
