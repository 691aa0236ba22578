"""From a trunk sensor's samples to a table of postures."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from analysis.daily.posture.axes import find_axes
from analysis.daily.posture.decode import Label, decode_postures
from analysis.daily.posture.heights import find_height_changes
from analysis.daily.posture.lean import measure_lean
from analysis.daily.posture.lying import find_lying
from analysis.daily.posture.settings import PostureSettings
from analysis.daily.posture.transitions import find_transitions
from analysis.daily.posture.trunk import prepare_trunk
from analysis.daily.posture.walking import find_walking
from analysis.signals.sensor import Signal

SCHEMA = {"start_s": pl.Float64, "end_s": pl.Float64, "posture": pl.String}
NAMES = np.array([label.name.lower() for label in Label])


def classify_posture(
    acc_g: np.ndarray,
    gyro_dps: np.ndarray | None,
    *,
    rate_hz: float,
    valid: np.ndarray,
    up_is_y: bool,
    settings: PostureSettings,
    arms: Sequence[Signal] = (),
) -> pl.DataFrame:
    """Label a recording sit, stand, walk or lie (Coley 2007, 4.2.2, after Najafi 2003).

    `acc_g` and `gyro_dps` are (n, 3), evenly sampled, in the sensor's own axes. With `up_is_y`, lying is
    judged from the y axis; otherwise "up" is found from the recording. The heading is never assumed.
    The rows (`start_s`, `end_s`, `posture`) cover 0 to n / rate_hz without overlap; samples that are not
    `valid` are "unknown", as is the rest of any block of 50 ms that holds one.

    Departures from the thesis: the thresholds are our own, a transition's direction comes from the measured
    change of height, and the whole sequence is decoded at once.
    """
    if not len(valid):
        return pl.DataFrame(schema=SCHEMA)
    trunk = prepare_trunk(acc_g, gyro_dps, rate_hz=rate_hz, valid=valid, settings=settings)
    walking = find_walking(trunk, arms, settings)
    changes = find_height_changes(trunk, walking.lasting, settings)
    axes = find_axes(trunk, walking, changes, up_is_y=up_is_y, settings=settings)
    lean = measure_lean(trunk, axes, find_lying(trunk, walking.sure, axes, arms, settings), settings)
    transitions = find_transitions(trunk, changes, lean, walking.lasting, settings)
    starts, labels = decode_postures(trunk, walking, lean, transitions, settings)

    factor = trunk.factor
    starts = starts * factor
    # Decimation drops the last part-block, which goes with the block before unless it is invalid.
    if not valid[len(trunk) * factor :].all():
        starts, labels = np.append(starts, len(trunk) * factor), np.append(labels, Label.UNKNOWN)
    new = np.diff(labels, prepend=-1) != 0
    edges_s = np.append(starts[new], len(valid)) / rate_hz
    return pl.DataFrame([edges_s[:-1], edges_s[1:], NAMES[labels[new]]], schema=SCHEMA, orient="col")
