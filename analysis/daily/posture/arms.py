"""What the arm sensors add. They can only confirm, so a held, slung or missing arm costs nothing."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.daily.posture.runs import sum_over_runs
from analysis.daily.posture.steps import Trains
from analysis.daily.posture.sway import alternates, rotation_dps
from analysis.daily.posture.trunk import Trunk
from analysis.signals.directions import apart_deg, commonest, unit
from analysis.signals.sensor import Signal

# Slower is no swing. Faster, beside soft steps, is work or exercise that shakes the trunk.
SWING_DPS = (5.0, 80.0)
LEVEL_WITHIN_DEG = 20.0
MAX_WALKING_POSES = 2000


def an_arm_swings(arms: Sequence[Signal], trunk: Trunk, trains: Trains) -> np.ndarray:
    """For each train, whether either arm swings to and fro once in two of its steps."""
    steps = replace(
        trains, step_starts=trains.step_starts * trunk.factor, step_ends=trains.step_ends * trunk.factor
    )
    swings = np.zeros(len(trains.counts), bool)
    for arm in arms:
        if arm.gyro_dps is not None:
            worn = steps.mean(sum_over_runs(~arm.valid, steps.step_starts, steps.step_ends)) == 0
            seen = steps.where(worn)
            speed_dps = rotation_dps(arm.gyro_dps.T, seen)
            gentle = (speed_dps >= SWING_DPS[0]) & (speed_dps <= SWING_DPS[1])
            swings[worn] |= gentle & alternates(arm.gyro_dps.T, seen)
    return swings


def both_arms_level(arms: Sequence[Signal], trunk: Trunk, walking: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Whether, at each of the trunk's samples `at`, both arms lie at right angles to their walking pose."""
    level = np.full(len(at), len(arms) == 2)
    at, walked = at * trunk.factor, np.flatnonzero(walking) * trunk.factor
    for arm in arms if len(at) else ():
        hung = walked[:: len(walked) // MAX_WALKING_POSES + 1]
        hung = hung[arm.valid[hung]]
        level &= arm.valid[at] & bool(len(hung))
        if level.any():
            hanging = commonest(unit(arm.acc_g.T[hung]))
            level[level] = np.abs(apart_deg(unit(arm.acc_g.T[at[level]]), hanging) - 90) <= LEVEL_WITHIN_DEG
    return level
