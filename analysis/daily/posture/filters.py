"""Moving means and maxima along the first axis, in NumPy alone: importing SciPy costs more than they do."""

import numpy as np

SHORT_WINDOW_SAMPLES = 13
# NumPy is several times faster up to this many weights, so longer filters go in pieces.
FAST_TAPS = 9


def smooth(values: np.ndarray, window_samples: float) -> np.ndarray:
    """A centred moving mean.

    A short window weighs its end samples in part: rounded, it would be another filter at each sampling rate.
    """
    if values.ndim > 1:
        return np.stack([smooth(column, window_samples) for column in values.T]).T
    if 1 < window_samples < SHORT_WINDOW_SAMPLES:
        reach = int(np.ceil((window_samples - 1) / 2))
        weights = ((window_samples + 1) / 2 - np.abs(np.arange(-reach, reach + 1))).clip(0, 1)
        return convolve(values, weights / weights.sum())
    window = int(window_samples) | 1
    # Sums of 1, 2, 4... neighbours make up the window. A running total would lose precision over hours.
    sums, total, done = np.pad(values, window // 2, "edge"), np.zeros_like(values), 0
    for width in (1 << bit for bit in range(window.bit_length())):
        if window & width:
            total += sums[done : done + len(values)]
            done += width
        if done < window:
            sums = sums[:-width] + sums[width:]
    total /= window
    return total


def convolve(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Centred, for an odd number of weights."""
    padded, taps = np.pad(values, len(weights) // 2, "edge"), weights[::-1].astype(values.dtype)
    total = np.zeros_like(values)
    for first in range(0, len(taps), FAST_TAPS):
        total += np.correlate(padded[first:], taps[first : first + FAST_TAPS])[: len(values)]
    return total


def nearby_max(values: np.ndarray, reach: int) -> np.ndarray:
    """The greatest value within `reach` samples on either side."""
    greatest, width = np.pad(values, reach, "edge"), 1
    while width <= 2 * reach:
        shift = min(width, 2 * reach + 1 - width)
        greatest, width = np.maximum(greatest[:-shift], greatest[shift:]), width + shift
    return greatest
