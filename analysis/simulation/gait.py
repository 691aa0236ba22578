"""A bout of walking: bounce, surge, trunk sway and arm swing, with no two steps alike."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from random import Random

from analysis.body import SIDES, Side
from analysis.simulation.events import Movement, Script, Speed

LONGEST_STEP_S = 0.63
BOUNCE_M = 0.04
SPEED_M_S = 1.2
# Under the 10 degrees that make a stroke.
SMALL_TURN_DEG = 7.0


@dataclass(frozen=True, kw_only=True)
class Manner:
    # Cadence and speed, as a share of the usual.
    pace: float = 1.0
    # Arms that keep their pose, and how far each step rocks them.
    held_deg: Mapping[Side, float] = field(default_factory=dict)
    # How far the arms' swing lies off the sagittal plane: forward and inward.
    inward_deg: float = 0.0


FREELY = Manner()


def walk(
    script: Script, start_s: float, steps: int, random: Random, *, stair_m: float = 0, manner: Manner = FREELY
) -> float:
    """Add an even number of steps to the script and return the time at which they end.

    Each step climbs `stair_m`.
    """
    usual_step_s = random.uniform(0.53, 0.59) / manner.pace
    step_s = [usual_step_s * random.triangular(0.94, 1.06) for _ in range(steps)]
    strikes_s = list(accumulate(step_s, initial=start_s))
    _carry_trunk(script, strikes_s, stair_m, manner.pace, random)

    # One arm swings clearly wider in each bout, so that its windows are not a toss-up.
    vigour = [max(0.0, 1 - 2 * script.wearer.impairment(side)) for side in SIDES]
    leader = random.choices(SIDES, vigour)[0]
    for side, weight in zip(SIDES, vigour, strict=True):
        if side in manner.held_deg:
            _rock_arm(script, side, strikes_s, manner.held_deg[side], random)
            continue
        speed: Speed = "medium" if weight else "slow"
        peak_dps = 42 if speed == "slow" else 84 if side == leader else 63
        _swing_arm(script, side, strikes_s, peak_dps * usual_step_s / math.pi, speed, manner, random)
    return strikes_s[-1]


def _carry_trunk(script: Script, strikes_s: list[float], stair_m: float, pace: float, random: Random) -> None:
    body, last = script.body, len(strikes_s) - 2
    for step in range(last + 1):
        start_s, half_s = strikes_s[step], (strikes_s[step + 1] - strikes_s[step]) / 2
        bounce_m = BOUNCE_M * random.uniform(0.85, 1.15)
        from_m, to_m = body.hip_height_m.value, body.hip_height_m.value + stair_m
        body.hip_height_m.move(start_s, half_s, min(from_m, to_m) - bounce_m, rhythmic=True)
        body.hip_height_m.move(start_s + half_s, half_s, to_m, rhythmic=True)
        speed_m_s = pace * SPEED_M_S * min(1, (step + 1) / 3, (last - step) / 3)
        body.forward_m_s.move(start_s, half_s, (body.forward_m_s.value + speed_m_s) / 2 + 0.12, rhythmic=True)
        body.forward_m_s.move(start_s + half_s, half_s, speed_m_s, rhythmic=True)
        sway = 0 if step == last else (-1) ** step * random.uniform(0.8, 1.2)
        body.side_bend_deg.move(start_s, 2 * half_s, 1.5 * sway, rhythmic=True)
        body.twist_deg.move(start_s, 2 * half_s, 3 * sway, rhythmic=True)


def _rock_arm(script: Script, side: Side, strikes_s: list[float], size_deg: float, random: Random) -> None:
    fe = script.body.arms[side].fe
    pose_deg = fe.value
    for step, (start_s, end_s) in enumerate(pairwise(strikes_s)):
        rocked_deg = 0 if end_s == strikes_s[-1] else (-1) ** step * size_deg * random.uniform(0.8, 1.2)
        fe.move(start_s, end_s - start_s, pose_deg + rocked_deg, rhythmic=True)


def _swing_arm(
    script: Script,
    side: Side,
    strikes_s: list[float],
    reach_deg: float,
    speed: Speed,
    manner: Manner,
    random: Random,
) -> None:
    arm, last = script.body.arms[side], len(strikes_s) - 2
    direction = 1 if side == "right" else -1
    hanging_deg, inward = arm.aa.value, math.tan(math.radians(manner.inward_deg))
    for step in range(last + 1):
        start_s, end_s = strikes_s[step], strikes_s[step + 1]
        # The first and last steps only ease the arm in and out; each pair between is one movement.
        size_deg = min(reach_deg, SMALL_TURN_DEG) if step in (0, last - 1) else reach_deg
        target_deg = 0 if step == last else direction * (-1) ** step * size_deg * random.uniform(0.96, 1.04)
        arm.fe.move(start_s, end_s - start_s, target_deg, rhythmic=True)
        if inward:
            arm.aa.move(start_s, end_s - start_s, hanging_deg - inward * target_deg, rhythmic=True)
        if step % 2 and step < last:
            script.movements.append(Movement(side, start_s, strikes_s[step + 2], "fe", speed, "walk"))
        # The arm twists fastest where its swing turns round, so that a turning point is never a hold.
        middle_s = (start_s + end_s) / 2
        next_middle_s = (end_s + strikes_s[step + 2]) / 2 if step < last else middle_s + end_s - start_s
        arm.ie.move(middle_s, next_middle_s - middle_s, 0 if step % 2 else SMALL_TURN_DEG, rhythmic=True)
