"""The quality report of a day: what the sensors' checks found, and what limits the day's results."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from analysis.body import POSITION_LABELS, Position, Side
from analysis.daily.arm import ArmDay
from analysis.daily.timeline import Timeline
from analysis.daily.wearing import Wearing
from analysis.quality import Finding, duration_text
from analysis.signals.arrays import Mask
from analysis.signals.calibration import Calibration
from analysis.signals.grid import ClockCorrection, Recording
from analysis.signals.mounting import Mounting

SHORT_DAY_S = 3600.0
NOTABLE_UNKNOWN_SHARE = 0.05
# Sensors are started one after another; losing more time than this to that is worth a warning.
NOTABLE_LOSS_SHARE = 0.05
ADD_FILE = "If that sensor was worn, add its file."
WALK = "Next time, ask the patient to walk for a minute, arms swinging, once the sensors are on."
MARK_POSE = "Mark a reference pose: some seconds in which both arms hung still, with the sensors on."
USAGE_IN_DOUBT = "Usage may be off by 10 points or more if both arms mostly moved alike."
FASTEN = "Next time, fasten the sensor more firmly, and show the patient how to put it back the same way."


def wear_time_findings(
    recording: Recording, wearing: Mapping[Position, Wearing], kept: Mask
) -> Iterator[Finding]:
    def lasting(mask: Mask) -> str:
        return duration_text(np.count_nonzero(mask) / recording.rate_hz)

    def first(mask: Mask) -> str:
        return duration_text(int(mask.argmax()) / recording.rate_hz)

    any_valid = kept & np.logical_or.reduce([signal.valid for signal in recording.signals.values()])
    for position, worn in wearing.items():
        label = POSITION_LABELS[position]
        if worn.lay_still.any():
            yield _warning(
                "not_worn",
                f"{label}: the sensor lay motionless for {lasting(worn.lay_still)}, so it was taken as "
                "not worn. That time counts for neither arm.",
                "Ask the patient whether it was taken off. If that was before or after the day, trim it.",
            )
        if worn.came_off.any():
            yield _warning(
                "came_off",
                f"{label}: the sensor seems to have come off {first(worn.came_off)} into the recording. "
                f"It lay still for {lasting(worn.came_off)}, in which the patient walked. "
                "That time counts for neither arm.",
                FASTEN,
            )
        if worn.lifeless.any():
            yield _warning(
                "motionless",
                f"{label}: for {lasting(worn.lifeless)}, from {first(worn.lifeless)} into the recording, "
                "not even a breath moved the sensor. It was taken as worn, and that time counts.",
                "Ask the patient whether it was taken off. If so, trim that part or set the recording aside.",
            )
        if worn.turned.any():
            message = (
                f"{label}: the sensor slipped, turned or was put back another way. "
                f"Its position is unknown for {lasting(worn.turned)}, from {first(worn.turned)} into the "
                "recording. That time counts for neither arm."
            )
            if len(worn.placements) > 1:
                message += " The rest was analysed by how the sensor then sat."
            yield _warning("turned", message, FASTEN)
        elif len(worn.placements) > 1:
            message = (
                f"{label}: the sensor did not sit the same way all day. Each part was analysed by how it sat."
            )
            yield Finding(code="remounted", severity="note", message=message, advice=FASTEN)
        absent = any_valid & ~recording.signals[position].valid
        if np.count_nonzero(absent) > NOTABLE_LOSS_SHARE * np.count_nonzero(any_valid):
            yield _warning(
                "absent",
                f"{label}: the sensor has no data for {lasting(absent)} in which another was recording. "
                "That time counts for neither arm.",
                "If the logger saved more files, add them. Charge all loggers and start them together.",
            )


def result_findings(timeline: Timeline, arms: Mapping[Side, ArmDay]) -> Iterator[Finding]:
    if not timeline.has_trunk:
        message = (
            "There is no trunk sensor: posture is unknown, and all worn time counts but long rests and rides."
        )
        yield _warning("no_trunk", message, ADD_FILE)
    else:
        unknown_s = timeline.seconds(timeline.worn & timeline.during("unknown"))
        if unknown_s > NOTABLE_UNKNOWN_SHARE * timeline.seconds(timeline.worn):
            message = f"Posture could not be told for {unknown_s / 60:.1f} min, which are not counted."
            yield _warning("posture_unknown", message, "Check that the trunk sensor was firmly on the trunk.")
    if not arms:
        yield _warning("no_arm", "There is no arm sensor: only posture is reported.", "Add the arms' files.")
        return
    if len(arms) == 1:
        yield _warning(
            "one_arm", "Only one arm was recorded: results that compare the arms are missing.", ADD_FILE
        )
    counted_s = timeline.seconds(timeline.counted)
    if not counted_s:
        yield _warning(
            "no_upright_time",
            "There is no time with all sensors worn and the wearer upright and awake: no arm results.",
            "Check that each file is at the right position. Otherwise have another day recorded.",
        )
        return
    if counted_s < SHORT_DAY_S:
        yield _warning(
            "short_day",
            f"Arm results rest on only {counted_s / 60:.1f} min. Do not compare them with a whole day's.",
            "If the loggers saved more files, add them.",
        )
    for side, arm in arms.items():
        yield from dict.fromkeys(f for mounting in arm.mountings for f in _mounting_findings(side, mounting))


def sensor_facts(
    worn: Wearing, clock: ClockCorrection | None, calibration: Calibration, *, rate_hz: float
) -> dict[str, Any]:
    def size(vector: np.ndarray | None, decimals: int) -> float | None:
        return None if vector is None else round(float(np.linalg.norm(vector)), decimals)

    return {
        "not_worn_min": round(int(np.count_nonzero(worn.off)) / rate_hz / 60, 2),
        "clock_offset_s": None if clock is None or clock.offset_s is None else round(clock.offset_s, 2),
        "clock_drift_s": None if clock is None else round(clock.drift_s, 2),
        "gyro_bias_dps": size(calibration.gyro_bias_dps, 2),
        "acc_offset_g": size(calibration.acc_offset_g, 4),
    }


def unusable_pose(side: Side, why: str) -> Finding:
    message = f"{POSITION_LABELS[side]}: the reference pose was not used, because {why}."
    return _warning("reference_pose_unusable", message, MARK_POSE)


def _mounting_findings(side: Side, mounting: Mounting) -> Iterator[Finding]:
    label = POSITION_LABELS[side]
    if not mounting.knows_up:
        yield _warning(
            "up_unknown",
            f"{label}: the arm was not seen to hang, so it is not known how the sensor sat. "
            f"Levels and types of movement are missing. {USAGE_IN_DOUBT}",
            f"{MARK_POSE} {WALK}",
        )
    elif mounting.may_be_held:
        yield _warning(
            "up_uncertain",
            f"{label}: the arm does not swing in walking, and was seen in no other pose on foot. "
            "That pose was taken as hanging. Levels are wrong if the arm was in a sling, or on a stick or "
            "frame, all the while.",
            MARK_POSE,
        )
    if mounting.knows_up and mounting.flexion_axis_from == "all movement":
        yield _warning(
            "forward_unknown",
            f"{label}: too little walking or turning was seen to tell which way the sensor faced. "
            f"Types of movement are missing. {USAGE_IN_DOUBT}",
            f"State the sensor's forward axis in the study's settings. {WALK}",
        )
    if "reference pose" in mounting.rejected:
        yield unusable_pose(side, "it does not fit how the arm hangs in the rest of the recording")
    if "calibration movement" in mounting.rejected:
        yield _warning(
            "no_calibration_movement",
            f"{label}: no clear forward raises were found at the start, so the sensor's position was "
            "worked out without them.",
            "Next time, have the patient raise the arms forward three times once the sensors are on.",
        )
    if "study's mounting" in mounting.rejected:
        yield _warning(
            "mounting_differs",
            f"{label}: the sensor was not worn the way the study states, so its position was worked out "
            "from the arm's movement.",
            "Check that left and right are not swapped, and how the study asks for the sensor to be worn.",
        )


def _warning(code: str, message: str, advice: str) -> Finding:
    return Finding(code=code, severity="warning", message=message, advice=advice)
