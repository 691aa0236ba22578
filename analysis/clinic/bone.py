"""Where the humerus lies in the arm sensor's axes, from the accelerations of the arm's own movements.

An arm hangs off the vertical, and any direction but the bone's swings wide when the arm twists. The sensor
circles the shoulder, so what it feels beyond gravity gives the lever from the shoulder to the sensor. The
bone runs beside that lever, since the sensor sits on the arm's outer side.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from analysis.body import Side

Array = NDArray[np.float64]

GRAVITY_M_S2 = 9.80665
# Soft tissue wobbles at 4 Hz and more, and not about the shoulder: left in, it shortens the lever.
SMOOTHING_S = 0.1
# The misfit is mostly the shoulder girdle's own motion, so a whole raise is one piece of evidence.
INDEPENDENT_S = 3.0
# Likely sizes: of any lever on a body, and of an accelerometer's errors of offset (g) and of gain.
LEVER_SD_M, SENSOR_ERROR_SD = 0.3, 0.02
# Ahead and outward. Gravity keeps an arm near plumb seen from the side, but the trunk props it outward.
USUAL_HANG_DEG, HANG_SD_DEG = (0.0, 10.0), (5.0, 8.0)
MAX_HANG_DEG = 30.0
# A shorter or longer lever is no upper arm's.
LEVER_M = (0.1, 0.45)


@dataclass(frozen=True)
class Track:
    """A sensor in one movement, a row a sample. Arm and trunk share a room, with y up."""

    orientation: Rotation
    acc_g: Array

    @property
    def acceleration_m_s2(self) -> Array:
        return (self.orientation.apply(self.acc_g) - [0, 1, 0]) * GRAVITY_M_S2


@dataclass(frozen=True, kw_only=True)
class Bone:
    # From elbow to shoulder, in the sensor's axes.
    axis: Array
    # How far ahead of the shoulder and out from it the elbow hangs at rest.
    ahead_deg: float
    outward_deg: float
    # The fit's standard error. A wrong sensor offset is not in it.
    sd_deg: float


def fit_bone(
    movements: Sequence[tuple[Track, Track | None]],
    *,
    at_rest: Rotation,
    side: Side,
    offset_cm: float,
    rate_hz: float,
) -> Bone | None:
    """From the arm's and trunk's tracks; None if they show no arm swinging about a shoulder.

    `at_rest` takes forward, up and right, as they lie when the arm hangs, to the sensor's axes.
    """
    lever_m, covariance = _lever(movements, rate_hz)
    length_m = float(np.linalg.norm(lever_m))
    if not LEVER_M[0] < length_m < LEVER_M[1]:
        return None
    outward = 1 if side == "right" else -1
    axes = at_rest.as_matrix() * [1, -1, outward]
    ahead, down, out = lever_m @ axes
    hang = np.array([np.arcsin(ahead / length_m), np.arctan2(out, down)])
    hang[1] -= np.arcsin(offset_cm / 100 / length_m)
    if np.degrees(np.linalg.norm(hang)) > MAX_HANG_DEG:
        return None
    # The less the movements show, the closer the answer stays to the usual.
    spread = axes[:, ::2].T @ covariance @ axes[:, ::2] / length_m**2
    usual, prior = np.radians(USUAL_HANG_DEG), np.diag(np.radians(HANG_SD_DEG) ** 2)
    gain = prior @ np.linalg.inv(prior + spread)
    ahead, out = usual + gain @ (hang - usual)
    # The trunk is in the way of an arm that would hang inward.
    out = max(out, 0)
    return Bone(
        axis=-axes @ [np.sin(ahead), np.cos(ahead) * np.cos(out), np.cos(ahead) * np.sin(out)],
        ahead_deg=float(np.degrees(ahead)),
        outward_deg=float(np.degrees(out)),
        sd_deg=float(np.degrees(np.sqrt(np.diag(gain @ spread).max()))),
    )


def _lever(movements: Sequence[tuple[Track, Track | None]], rate_hz: float) -> tuple[Array, Array]:
    """From the shoulder to the sensor, in the sensor's axes, and its covariance."""
    rows = np.concatenate([_equations(arm, trunk, rate_hz) for arm, trunk in movements])
    terms, felt = rows[:, :-1], rows[:, -1]
    misfit = np.mean((felt - terms @ np.linalg.lstsq(terms, felt)[0]) ** 2)
    variance = max(misfit, 1e-8) * INDEPENDENT_S * rate_hz
    prior_sd = np.repeat([LEVER_SD_M, SENSOR_ERROR_SD], [6, 12])
    covariance = np.linalg.inv(terms.T @ terms / variance + np.diag(prior_sd**-2.0))
    return (covariance @ terms.T @ felt / variance)[:3], covariance[:3, :3]


def _equations(arm: Track, trunk: Track | None, rate_hz: float) -> Array:
    """A row for each sample and axis: the factors of the unknowns, and last the acceleration they explain.

    The unknowns are the arm's lever, the lever from trunk sensor to shoulder, and the arm accelerometer's
    offsets and gains, which in a slow movement are as large as the acceleration itself.
    """

    def swing(track: Track) -> Array:
        return np.gradient(np.gradient(track.orientation.as_matrix(), axis=0), axis=0) * rate_hz**2

    to_room = arm.orientation.as_matrix() * GRAVITY_M_S2
    up = arm.orientation.apply([0, 1, 0], inverse=True)
    felt = arm.acceleration_m_s2 - (trunk.acceleration_m_s2 if trunk else 0)
    columns = [
        swing(arm),
        swing(trunk) if trunk else np.zeros_like(to_room),
        to_room,
        *(to_room * share[:, None, None] for share in up.T),
        felt[:, :, None],
    ]
    rows = gaussian_filter1d(np.concatenate(columns, axis=2), SMOOTHING_S * rate_hz, axis=0)
    # A constant is the orientation's own error of tilt.
    return (rows - rows.mean(axis=0)).reshape(-1, rows.shape[2])
