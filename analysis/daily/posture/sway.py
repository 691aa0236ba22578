"""How a segment turns in time with each train of steps. Rotation is (n, 3), in any axes."""

from itertools import pairwise

import numpy as np

from analysis.daily.posture.runs import mean_over_runs, samples_of_runs
from analysis.daily.posture.steps import Trains
from analysis.signals.directions import dot, length

# Over four steps, with equal gain for noise. A steady or slowly growing turn gives zero in both.
BY_FOOT = np.array([1, -3, 3, -1]) / np.sqrt(20)
NOT_BY_FOOT = np.array([1, -1, -1, 1]) / 2
MIN_ALTERNATION = 0.4
# Chance gives a mean of about 0.6 over the root of the number of steps.
BEYOND_CHANCE = 1.6


def rotation_dps(gyro_dps: np.ndarray, trains: Trains) -> np.ndarray:
    """The mean speed to and fro, so without the steady turn of a vehicle in a bend."""
    samples, firsts = samples_of_runs(trains.step_starts, trains.step_ends)
    sizes, squares = trains.step_ends - trains.step_starts, np.zeros(len(samples), np.float32)
    for axis in gyro_dps.T:
        turning = axis[samples]
        by_step = np.add.reduceat(turning, firsts) / sizes.astype(np.float32)
        steady = (by_step + np.roll(by_step, 1)) / 2
        steady[trains.firsts] = steady[trains.firsts + 1]
        squares += (turning - np.repeat(steady, sizes)) ** 2
    return trains.mean(np.add.reduceat(np.sqrt(squares), firsts) / sizes)


def rocking_dps(gyro_dps: np.ndarray, trains: Trains) -> np.ndarray:
    """The amplitude of the rotation that is alike in every step."""
    first, second, third, fourth = _parts_of_steps(gyro_dps, trains, 4)
    waves = np.hstack([first + second - third - fourth, second + third - first - fourth]) / 4
    return np.pi / 2 * length(trains.mean(waves))


def alternates(gyro_dps: np.ndarray, trains: Trains) -> np.ndarray:
    """Whether the segment turns one way in a step and back in the next, as two legs make it."""
    turns = np.hstack(_parts_of_steps(gyro_dps, trains, 2))
    fours = np.stack([np.roll(turns, -later, axis=0) for later in range(4)], axis=-1)
    by_foot, otherwise = (dot(part, part) for part in (fours @ BY_FOOT, fours @ NOT_BY_FOOT))
    joined = np.append(trains.step_starts[1:] == trains.step_ends[:-1], False)[: len(turns)]
    unbroken = joined & np.roll(joined, -1) & np.roll(joined, -2)
    # Each four steps have one vote, so that a corner does not outweigh the straight.
    votes = unbroken * (by_foot - otherwise) / (by_foot + otherwise).clip(1e-9)
    total, count = (trains.counts * trains.mean(values) for values in (votes, unbroken))
    return total > np.maximum(MIN_ALTERNATION * count, BEYOND_CHANCE * np.sqrt(count))


def _parts_of_steps(gyro_dps: np.ndarray, trains: Trains, parts: int) -> list[np.ndarray]:
    sizes = trains.step_ends - trains.step_starts
    edges = [trains.step_starts + (sizes * part + parts // 2) // parts for part in range(parts + 1)]
    return [mean_over_runs(gyro_dps, start, np.maximum(end, start + 1)) for start, end in pairwise(edges)]
