"""How far one logger's clock is from another's, from the steps that both felt.

One window of walking matches almost as well a step earlier or later. So each window votes for its own best
lag, and a correction is made only if enough of these independent votes lie on one straight line.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.signals.arrays import window_means
from analysis.signals.steps import Steps, correlations

SEARCH_S = 60.0
MAX_WINDOWS = 60
MAX_DRIFT = 0.005
MIN_CORRELATION = 0.5
# Well under half a step.
AGREEMENT_S = 0.12
MIN_VOTE_SHARE = 0.4
# An even gait makes most windows abstain. This many votes never agree by chance, if they are the majority.
MANY_VOTES, MIN_MAJORITY = 5, 0.6
# A window votes only if its best lag beats every other step by this much.
MIN_LEAD = 0.01
# Larger errors are believed only as a time zone or summer time: whole or half hours.
MAX_FREE_SHIFT_S = 3600.0
ZONE_STEP_S, MAX_ZONE_S = 1800.0, 14 * 3600.0
FAR_GUESSES = 3
MOVING_SD_G = 0.02
LOUD_SD_G = 0.1

Floats = NDArray[np.float64]


@dataclass(frozen=True, kw_only=True)
class Lag:
    """What the reference felt `t` s into its data, the other felt `t + at(t)` s into its own."""

    start_s: float
    drift: float = 0.0

    def at(self, time_s: float) -> float:
        return self.start_s + self.drift * time_s


def find_lag(reference: Steps, other: Steps, *, by_clocks_s: float) -> Lag | None:
    """None if shared steps prove nothing. `by_clocks_s` is the lag if both clocks are right."""
    if reference.walking.sum() < 2 or len(other.bounce_g) < other.window:
        return None
    if lag := _lag_near(reference, other, by_clocks_s):
        return lag
    lags = (_lag_near(reference, other, guess_s) for guess_s in _far_guesses(reference, other, by_clocks_s))
    return next((lag for lag in lags if lag), None)


def _lag_near(reference: Steps, other: Steps, guess_s: float) -> Lag | None:
    rate_hz, size = reference.rate_hz, reference.window
    centre, reach = round(guess_s * rate_hz), round(SEARCH_S * rate_hz)
    starts = np.flatnonzero(reference.walking) * size
    starts = starts[(starts + centre + reach > 0) & (starts + centre - reach < len(other.bounce_g) - size)]
    starts = starts[:: len(starts) // MAX_WINDOWS + 1]
    if len(starts) < 2:
        return None
    curves = [correlations(reference.bounce_g[s : s + size], other, s + centre, reach) for s in starts]
    places, heights, leads = np.array([_peak(curve) for curve in curves]).T
    times_s, lags_s = (starts + size / 2) / rate_hz, (places + centre - reach) / rate_hz
    votes = (heights >= MIN_CORRELATION) & (leads >= MIN_LEAD)
    if votes.sum() < 2:
        return None
    lag, agreeing = _line(times_s[votes], lags_s[votes])
    if agreeing >= max(MANY_VOTES, MIN_MAJORITY * votes.sum()):
        return lag
    moved = [round(start + lag.at(start / rate_hz) * rate_hz) for start in starts]
    # A sensor that lay still or was not recording can neither agree nor disagree.
    able = sum(
        0 <= start <= len(other.bounce_g) - size and other.bounce_g[start : start + size].std() > MOVING_SD_G
        for start in moved
    )
    return lag if agreeing >= max(2, MIN_VOTE_SHARE * able) else None


def _peak(curve: Floats) -> tuple[float, float, float]:
    """The highest peak's place and height, both between samples, and its lead over the next."""
    before, at, after = curve[:-2], curve[1:-1], curve[2:]
    peaks = np.flatnonzero((at > before) & (at >= after))
    if len(peaks) < 2:
        return 0.0, 0.0, 0.0
    before, at, after = before[peaks], at[peaks], after[peaks]
    shifts = (after - before) / (2 * (2 * at - before - after))
    heights = at + (after - before) * shifts / 4
    second, best = np.argsort(heights)[-2:]
    return peaks[best] + 1 + shifts[best], heights[best], heights[best] - heights[second]


def _line(times_s: Floats, lags_s: Floats) -> tuple[Lag, int]:
    """The line that most votes lie on, and their number."""
    level = np.abs(lags_s - lags_s[:, None]) < AGREEMENT_S
    on = level[level.sum(axis=1).argmax()]
    first, second = np.triu_indices(len(times_s), 1)
    slopes = (lags_s[second] - lags_s[first]) / (times_s[second] - times_s[first])
    lines = lags_s[first, None] + slopes[:, None] * (times_s - times_s[first, None])
    sloping = (np.abs(lags_s - lines) < AGREEMENT_S) & (np.abs(slopes) <= MAX_DRIFT)[:, None]
    best = sloping[sloping.sum(axis=1).argmax()]
    # Any two votes lie on some line, so a slope needs a third.
    if best.sum() >= max(3, on.sum()):
        slope, start_s = np.polyfit(times_s[best], lags_s[best], 1)
        scatter_s = np.std(lags_s[best] - start_s - slope * times_s[best])
        if abs(slope) * np.ptp(times_s[best]) > max(AGREEMENT_S / 2, 4 * scatter_s):
            return Lag(start_s=float(start_s), drift=float(slope)), int(best.sum())
    return Lag(start_s=float(np.median(lags_s[on]))), int(on.sum())


def _far_guesses(reference: Steps, other: Steps, by_clocks_s: float) -> Iterator[float]:
    """The believable lags at which the two sensors' restless spells coincide best."""
    block = round(2 * reference.rate_hz)
    ours, theirs = (_restlessness(steps, block) for steps in (reference, other))
    size = 1 << (len(ours) + len(theirs)).bit_length()
    circular = np.fft.irfft(np.fft.rfft(theirs, size) * np.fft.rfft(ours, size).conj(), size)
    shifts = np.arange(1 - len(ours), len(theirs))
    scores, lags_s = circular[shifts], shifts * block / reference.rate_hz
    errors_s = np.abs(lags_s - by_clocks_s)
    from_zone_s = np.abs(errors_s - np.minimum(np.round(errors_s / ZONE_STEP_S) * ZONE_STEP_S, MAX_ZONE_S))
    untried = (errors_s <= MAX_FREE_SHIFT_S) | (from_zone_s <= SEARCH_S)
    # A routine that repeats also fits itself one round later, though never better than at the right time.
    untried &= scores > scores[errors_s <= SEARCH_S].max(initial=-np.inf)
    for _ in range(FAR_GUESSES):
        if not untried.any():
            return
        guess_s = float(lags_s[untried][scores[untried].argmax()])
        yield guess_s
        untried &= np.abs(lags_s - guess_s) > SEARCH_S


def _restlessness(steps: Steps, block: int) -> Floats:
    level = np.minimum(window_means(steps.bounce_g**2, block), LOUD_SD_G**2).astype(np.float64)
    return (level - level.mean()) * steps.valid[::block][: len(level)]
