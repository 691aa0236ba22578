"""A passenger whose arms lie idle in the lap while the road shakes them."""

import math
from random import Random
from typing import NamedTuple

from analysis.body import SIDES
from analysis.simulation.kinematics import GRAVITY_M_S2, X, Y, Z
from analysis.simulation.situations.situation import Situation, Spell, staged
from analysis.simulation.situations.stage import Pose, Stage
from analysis.simulation.tracks import Track, move_duration_s


class Vehicle(NamedTuple):
    seat_lean_deg: float
    # Ranges. The shake is the root mean square of the vertical acceleration.
    shake_g: tuple[float, float]
    speed_m_s: tuple[float, float]
    braking_g: tuple[float, float]
    corners_between_stops: tuple[int, int]


VEHICLES = {
    "car": Vehicle(-20, (0.02, 0.06), (10, 22), (0.2, 0.4), (1, 3)),
    "bus": Vehicle(-8, (0.05, 0.1), (8, 14), (0.12, 0.25), (0, 1)),
}
CORNER_M_S = 5.0
# Half-periods: from the wheels' hop at 12 Hz to the body's bounce at 1.4 Hz. Limbs follow only the slower.
JOLT_S = (0.04, 0.35)
ROCK_S = (0.1, 0.5)
ROCK_DEG_PER_G = 5.0
# The root mean square of `_rattle` with turning points of unit variance.
RATTLE_RMS = math.sqrt(3 / 4 - 1 / (2 * math.pi))


def ride(seed: int, *, vehicle: str) -> Situation:
    stage, kind = Stage(vehicle, seed), VEHICLES[vehicle]
    random = stage.random
    stage.body.shake_g = {axis: Track() for axis in (X, Y, Z)}
    stage.potter(12)
    stage.walk(30)
    stage.sit_down(kind.seat_lean_deg)
    stage.pose({s: Pose(random.uniform(12, 28), random.uniform(0, 8), random.uniform(20, 45)) for s in SIDES})
    start_s, length_s, shake_g = stage.now_s, 60 * random.uniform(12, 22), random.uniform(*kind.shake_g)
    while True:
        leaves_s = stage.now_s
        _drive_to_the_next_stop(stage, kind)
        _shake(stage, leaves_s, shake_g)
        if stage.now_s > start_s + length_s:
            break
        stage.now_s += random.uniform(5, 30)
    journey = Spell(start_s, stage.now_s, "ride")
    stage.stand_up()
    stage.potter(8)
    return staged(stage, journey)


def _drive_to_the_next_stop(stage: Stage, kind: Vehicle) -> None:
    body, random = stage.body, stage.random

    def reach(speed_m_s: float, peak_g: float) -> None:
        length_s = move_duration_s(speed_m_s - body.forward_m_s.value, peak_g * GRAVITY_M_S2)
        body.forward_m_s.move(stage.now_s, length_s, speed_m_s)
        stage.now_s += length_s

    for corners_left in range(random.randint(*kind.corners_between_stops), -1, -1):
        reach(random.uniform(*kind.speed_m_s), 0.6 * random.uniform(*kind.braking_g))
        stage.now_s += random.uniform(15, 60)
        reach(CORNER_M_S if corners_left else 0, random.uniform(*kind.braking_g))
        if corners_left:
            size_deg = random.choice([-1, 1]) * random.uniform(45, 100)
            length_s = move_duration_s(size_deg, random.uniform(18, 32))
            body.heading_deg.move(stage.now_s, length_s, body.heading_deg.value + size_deg)
            stage.now_s += length_s


def _shake(stage: Stage, start_s: float, shake_g: float) -> None:
    """From `start_s` until now."""
    body = stage.body
    for axis, track in body.shake_g.items():
        _rattle(track, start_s, stage.now_s, shake_g * (1 if axis == Y else 0.5), JOLT_S, stage.random)
    limbs = [track for arm in body.arms.values() for track in (arm.fe, arm.aa)]
    for track in (body.lean_deg, body.side_bend_deg, *limbs):
        _rattle(track, start_s, stage.now_s, ROCK_DEG_PER_G * shake_g, ROCK_S, stage.random)


def _rattle(
    track: Track, start_s: float, end_s: float, rms: float, half_period_s: tuple[float, float], random: Random
) -> None:
    """To and fro about the track's value, with no two swings alike."""
    (shortest_s, longest_s), centre, sign = half_period_s, track.value, 1
    while start_s + 2 * longest_s < end_s:
        length_s = shortest_s * (longest_s / shortest_s) ** random.random()
        track.move(start_s, length_s, centre + sign * abs(random.gauss(0, rms / RATTLE_RMS)), rhythmic=True)
        start_s, sign = start_s + length_s, -sign
    track.move(start_s, end_s - start_s, centre, rhythmic=True)
