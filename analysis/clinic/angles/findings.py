"""What a reader of the angles must be told."""

from collections.abc import Iterable, Iterator, Sequence

from analysis.body import POSITION_LABELS, Side
from analysis.clinic.angles.activities import PROTOCOL
from analysis.clinic.angles.measure import Measured
from analysis.clinic.orientation import TwistSource
from analysis.quality import Finding

CHECK_TASKS = "Open “Check the tasks” and compare them with what was done."
CALIBRATE = "Record the calibration movements, or state the sensor's forward axis in the study's settings."


def twist_findings(position: str, source: TwistSource, *, is_stated: bool) -> Iterator[Finding]:
    label = POSITION_LABELS[position]
    if source == "unknown":
        message = f"{label}: its forward direction is unknown, so flexion and abduction cannot be told apart."
        yield Finding(code="forward_unknown", severity="warning", message=message, advice=CALIBRATE)
    elif source in ("stated mounting", "stated mounting and extension"):
        corrected = "" if source == "stated mounting" else ", corrected by the direction of the extensions"
        yield Finding(
            code="uncalibrated",
            severity="note" if is_stated else "warning",
            message=f"{label}: there is no calibration movement, so "
            f"{'the stated axis' if is_stated else 'its x axis'} is taken to point forward{corrected}.",
            advice="" if is_stated else CALIBRATE,
        )


def left_out(side: Side, task: str, why: str) -> Finding:
    message = f"{PROTOCOL.labels[task]}, {side} arm: a trial is left out, because {why}."
    return Finding(code="trial_left_out", severity="warning", message=message, advice=CHECK_TASKS)


def no_rest(side: Side) -> Finding:
    return Finding(
        code="no_rest",
        severity="warning",
        message=f"The {side} arm has no angles for part or all of the recording, for want of a rest.",
        advice="Start with the arm hanging still. If the file's axes are the arm's, use body axes.",
    )


def against_gravity(side: Side) -> Finding:
    return Finding(
        code="no_trunk",
        severity="warning",
        message=f"The {side} arm is measured against gravity wherever there is no trunk signal, "
        "so leaning or turning counts as shoulder motion there.",
        advice="Add the trunk sensor's file, if one was worn.",
    )


def trial_findings(side: Side, trials: Sequence[Measured]) -> Iterator[Finding]:
    if locked := _labels(trial for trial in trials if trial.near_gimbal_lock):
        yield Finding(
            code="gimbal_lock",
            severity="warning",
            message=f"The {side} arm comes near gimbal lock in: {locked}. "
            "The first and last Cardan angles are unreliable there, and count for no outcome.",
            advice="Read elevation and its plane for these activities; they are not affected.",
        )
    if astray := _labels(trial for trial in trials if trial.is_off_course):
        yield Finding(
            code="wrong_direction",
            severity="warning",
            message=f"The {side} arm moves in another direction than asked in: {astray}. "
            "Those trials are left out.",
            advice=f"{CHECK_TASKS} Check too that left and right are not swapped, and the sensor's mounting.",
        )


def _labels(trials: Iterable[Measured]) -> str:
    return "; ".join(dict.fromkeys(PROTOCOL.labels[trial.segment.task] for trial in trials))
