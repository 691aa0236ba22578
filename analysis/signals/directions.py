"""Vectors, a row each, in whichever precision they come."""

import numpy as np
from numpy.typing import NDArray

from analysis.signals import arrays

Vector = np.ndarray
Vectors = np.ndarray

SAME_POSE_DEG = 15.0
MAX_CANDIDATES, MAX_VOTERS = 200, 2000
REFINEMENTS = 5


def dot(first: Vectors, second: Vectors) -> np.ndarray:
    return np.einsum("...i,...i->...", first, second)


def cross(first: Vectors, second: Vectors) -> Vectors:
    """Unlike NumPy's, it keeps each axis together in memory, which is the way the filters run."""
    return arrays.cross(first.T, second.T).T


def length(vectors: Vectors) -> np.ndarray:
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Vectors) -> Vectors:
    return vectors / np.maximum(length(vectors), 1e-9)[..., None]


def across(vectors: Vectors, axis: Vector) -> Vectors:
    """What is left of each vector at right angles to a unit axis."""
    return vectors - dot(vectors, axis)[..., None] * axis


def apart_deg(first: Vectors, second: Vectors) -> np.ndarray:
    return np.degrees(np.arccos(np.clip(dot(first, second), -1, 1)))


def within(directions: Vectors, axis: Vector, cone_deg: float) -> arrays.Mask:
    return dot(directions, axis) >= float(np.cos(np.radians(cone_deg)))


def commonest(
    directions: Vectors, cone_deg: float = SAME_POSE_DEG, weights: np.ndarray | None = None
) -> Vector:
    """The centre of the densest cluster, which other poses do not pull aside."""
    weights = np.ones(len(directions)) if weights is None else weights
    candidates, voters = thinned(directions, MAX_CANDIDATES), thinned(directions, MAX_VOTERS)
    nearness = np.maximum(arrays.cosines(candidates, voters) - np.cos(np.radians(cone_deg)), 0)
    seed = candidates[dot(nearness, thinned(weights, MAX_VOTERS)).argmax()]
    return centre_near(seed, directions, cone_deg, weights)


def centre_near(seed: Vector, directions: Vectors, cone_deg: float, weights: np.ndarray) -> Vector:
    """The centre of the cluster around `seed`."""
    for _ in range(REFINEMENTS):
        total = dot(directions.T, weights * within(directions, seed, cone_deg))
        seed = unit(total).astype(directions.dtype) if total.any() else seed
    return seed


def thinned(rows: NDArray, most: int) -> NDArray:
    return rows[:: len(rows) // most + 1]
