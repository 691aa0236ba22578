"""The spells in which a sensor was motionless, and whether it still felt the wearer breathe."""

from typing import NamedTuple

import numpy as np

from analysis.signals.arrays import Mask, Samples, window_means, windows
from analysis.signals.directions import Vector, unit
from analysis.signals.seconds import Seconds

WINDOW_S = 30
MAX_YAW_RANGE_DPS = 3.0
# A sensor that is back in the very same pose after a knock was on furniture: no limb returns so exactly.
MAX_KNOCK_WINDOWS = 2
BREATH_WINDOW_S = 32
BREATH_HZ = (0.12, 0.47)
# The breath's peak over the noise beside it, and how many of that noise's standard deviations it must clear.
MIN_BREATH_RATIO, MIN_BREATH_SCORE = 2.0, 6.0


class StillSpell(NamedTuple):
    seconds: slice
    direction: Vector
    breathes: bool


def still_spells(seconds: Seconds, valid: Mask, *, max_range_g: float) -> list[StillSpell]:
    """Stretches in which, half-minute after half-minute, no axis moves. `valid` is a mask of seconds."""
    gravity_g = seconds.gravity_g
    still = (np.ptp(windows(gravity_g, WINDOW_S), axis=-1) < max_range_g).all(axis=0)
    # An even gait keeps each second's mean steady too.
    calm = seconds.sd_g < max_range_g
    still &= windows(calm, WINDOW_S).mean(axis=-1) > 0.5
    if seconds.yaw_dps is not None:
        # A hanging arm can twist, and its wearer turn, without tipping it.
        still &= np.ptp(windows(seconds.yaw_dps, WINDOW_S), axis=-1) < MAX_YAW_RANGE_DPS
    chosen = np.flatnonzero(still & windows(valid, WINDOW_S).any(axis=-1))
    poses_g = window_means(gravity_g, WINDOW_S)[:, chosen]
    goes_on = (np.diff(chosen) <= MAX_KNOCK_WINDOWS + 1) & (np.abs(np.diff(poses_g)) < max_range_g).all(
        axis=0
    )

    def further(edge: int, step: int) -> int:
        """How many seconds beyond an edge keep its pose."""
        beyond = gravity_g[:, edge::step][:, 1 : WINDOW_S + 1]
        return int(np.cumprod((np.abs(beyond - gravity_g[:, [edge]]) < max_range_g).all(axis=0)).sum())

    spells = []
    for own in np.split(chosen, np.flatnonzero(~goes_on) + 1) if len(chosen) else []:
        start, stop = int(own[0]) * WINDOW_S, int(own[-1] + 1) * WINDOW_S
        calm_g = windows(gravity_g, WINDOW_S)[:, own].reshape(3, -1)
        part = slice(start - further(start, -1), stop + further(stop - 1, 1))
        spells.append(StillSpell(part, unit(calm_g.mean(axis=1)), _breathes(calm_g)))
    return spells


def _breathes(gravity_g: Samples) -> bool:
    """A sensor's own noise is alike at all rates. Breathing tips even a supported arm at one of them."""
    pieces = windows(gravity_g.astype(np.float64), BREATH_WINDOW_S)
    if not pieces.size:
        return False
    pieces = (pieces - pieces.mean(axis=-1, keepdims=True)) * np.hanning(BREATH_WINDOW_S)
    rates_hz = np.fft.rfftfreq(BREATH_WINDOW_S)
    power = (np.abs(np.fft.rfft(pieces)) ** 2).sum(axis=(0, 1))
    band = np.flatnonzero((rates_hz > BREATH_HZ[0]) & (rates_hz < BREATH_HZ[1]))
    peak = band[power[band].argmax()]
    # Drift rises towards the slowest rates, whereas a breath stands out from those too.
    noise = max(np.median(power[band]), power[2:peak].min())
    return bool(power[peak] > noise * max(MIN_BREATH_RATIO, 1 + MIN_BREATH_SCORE / np.sqrt(pieces.shape[1])))
