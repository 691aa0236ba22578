"""Runs of True in a mask, as arrays of starts and exclusive ends."""

import numpy as np


def find_runs(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def mask_of_runs(starts: np.ndarray, ends: np.ndarray, length: int) -> np.ndarray:
    """Runs may overlap or reach past either end; empty and reversed ones are ignored."""
    real = ends > starts
    edges = np.concatenate([starts[real], ends[real]]).clip(0, length)
    order = np.argsort(edges, kind="stable")
    inside = np.cumsum(np.where(order < len(edges) // 2, 1, -1)) > 0
    return np.repeat(np.append(False, inside), np.diff(edges[order], prepend=0, append=length))


def widen(mask: np.ndarray, samples: int) -> np.ndarray:
    """Move both edges of each run outward, or inward if `samples` is negative."""
    starts, ends = find_runs(mask)
    return mask_of_runs(starts - samples, ends + samples, len(mask))


def close_gaps(mask: np.ndarray, max_samples: int) -> np.ndarray:
    starts, ends = find_runs(mask)
    short = starts[1:] - ends[:-1] <= max_samples
    return mask | mask_of_runs(ends[:-1][short], starts[1:][short], len(mask))


def brief_runs(mask: np.ndarray, max_samples: int) -> np.ndarray:
    starts, ends = find_runs(mask)
    brief = ends - starts <= max_samples
    return mask_of_runs(starts[brief], ends[brief], len(mask))


def samples_of_runs(starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The runs' sample numbers end to end, and where among them each run begins."""
    sizes = ends - starts
    firsts = np.cumsum(sizes) - sizes
    return np.arange(sizes.sum()) + np.repeat(starts - firsts, sizes), firsts


def sum_over_runs(values: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Sums along the first axis. Runs must not be empty."""
    if values.ndim > 1:
        return np.stack([sum_over_runs(column, starts, ends) for column in values.T]).T
    samples, firsts = samples_of_runs(starts.clip(0, len(values) - 1), ends.clip(1, len(values)))
    return np.add.reduceat(values[samples], firsts, dtype=np.float64)


def mean_over_runs(values: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    return (sum_over_runs(values, starts, ends).T / (ends - starts)).T


def max_over_runs(values: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    samples, firsts = samples_of_runs(starts, ends)
    return np.maximum.reduceat(values[samples], firsts)
