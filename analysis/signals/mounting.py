"""How a sensor sits on the upper arm, found from the recording itself.

Segment axes (ISB): x forward, y up along the arm, z to the right. Every step turns with the sensor, so
any way of strapping it on gives the same signals.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from analysis.body import Side
from analysis.signals.arrays import Mask, Samples, runs
from analysis.signals.cues import Cues, find_cues
from analysis.signals.directions import Vector, across, apart_deg, commonest, unit
from analysis.signals.hanging import Up, UpSource, find_up
from analysis.signals.heading import Clue, find_outward, forward_axis, main_swing, raises, score_along
from analysis.signals.mounting_settings import SENSOR_AXES, MountingSettings
from analysis.signals.seconds import summarise

__all__ = ["SENSOR_AXES", "STATED", "Mounting", "MountingSettings", "estimate_mounting", "to_segment_axes"]

# The last two are no more than a guess.
AxisSource = Literal["stated", "calibration movement", "study's mounting", Clue, "all movement", "none"]

# The calibration movement: the arm is raised forward into this range, repeatedly and in one plane.
RAISED_DEG = (45.0, 135.0)
MIN_RAISES = 2
MIN_RAISE_AGREEMENT = 0.95
# Chance gives a score this high once in several hundred times.
CLEAR_SCORE = 3.0
# Forward may be wrong by this much, so raises must lie further than this to one side of it.
MIN_SIDEWAYS_DEG = 15.0
ROTATION_BLOCK = 2**16


@dataclass(frozen=True, kw_only=True)
class SideClues:
    """Each is +1 for a right arm, -1 for a left one, and 0 where the signals do not tell."""

    by_turns: int = 0
    by_raises: int = 0
    # The arm is raised towards what the study's mounting calls backward.
    is_reversed: bool = False


@dataclass(frozen=True, kw_only=True)
class Mounting:
    # Rows: the segment's x, y and z in the sensor's axes.
    rotation: NDArray[np.float64]
    up_from: UpSource
    flexion_axis_from: AxisSource
    # What the settings or the uploader offered and the recording did not bear out.
    rejected: tuple[AxisSource | UpSource, ...] = ()
    may_be_held: bool = False
    side_clues: SideClues = SideClues()

    @property
    def knows_up(self) -> bool:
        return self.up_from != "commonest direction"

    @property
    def knows_forward(self) -> bool:
        return self.knows_up and self.flexion_axis_from not in ("all movement", "none")

    def in_words(self) -> str:
        if self.up_from == "stated":
            return "The file's axes, as they are"
        if not self.knows_up:
            return "Unknown"
        forward = f"from {self.flexion_axis_from}" if self.knows_forward else "unknown"
        return f"Up from {self.up_from}; forward {forward}"


STATED = Mounting(rotation=np.eye(3), up_from="stated", flexion_axis_from="stated")


def estimate_mounting(
    acc_g: Samples,
    smooth_gyro_dps: Samples | None,
    *,
    rate_hz: float,
    usable: Mask,
    walking: Mask,
    standing: Mask,
    settings: MountingSettings,
    stated_forward: str = "",
) -> Mounting:
    """`find_mounting` for one sensor by itself, from masks of grid points."""
    seconds = summarise(acc_g, smooth_gyro_dps, rate_hz=rate_hz)
    usable, walking, standing = map(seconds.within, (usable, walking, standing))
    cues = find_cues(seconds, usable=usable, walking=walking, standing=standing, settings=settings)
    return find_mounting(
        acc_g, smooth_gyro_dps, cues, rate_hz=rate_hz, settings=settings, stated_forward=stated_forward
    )


def find_mounting(
    acc_g: Samples,
    gyro_dps: Samples | None,
    cues: Cues,
    *,
    rate_hz: float,
    settings: MountingSettings,
    stated_forward: str = "",
    reference: Vector | None = None,
) -> Mounting:
    """Up from gravity while the arm hangs; forward from a calibration movement, as stated, or from clues."""
    up, up_from, may_be_held = hanging = find_up(cues, reference, settings)
    rejected: list[AxisSource | UpSource] = []
    if reference is not None and up_from != "reference pose":
        rejected.append("reference pose")
    outward = found = None
    axis_from: AxisSource
    if gyro_dps is None:
        forward, axis_from = np.linalg.svd(up[None])[2][1], "none"
    else:
        outward = find_outward(acc_g, gyro_dps, cues, up, rate_hz=rate_hz)
        found = forward_axis(acc_g, gyro_dps, cues, up, outward, min_s=settings.min_evidence_s)
        forward, axis_from = found or (main_swing(gyro_dps, cues, up), "all movement")
    # The clues give a line but not its sense. Arms are raised far forward and only a little backward.
    raised = raises(cues, up)
    if score_along(raised, forward) < 0:
        forward = -forward
    if found and _is_held_forward(cues, hanging, forward, settings):
        up_from = "commonest direction"
    if settings.calibration_within_s and up_from != "commonest direction":
        opening = cues.usable & (np.cumsum(cues.usable) <= settings.calibration_within_s)
        towards = _raised_towards(cues.seconds.directions, opening & ~cues.walking, up)
        if towards is None:
            rejected.append("calibration movement")
        else:
            forward, axis_from = towards, "calibration movement"
    is_reversed = False
    if stated_forward and axis_from != "calibration movement":
        stated = across(SENSOR_AXES[stated_forward], up)
        # With no clue to check against, it need only lie across the arm.
        agreement = abs(stated @ forward) if found else np.linalg.norm(stated)
        is_in_line = agreement >= np.cos(np.radians(settings.stated_within_deg))
        is_reversed = is_in_line and score_along(raised, unit(stated)) <= -CLEAR_SCORE
        if is_in_line:
            forward, axis_from = unit(-stated if is_reversed else stated), "study's mounting"
        if is_reversed or not is_in_line:
            rejected.append("study's mounting")
    is_line_known = up_from != "commonest direction" and axis_from not in ("all movement", "none")
    return Mounting(
        rotation=np.array([forward, up, np.cross(forward, up)]),
        up_from=up_from,
        flexion_axis_from=axis_from,
        rejected=tuple(rejected),
        may_be_held=may_be_held,
        side_clues=SideClues(
            by_turns=0 if outward is None else _clearly(score_along(raised, np.cross(up, outward))),
            by_raises=_side_of(raised, forward, up) if is_line_known else 0,
            is_reversed=bool(is_reversed),
        ),
    )


def to_segment_axes(signal: Samples, mounting: Mounting, *, side: Side, angular: bool) -> None:
    """Turn a signal into the segment's axes, in place. The left arm is mirrored to read like a right one."""
    matrix = mounting.rotation
    if side == "left":
        matrix = np.diag([-1.0, -1.0, 1.0] if angular else [1.0, 1.0, -1.0]) @ matrix
    for start in range(0, signal.shape[1], ROTATION_BLOCK):
        block = signal[:, start : start + ROTATION_BLOCK]
        block[:] = np.einsum("ij,jk->ik", matrix.astype(np.float32), block)


def _clearly(score: float) -> int:
    return int(np.sign(score)) if abs(score) >= CLEAR_SCORE else 0


def _side_of(raised: NDArray[np.float64], forward: Vector, up: Vector) -> int:
    """Arms are raised forward and outward."""
    right = np.cross(forward, up)
    total = raised.sum(axis=0)
    if abs(total @ right) < np.tan(np.radians(MIN_SIDEWAYS_DEG)) * abs(total @ forward):
        return 0
    return _clearly(score_along(raised, forward)) * _clearly(score_along(raised, right))


def _is_held_forward(cues: Cues, up: Up, forward: Vector, settings: MountingSettings) -> bool:
    """No arm mostly rests behind where it hangs: then it is on a frame or stick whenever the wearer is up."""
    rests = cues.quiet & ~cues.standing & ~cues.walking
    if not up.may_be_held or rests.sum() < settings.min_evidence_s:
        return False
    pose = commonest(cues.seconds.directions[rests], settings.hanging_cone_deg, cues.stay_weights(rests))
    return bool(apart_deg(pose, forward) > 90 + settings.hanging_cone_deg)


def _raised_towards(directions: NDArray[np.float64], seconds: Mask, up: Vector) -> Vector | None:
    """The way in which the arm was raised, if it was raised repeatedly and always that way."""
    lowest, highest = np.cos(np.radians(RAISED_DEG))
    along = directions @ up
    raised = seconds & (along < lowest) & (along > highest)
    if len(runs(seconds & (along < lowest))[0]) < MIN_RAISES or not raised.any():
        return None
    mean = unit(across(directions[raised], up)).mean(axis=0)
    return unit(mean) if np.linalg.norm(mean) >= MIN_RAISE_AGREEMENT else None
