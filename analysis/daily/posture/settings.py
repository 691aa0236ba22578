"""The thresholds of posture detection that a study can change."""

import math
from dataclasses import asdict, dataclass

from analysis.errors import InputError


@dataclass(frozen=True, kw_only=True)
class PostureSettings:
    """The thesis gives no thresholds: these are round values from the size and pace of human movement."""

    # Walking
    min_step_peak_g: float = 0.03
    min_soft_step_peak_g: float = 0.012
    min_step_s: float = 0.25
    max_step_s: float = 1.5
    max_step_time_ratio: float = 1.5
    min_steps: int = 6
    min_walk_rotation_dps: float = 3.0

    # Lying
    lying_angle_deg: float = 65.0
    side_lying_angle_deg: float = 45.0
    min_lying_s: float = 3.0
    min_prone_still_s: float = 10.0

    # Sitting down and standing up
    min_height_change_m: float = 0.05
    seat_height_change_m: float = 0.25
    max_height_change_m: float = 1.0
    transition_rotation_deg: float = 15.0
    transition_rotation_dps: float = 15.0
    trunk_length_m: float = 0.5
    bend_angle_deg: float = 40.0
    max_bend_s: float = 30.0
    recline_angle_deg: float = 25.0
    still_acc_g: float = 0.02

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if not (math.isfinite(value) and value > 0):
                raise InputError(f"The posture setting {name} is {value}. Give a number above 0.")
        for low, high in (
            ("min_step_s", "max_step_s"),
            ("min_height_change_m", "seat_height_change_m"),
            ("seat_height_change_m", "max_height_change_m"),
        ):
            if getattr(self, low) >= getattr(self, high):
                raise InputError(f"The posture setting {low} must be below {high}. Change one of them.")


POSTURE_LABELS = {
    "posture.min_step_peak_g": "Least peak of a step (g)",
    "posture.min_soft_step_peak_g": "Least peak of a soft step, with sway or arm swing (g)",
    "posture.min_step_s": "Shortest step (s)",
    "posture.max_step_s": "Longest step (s)",
    "posture.max_step_time_ratio": "Greatest ratio of neighbouring steps' times",
    "posture.min_steps": "Steps that make a walk",
    "posture.min_walk_rotation_dps": "Least trunk rotation in walking (deg/s)",
    "posture.lying_angle_deg": "Lying from this lean (degrees)",
    "posture.side_lying_angle_deg": "Lying from this lean sideways (degrees)",
    "posture.min_lying_s": "Shortest lying (s)",
    "posture.min_prone_still_s": "Stillness that tells lying face down from bending (s)",
    "posture.min_height_change_m": "Least change of height that counts (m)",
    "posture.seat_height_change_m": "Usual change of height in sitting down (m)",
    "posture.max_height_change_m": "Greatest change of height in sitting down (m)",
    "posture.transition_rotation_deg": "Lean in sitting down or standing up (degrees)",
    "posture.transition_rotation_dps": "Speed of that lean (deg/s)",
    "posture.trunk_length_m": "Hip to sensor (m)",
    "posture.bend_angle_deg": "Bending from this lean (degrees)",
    "posture.max_bend_s": "Longest bend (s)",
    "posture.recline_angle_deg": "Reclining from this lean (degrees)",
    "posture.still_acc_g": "The trunk is still below (g)",
}
