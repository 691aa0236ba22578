"""Directions, as rows of three numbers."""

import numpy as np

SAME_POSE_DEG = 15.0


def dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("...i,...i->...", first, second)


def cross(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Unlike NumPy's, it keeps each axis together in memory, which is the way the filters run."""
    (ax, ay, az), (bx, by, bz) = first.T, second.T
    return np.stack([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx]).T


def length(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(length(vectors), 1e-9)[..., None]


def across(vectors: np.ndarray, axis: np.ndarray) -> np.ndarray:
    """What is left of each vector at right angles to a unit axis."""
    return vectors - (vectors @ axis)[..., None] * axis


def apart_deg(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.degrees(np.arccos(np.clip(dot(first, second), -1, 1)))


def within(directions: np.ndarray, axis: np.ndarray, angle_deg: float) -> np.ndarray:
    return directions @ axis > float(np.cos(np.radians(angle_deg)))


def commonest(directions: np.ndarray) -> np.ndarray:
    """The centre of the densest cluster, so that a few odd poses do not pull it aside."""
    some = directions[:: len(directions) // 500 + 1]
    neighbours = within(some, some.T, SAME_POSE_DEG)
    seed = some[neighbours.sum(axis=1).argmax()]
    near = within(directions, seed, SAME_POSE_DEG)
    return unit(directions[near].sum(axis=0, dtype=np.float64)).astype(np.float32)
