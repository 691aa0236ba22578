"""A sensor in a clinic test: from a segment's orientation over time to the file that its logger writes.

Frames are ISB: x forward, y up, z to the right. Arrays have a row a sample.
"""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial.transform import Rotation

from analysis.body import Side
from analysis.simulation.kinematics import GRAVITY_M_S2
from analysis.simulation.sensors import Block, Logger
from analysis.simulation.writers import write_csv

Array = NDArray[np.float64]
# How far ahead of the shoulder and out from it the elbow hangs.
Hang = tuple[float, float]

PLUMB: Hang = (0, 0)
# From the shoulder to a sensor strapped to the outer side of the arm.
ARM_LEVER_M: dict[Side, tuple[float, float, float]] = {"left": (0, -0.2, -0.04), "right": (0, -0.2, 0.04)}


def smooth_step(time_s: Array, start_s: float, duration_s: float) -> Array:
    """From 0 to 1 with the least jerk, as people reach."""
    share = np.clip((time_s - start_s) / duration_s, 0, 1)
    return share**3 * (10 - 15 * share + 6 * share**2)


def there_and_back(time_s: Array, start_s: float, move_s: float, hold_s: float = 0) -> Array:
    """From 0 to 1 in `move_s`, held, and back in `move_s`."""
    return smooth_step(time_s, start_s, move_s) - smooth_step(time_s, start_s + move_s + hold_s, move_s)


def on_side(right_sided: Rotation, side: Side) -> Rotation:
    """A movement described for the right side, as this side makes it."""
    return right_sided if side == "right" else Rotation.from_quat(right_sided.as_quat() * [-1, -1, 1, 1])


def any_hang(random: np.random.Generator) -> Hang:
    return random.uniform(-6, 6), random.uniform(3, 18)


def hanging(hang_deg: Hang) -> Rotation:
    """A right arm at rest against the trunk."""
    ahead, outward = hang_deg
    return Rotation.from_rotvec([-outward, 0, ahead], degrees=True)


def ideal_samples(
    orientation: Rotation, *, rate_hz: float, lever_m: ArrayLike = (0, 0, 0), pivot_m: ArrayLike = (0, 0, 0)
) -> Array:
    """Rows of acceleration (g) then angular velocity (deg/s), in the segment's axes.

    `orientation` takes the segment's axes to the room's. The sensor sits at `lever_m` in the segment's axes
    from a pivot whose place in the room, fixed or a row a sample, is `pivot_m`.
    """
    steps_dps = (orientation[:-1].inv() * orientation[1:]).as_rotvec(degrees=True) * rate_hz
    padded = np.vstack([steps_dps[:1], steps_dps, steps_dps[-1:]])
    place_m = orientation.apply(np.array(lever_m, float)) + np.asarray(pivot_m)
    acceleration = np.pad(np.diff(place_m, 2, axis=0), ((1, 1), (0, 0)), "edge") * rate_hz**2
    force_g = orientation.apply(acceleration / GRAVITY_M_S2 + [0, 1, 0], inverse=True)
    return np.hstack([force_g, (padded[:-1] + padded[1:]) / 2])


def measured(ideal: Array, logger: Logger, random: np.random.Generator) -> Array:
    """With the logger's mounting, mounting error (about a random axis), offsets and noise."""
    axis = random.normal(size=3)
    error = Rotation.from_rotvec(axis / np.linalg.norm(axis) * logger.mounting_error_deg, degrees=True)
    mounting = Rotation.from_rotvec(logger.mounting_deg, degrees=True) * error
    samples = np.einsum("nsi,ij->nsj", ideal.reshape(-1, 2, 3), mounting.as_matrix()).reshape(-1, 6)
    offset = random.uniform(-1, 1, 6) * np.repeat([logger.acc_offset_g, logger.gyro_bias_dps], 3)
    noise = random.standard_normal(samples.shape) * np.repeat([logger.acc_noise_g, logger.gyro_noise_dps], 3)
    return samples + offset + noise


def write_recording(path: Path, samples: Array, *, rate_hz: float) -> Path:
    """As a plain recording CSV."""
    write_csv(path, [Block(np.arange(len(samples)) / rate_hz, samples.astype(np.float32))])
    return path
