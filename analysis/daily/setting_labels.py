"""Each daily-life setting in the words of the page on which a study changes it."""

from analysis.daily.posture.settings import POSTURE_LABELS

SETTING_LABELS = {
    "Arm use": {
        "window_s": "Length of a window (s)",
        "active_pr_gdps": "A window is active above this Pr (g·deg/s)",
        "min_posture_s": "Least time in a posture for results of its own (s)",
    },
    "Movements": {
        "movement_low_pass_hz": "Low-pass before counting (Hz)",
        "stroke_floor_dps": "A stroke lasts while faster than (deg/s)",
        "stroke_min_turn_deg": "Least turn of a stroke (degrees)",
        "fixed_threshold_dps": "Fixed peak threshold (deg/s); empty finds one for each arm",
        "threshold_period_s": "The threshold is found anew after (s)",
        "return_within_s": "A return starts within (s)",
        "medium_from_dps": "Medium speed from (deg/s)",
        "fast_above_dps": "Fast above (deg/s)",
    },
    "Working level": {
        "hold_min_s": "A hold lasts more than (s)",
        "hold_acc_tolerance_g": "In a hold, acceleration is 1 g to within (g)",
        "hold_max_dps": "In a hold, the arm turns slower than (deg/s)",
        "period_1_max_s": "Period 1 up to (s)",
        "period_2_max_s": "Period 2 up to (s)",
        "period_3_max_s": "Period 3 up to (s)",
        "high_level": "A high hold is from level",
        "elevation_window_s": "Elevation is averaged over (s)",
    },
    "Posture": POSTURE_LABELS,
    "Mounting": {
        "mounting.left_forward_axis": "Left sensor's axis that points forward, such as +x",
        "mounting.right_forward_axis": "Right sensor's axis that points forward, such as +x",
        "mounting.stated_within_deg": "Arm swing overrules that axis beyond (degrees)",
        "mounting.calibration_within_s": "Calibration movement within the first (s); empty if there is none",
        "mounting.min_evidence_s": "Walking or standing needed to find up (s)",
        "mounting.hanging_cone_deg": "The arm hangs within (degrees)",
        "mounting.quiet_sd_g": "A quiet second varies by under (g)",
        "mounting.awake_within_s": "Without a trunk sensor, awake within this of a movement (s)",
    },
    "Signals and quality": {
        "grid_rate_hz": "Rate of the analysis (Hz)",
        "low_pass_hz": "Low-pass before ranges and holds (Hz)",
        "low_pass_from_rate_hz": "Apply it to loggers from (Hz)",
        "not_worn_range_g": "Not worn: every axis stays within (g)",
        "not_worn_min_s": "Not worn: for at least (s)",
        "signals.min_clock_correction_s": "Least clock correction (s)",
        "signals.min_step_bounce_g": "Steps shake a sensor by at least (g)",
        "signals.still_sd_g": "A still second varies by under (g)",
        "signals.still_sd_dps": "A still second varies by under (deg/s)",
        "signals.min_still_s": "Still time needed to calibrate (s)",
        "signals.clipped_warning_pct": "Clipping warns from (%)",
        "signals.clipped_fault_pct": "Clipping is a fault from (%)",
        "signals.turn_deg": "A sensor has tipped from (degrees)",
        "signals.twist_deg": "A sensor has twisted from (degrees)",
        "signals.turn_lasts_s": "A turn lasts at least (s)",
    },
}
