"""The angles of one trial, and of a whole recording."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl

from analysis.clinic.angles.activities import ANGLES, Activity
from analysis.clinic.angles.joint import cardan_deg, joint_angles, scapular_rhythm, turn_axis, turn_deg
from analysis.clinic.orientation import REST_S, Array, Shoulder, Trial
from analysis.kind import Segment
from analysis.signals.arrays import Mask

CYCLE_PCT = np.arange(101)
# The movement lasts while the arm is turned from rest by this share of its furthest turn.
MOVING_SHARE = 0.02
# At least this share of a greatest movement's turn is about its own axis.
MIN_OWN_SHARE = 0.25
# A smaller turn is a stiff shoulder's best attempt, whatever its direction.
MIN_OFF_COURSE_DEG = 15.0
STATISTICS = ("min_deg", "max_deg", "range_deg", "target_deg")
RECORDING_SCHEMA = pl.Schema(
    {
        "side": pl.String,
        "time_s": pl.Float64,
        **{
            f"{angle}_deg": pl.Float64 for angle in ("elevation", "plane", "flexion", "abduction", "rotation")
        },
        "against": pl.String,
    }
)


@dataclass(frozen=True, kw_only=True)
class Measured:
    segment: Segment
    target_s: float
    # The times of 0 and 100 % of the movement.
    cycle_s: tuple[float, float]
    # By angle, then by statistic. NaN where the plane of elevation is undefined.
    statistics: dict[str, dict[str, float]]
    curves: dict[str, Array]
    near_gimbal_lock: bool
    is_off_course: bool
    has_scapula: bool
    rhythm: float | None


def measure(
    trial: Trial, segment: Segment, activity: Activity, *, rate_hz: float, gimbal_warning_deg: float
) -> Measured:
    angles, turn = joint_angles(trial.arm, activity.sequence, trial.hang), turn_deg(trial.arm)
    target = int(np.argmax(turn))
    moving = np.flatnonzero(turn >= MOVING_SHARE * turn[target])
    cycle = np.interp(CYCLE_PCT, [0, 100], moving[[0, -1]])
    second = cardan_deg(trial.hang * trial.arm, activity.sequence)[:, 1]
    is_judged = activity.is_greatest and turn[target] >= MIN_OFF_COURSE_DEG
    return Measured(
        segment=segment,
        target_s=segment.start_s + target / rate_hz,
        cycle_s=(segment.start_s + cycle[0] / rate_hz, segment.start_s + cycle[-1] / rate_hz),
        statistics={angle: _statistics(angles[angle], target) for angle in ANGLES},
        curves={angle: np.interp(cycle, np.arange(len(turn)), angles[angle]) for angle in ANGLES},
        near_gimbal_lock=bool(abs(second).max() > gimbal_warning_deg),
        is_off_course=bool(
            is_judged and activity.sign * turn_axis(trial.arm)[activity.angle] < MIN_OWN_SHARE
        ),
        has_scapula=trial.scapula is not None,
        rhythm=None if trial.scapula is None else scapular_rhythm(trial.arm, trial.scapula),
    )


def whole_recording(shoulder: Shoulder, trial_starts: Sequence[int], resting: Mask) -> pl.DataFrame:
    """Realigned at each trial, and at the first rest after a gap. Stretches with no rest are left out."""
    timeline = shoulder.timeline
    valid = timeline.sensors["arm"].valid
    has_trunk = timeline.sensors["trunk"].valid if "trunk" in timeline.sensors else valid
    changes = np.flatnonzero(np.diff(valid) | np.diff(has_trunk)) + 1
    frames = [pl.DataFrame(schema=RECORDING_SCHEMA)]
    for first, last in pairwise([0, *changes.tolist(), len(valid)]):
        if not valid[first] or not (shoulder.body_axes or resting[first:last].any()):
            continue
        starts = sorted({start for start in trial_starts if first < start < last})
        for start, stop in pairwise([first, *starts, last]):
            rest = start + int(np.argmax(resting[start:last]))
            pose = slice(rest, min(rest + round(REST_S * timeline.rate_hz), last))
            trial = shoulder.trial(slice(start, stop), rest=pose)
            angles = joint_angles(trial.arm, hang=trial.hang)
            columns = {
                "side": timeline.side,
                "time_s": np.arange(start, stop) / timeline.rate_hz,
                **{f"{angle}_deg": values.round(2) for angle, values in angles.items()},
                "against": "trunk" if trial.has_trunk else "gravity",
            }
            frames.append(pl.DataFrame(columns).select(RECORDING_SCHEMA.names()))
    return pl.concat(frames).fill_nan(None)


def _statistics(values: Array, target: int) -> dict[str, float]:
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    return dict(zip(STATISTICS, map(float, (low, high, high - low, values[target])), strict=True))
