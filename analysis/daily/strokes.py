"""Strokes of the arm: its turns from one turning point to the next, told apart by swing and twist.

A real arm twists as it rises, so that no one axis of the sensor leads for a whole raise. Here a stroke is
found from the arm's orientation, whichever axes take part.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.daily.settings import DailySettings
from analysis.signals.arrays import Indices, Mask, Samples, mask_of, over_runs, runs, unit
from analysis.signals.attitude import Attitude, inverse, multiply

# An arm that is held above this sways as the forearm turns, while the skin lags behind the bone's twist.
# Lower down, making up for that lag would turn the arm swing of walking into rotation.
ALOFT_DEG = 60.0


@dataclass(frozen=True, kw_only=True)
class Strokes:
    """In order of time. `starts` and `stops` are grid points."""

    starts: Indices
    stops: Indices
    # A key of MOVEMENT_TYPES.
    types: NDArray[np.str_]
    # What each turned about, in the room's axes.
    axes: Samples


def find_strokes(
    smooth_gyro_dps: Samples, attitude: Attitude, counted: Mask, *, rate_hz: float, settings: DailySettings
) -> Strokes:
    """From signals in segment axes."""
    length = attitude.turn.shape[1] * attitude.size
    power = np.einsum("ij,ij->j", smooth_gyro_dps, smooth_gyro_dps)[:length]
    moving = (power > settings.stroke_floor_dps**2) & counted[:length]
    starts, stops = _between_turning_points(power, moving, attitude, counted, rate_hz, settings)
    first, last = starts // attitude.size, (stops - 1) // attitude.size
    # A lowering is judged as the raise that it undoes, since at the top the arm's axes are twisted.
    falls = attitude.vertical[1, last] > attitude.vertical[1, first]
    low, high = np.where(falls, last, first), np.where(falls, first, last)
    w, x, y, z = _turn_between(attitude, low, high)
    swing_rad, twist_rad = 2 * np.arctan2(np.hypot(x, z), np.hypot(w, y)), 2 * np.abs(np.arctan2(y, w))
    aloft = attitude.vertical[1, low] < math.cos(math.radians(ALOFT_DEG))
    turned_rad = _twist_range_rad(smooth_gyro_dps[1], starts[aloft], stops[aloft], rate_hz)
    twist_rad[aloft] = turned_rad / settings.sensed_twist_share
    is_rotation = (twist_rad > swing_rad) & (swing_rad < math.radians(settings.rotation_max_swing_deg))
    w, x, y, z = _turn_between(attitude, low, _after_swing(attitude, low, high, settings.direction_swing_deg))
    # Where the long axis went.
    is_forward = np.abs(x * y - w * z) >= np.abs(y * z + w * x)
    return Strokes(
        starts=starts,
        stops=stops,
        types=np.where(is_rotation, "ie", np.where(is_forward, "fe", "aa")),
        axes=unit(multiply(attitude.turn[:, last], inverse(attitude.turn[:, first]))[1:]),
    )


def _between_turning_points(
    power: Samples, moving: Mask, attitude: Attitude, counted: Mask, rate_hz: float, settings: DailySettings
) -> tuple[Indices, Indices]:
    starts, stops = runs(moving)
    # A fidget just before or after a stroke is no part of it.
    far = over_runs(np.add, np.sqrt(power), starts, stops) >= settings.stroke_min_turn_deg * rate_hz
    starts, stops = starts[far], stops[far]
    moving = mask_of(starts, stops, len(moving))
    if not len(starts):
        return starts, stops
    inner = power[1:-1]
    slowest = np.flatnonzero((inner < power[:-2]) & (inner <= power[2:]) & moving[1:-1]) + 1
    breaks = runs(counted)[1]
    goes_on = (starts[1:] - stops[:-1] <= settings.stroke_pause_s * rate_hz) & (
        np.diff(np.searchsorted(breaks, starts, side="right")) == 0
    )
    openings = starts[np.append(True, ~goes_on)]
    points = np.concatenate([openings, slowest, stops - 1])
    order = np.argsort(points, kind="stable")
    points = points[order]
    first, last = _zigzag(
        attitude.turn[:, points // attitude.size], order < len(openings), settings.stroke_min_turn_deg
    )
    # A turning point may open a pause, which belongs to neither stroke.
    next_run = np.searchsorted(stops, points[first] + 1, side="right").clip(max=len(starts) - 1)
    is_opening = order[first] < len(openings)
    return np.maximum(points[first] + ~is_opening, starts[next_run]), points[last] + 1


def _zigzag(turns: Samples, is_opening: Mask, min_turn_deg: float) -> tuple[Indices, Indices]:
    """A stroke ends where the arm is furthest from its start, once it has clearly moved on from there."""
    # The product of two quaternions is the cosine of half the turn between them.
    clear = math.cos(math.radians(min_turn_deg) / 2)
    found, start, far, reach = [], 0, 0, 1.0
    a = b = c = d = e = f = g = h = 0.0
    for index, (opens, w, x, y, z) in enumerate(zip(is_opening.tolist(), *turns.tolist(), strict=True)):
        if opens:
            if reach <= clear:
                found.append((start, far))
            start, far, reach = index, index, 1.0
            a, b, c, d = e, f, g, h = w, x, y, z
            continue
        from_start, from_far = a * w + b * x + c * y + d * z, e * w + f * x + g * y + h * z
        # Once the arm has swung back past its start, it is far from that again.
        if from_far <= clear and (from_start >= reach or from_far < from_start):
            if reach <= clear:
                found.append((start, far))
            start, a, b, c, d = far, e, f, g, h
            far, reach, e, f, g, h = index, from_far, w, x, y, z
        elif from_start < reach:
            far, reach, e, f, g, h = index, from_start, w, x, y, z
    if reach <= clear:
        found.append((start, far))
    first, last = np.array(found, np.intp).reshape(-1, 2).T
    return first, last


def _twist_range_rad(
    twist_dps: Samples, starts: Indices, stops: Indices, rate_hz: float
) -> NDArray[np.float64]:
    """The whole range within each stroke, since a twist need not turn round just when the sway does."""
    turned_deg = np.cumsum(twist_dps, dtype=np.float64) / rate_hz
    most, least = (over_runs(extreme, turned_deg, starts, stops) for extreme in (np.maximum, np.minimum))
    return np.radians(most - least)


def _turn_between(attitude: Attitude, first: Indices, last: Indices) -> Samples:
    """In the arm's axes as they lay at `first`."""
    return multiply(inverse(attitude.turn[:, first]), attitude.turn[:, last])


def _after_swing(attitude: Attitude, low: Indices, high: Indices, swing_deg: float) -> Indices:
    """The first step on the way from `low` to `high` by which the arm has swung this far, or else `high`."""

    def is_beyond(first: Indices, last: Indices) -> Mask:
        _, x, _, z = _turn_between(attitude, first, last)
        return x * x + z * z >= math.sin(math.radians(swing_deg) / 2) ** 2

    long = np.flatnonzero(is_beyond(low, high))
    short_of, beyond = low[long], high[long]
    while (np.abs(beyond - short_of) > 1).any():
        middle = (short_of + beyond) // 2
        passed = is_beyond(low[long], middle)
        short_of, beyond = np.where(passed, short_of, middle), np.where(passed, middle, beyond)
    found = high.copy()
    found[long] = beyond
    return found
