"""How far the arm sensor sits from the bone. Apart from the fit, so that reading settings loads no SciPy."""

from collections.abc import Mapping

from analysis.errors import InputError

# The radius of an arm 25 cm round, as just above the elbow.
SENSOR_OFFSET_CM, MAX_SENSOR_OFFSET_CM = 4.0, 10.0
SENSOR_OFFSET_LABEL = "Distance from the bone's axis to the arm sensor, on the outer side (cm)"


def check_sensor_offset(offset_cm: float) -> None:
    if not 0 <= offset_cm <= MAX_SENSOR_OFFSET_CM:
        raise InputError(f"The setting sensor_offset_cm must be from 0 to {MAX_SENSOR_OFFSET_CM:g}.")


def describe_bone(settings: Mapping[str, str]) -> str:
    """A sentence for a paper's methods; none for results of version 1, which lack the setting."""
    if "sensor_offset_cm" not in settings:
        return ""
    return (
        "From algorithm version 2.0, the humeral axis was estimated from the arm's accelerations where they "
        f"allowed it, for a sensor {settings['sensor_offset_cm']} cm lateral to that axis. "
    )
