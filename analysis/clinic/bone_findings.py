"""What a reader must be told where an arm's movements do not show its bone's axis."""

from collections.abc import Iterator, Sequence

import numpy as np

from analysis.body import POSITION_LABELS
from analysis.clinic.orientation import Shoulder, elevation_deg
from analysis.quality import Finding

MAX_SD_DEG = 4.0
# Three times the usual spread. A sensor on the front of the arm adds about 11 degrees.
MAX_AHEAD_DEG = 15.0
MIN_FACE_FROM_FORWARD_DEG = 45.0
# With less twist, an axis that is 10 degrees off costs under 5 degrees.
HARMLESS_TWIST_DEG = 30.0
# Lower, the arm is not raised; higher, twist is ill defined.
RAISED_DEG = (30.0, 150.0)


def bone_findings(shoulder: Shoulder, movements: Sequence[slice], *, offset_cm: float) -> Iterator[Finding]:
    if shoulder.body_axes or not movements:
        return
    bone = shoulder.bone
    advice = (
        "Strap the sensor firmly above the elbow, record its accelerations, and include some brisk raises "
        "if pain allows."
    )
    if bone is None:
        code, what = "bone_unknown", "the signals do not show the bone's axis, so it is taken to hang plumb"
    elif bone.sd_deg > MAX_SD_DEG:
        code, what = "bone_uncertain", "the movements are too slow or too small to show the bone's axis well"
    elif abs(bone.ahead_deg) > MAX_AHEAD_DEG or (offset_cm and _faces_forward(shoulder)):
        code, what = "bone_doubtful", "its sensor may not be on the outer side, as the bone's axis assumes"
        advice = "Check where the sensor sat. If it was on the front or back of the arm, repeat the test."
    else:
        return
    if max(_twist_deg(shoulder, samples) for samples in movements) > HARMLESS_TWIST_DEG:
        label = POSITION_LABELS[shoulder.timeline.side]
        message = f"{label}: {what}. The arm twists as it rises, so its angles may be 10 degrees or more off."
        yield Finding(code=code, severity="warning", message=message, advice=advice)


def _faces_forward(shoulder: Shoulder) -> bool:
    """A flat logger's z axis stands on the skin."""
    return bool(abs(shoulder.forward_of("arm")[2]) > np.cos(np.radians(MIN_FACE_FROM_FORWARD_DEG)))


def _twist_deg(shoulder: Shoulder, samples: slice) -> float:
    trial = shoulder.trial(samples)
    elevation = elevation_deg(trial.arm)
    raised = trial.valid & (elevation > RAISED_DEG[0]) & (elevation < RAISED_DEG[1])
    _, y, _, w = abs(trial.arm.as_quat()[raised]).T
    return float(np.degrees(2 * np.arctan2(y, w)).max(initial=0))
