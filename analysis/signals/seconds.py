"""A sensor's signals summed up second by second, which is all that most judgements of a day need."""

from dataclasses import dataclass

import numpy as np

from analysis.signals.arrays import Mask, Samples, all_in_windows, norm, unit, window_means, windows
from analysis.signals.directions import Vectors

# Means over a tenth of a second are free of an engine's hum, and over a fifth of a strap's wobble.
PARTS = 10


@dataclass(frozen=True, kw_only=True)
class Seconds:
    # Grid points in each second.
    size: int
    # Mean acceleration, a row an axis; and its direction, a row a second.
    gravity_g: Samples
    directions: Vectors
    # The standard deviation of acceleration, and of its size alone.
    sd_g: Samples
    shake_g: Samples
    # Angular velocity across the vertical (RMS) and about it (mean). None without a gyroscope.
    tilt_dps: Samples | None
    yaw_dps: Samples | None

    def __len__(self) -> int:
        return len(self.sd_g)

    def within(self, samples: Mask) -> Mask:
        """The seconds that lie wholly within a mask of grid points."""
        return all_in_windows(samples, self.size)


def summarise(acc_g: Samples, gyro_dps: Samples | None, *, rate_hz: float) -> Seconds:
    part = round(rate_hz / PARTS)
    acc = window_means(acc_g, part)
    gravity = window_means(acc, PARTS)
    up = unit(gravity)
    tilt_dps = yaw_dps = None
    if gyro_dps is not None:
        gyro = windows(window_means(gyro_dps, 2 * part), PARTS // 2)
        yaw = np.einsum("ijk,ij->jk", gyro, up)
        across = np.einsum("ijk,ijk->j", gyro, gyro) - np.einsum("jk,jk->j", yaw, yaw)
        tilt_dps, yaw_dps = np.sqrt(np.maximum(across, 0) / (PARTS // 2)), yaw.mean(axis=-1)
    return Seconds(
        size=part * PARTS,
        gravity_g=gravity,
        directions=np.ascontiguousarray(up.T, np.float64),
        sd_g=_sd(acc),
        shake_g=_sd(norm(acc)[None]),
        tilt_dps=tilt_dps,
        yaw_dps=yaw_dps,
    )


def _sd(parts: Samples) -> Samples:
    apart = windows(parts, PARTS) - window_means(parts, PARTS)[..., None]
    return np.sqrt(np.einsum("ijk,ijk->j", apart, apart) / PARTS)
