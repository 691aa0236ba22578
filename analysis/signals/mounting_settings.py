"""What a study can say about how arm sensors are worn, and the thresholds by which that is found."""

from dataclasses import dataclass, field

import numpy as np

SENSOR_AXES = {
    f"{sign}{name}": factor * axis
    for name, axis in zip("xyz", np.eye(3), strict=True)
    for sign, factor in (("+", 1), ("-", -1))
}
_AXIS_CHOICES = {"choices": {"": "Not stated", **{axis: axis for axis in SENSOR_AXES}}}


@dataclass(frozen=True, kw_only=True)
class MountingSettings:
    # Less walking, or quiet standing, than this says too little about the hanging arm.
    min_evidence_s: float = 8.0
    # Gravity further than this from the usual direction is a raised arm, and is left out.
    hanging_cone_deg: float = 15.0
    # Acceleration varies by less than this within a quiet second.
    quiet_sd_g: float = 0.03
    # With no walking or standing known, only time this close to some movement is taken as awake.
    awake_within_s: float = 30.0
    # Set if the wearer raises the arms forward a few times within this long of all sensors being on.
    calibration_within_s: float | None = None
    # The sensor's axis that the study has pointing forward, such as "+x"; empty if it states none.
    left_forward_axis: str = field(default="", metadata=_AXIS_CHOICES)
    right_forward_axis: str = field(default="", metadata=_AXIS_CHOICES)
    # Signals that put forward further than this from the stated direction overrule it.
    stated_within_deg: float = 45.0
    # About 6 degrees each way. The sway of the trunk gives an arm that is held less than this (RMS).
    min_swing_dps: float = 25.0
    # A lasting change of the hanging direction by this much is a strap that slipped.
    slip_deg: float = 10.0
