"""How high and for how long the arm is held (Coley 2007, section 6.2.2).

Added to the thesis: time above fixed angles, which neither grows with wear time nor jumps on one hold.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from analysis.daily.settings import DailySettings
from analysis.daily.terms import LEVEL_DEG, LEVELS, PERIODS
from analysis.signals.arrays import Indices, Mask, Samples, norm, over_runs, runs
from analysis.signals.attitude import Attitude

# In less time than this, the push of a step or of a turning point does not average out of acceleration.
BRIEF_HOLD_S = 1.0


def elevation_deg(acc_g: Samples) -> NDArray[np.float64]:
    """The angle from the segment's y axis to each acceleration."""
    x, y, z = acc_g.astype(np.float64)
    return np.degrees(np.arctan2(np.hypot(x, z), y))


def find_holds(
    acc_g: Samples,
    gyro_dps: Samples,
    counted: Mask,
    *,
    rate_hz: float,
    settings: DailySettings,
    attitude: Attitude | None = None,
) -> pl.DataFrame:
    """Holds in segment axes. One too long to be scored has no period. `sample` is each one's middle."""
    # Under 1 where both conditions of a hold are met.
    unrest = np.maximum(
        np.abs(norm(acc_g) - 1) / settings.hold_acc_tolerance_g, norm(gyro_dps) / settings.hold_max_dps
    )
    starts, stops = runs((unrest < 1) & counted)
    start_s = np.maximum(starts - _overhang(unrest, counted, starts, -1), 0) / rate_hz
    end_s = (stops - 1 + _overhang(unrest, counted, stops - 1, +1)) / rate_hz
    held = end_s - start_s > settings.hold_min_s
    starts, stops, start_s, end_s = starts[held], stops[held], start_s[held], end_s[held]
    middles = (starts + stops) // 2
    gravity = over_runs(np.add, acc_g, starts, stops)
    if attitude:
        brief = end_s - start_s < BRIEF_HOLD_S
        gravity[:, brief] = attitude.vertical.take(middles[brief] // attitude.size, axis=1, mode="clip")
    elevation = elevation_deg(gravity)
    limits_s = [settings.period_1_max_s, settings.period_2_max_s, settings.period_3_max_s]
    return pl.DataFrame(
        {
            "start_s": start_s,
            "end_s": end_s,
            "elevation_deg": elevation,
            "level": np.minimum(elevation // LEVEL_DEG, LEVELS[-1]).astype(np.int64),
            "period": np.searchsorted(limits_s, np.round(end_s - start_s, 6)) + 1,
            "sample": middles,
        }
    ).with_columns(period=pl.when(pl.col("period") <= PERIODS[-1]).then("period"))


def hold_counts(holds: pl.DataFrame) -> NDArray[np.int64]:
    """Scored holds by level (rows) and period (columns)."""
    scored = holds.select("level", "period").drop_nulls()
    cells = (scored["level"] * len(PERIODS) + scored["period"] - 1).to_numpy()
    return np.bincount(cells, minlength=len(LEVELS) * len(PERIODS)).reshape(len(LEVELS), len(PERIODS))


def weighted_score(counts: NDArray[np.int64]) -> int:
    """WS: level times period, summed over the cells reached at least once."""
    return int(np.outer(LEVELS, PERIODS)[counts > 0].sum())


def _overhang(unrest: Samples, counted: Mask, ends: Indices, direction: int) -> NDArray[np.float64]:
    """How far a hold reaches past its end samples, in samples: a grid step is coarse beside 50 ms."""
    outside = np.clip(ends + direction, 0, len(unrest) - 1)
    crosses = counted[outside] & (outside != ends)
    rise = np.where(crosses, unrest[outside] - unrest[ends], 1).astype(np.float64)
    return np.where(crosses, (1 - unrest[ends]) / rise, 0.5)
