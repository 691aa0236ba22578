"""Unit vectors, a row each."""

import numpy as np
from numpy.typing import NDArray

from analysis.signals.arrays import Mask, cosines

Vector = NDArray[np.float64]
Vectors = NDArray[np.float64]

MAX_CANDIDATES, MAX_VOTERS = 200, 2000
REFINEMENTS = 5


def normalised(vectors: NDArray[np.floating]) -> Vectors:
    return (vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-9)).astype(np.float64)


def angle_deg(directions: Vectors, other: Vector) -> NDArray[np.float64]:
    return np.degrees(np.arccos(np.clip(np.einsum("...i,i->...", directions, other), -1, 1)))


def within(directions: Vectors, other: Vector, cone_deg: float) -> Mask:
    return np.einsum("...i,i->...", directions, other) >= np.cos(np.radians(cone_deg))


def across(vectors: Vectors, axis: Vector) -> Vectors:
    """Without their parts along the axis."""
    return vectors - np.einsum("...i,i->...", vectors, axis)[..., None] * axis


def commonest(directions: Vectors, cone_deg: float, weights: NDArray[np.float64] | None = None) -> Vector:
    """The centre of the densest cluster, which other poses do not pull aside."""
    weights = np.ones(len(directions)) if weights is None else weights
    candidates, voters = thinned(directions, MAX_CANDIDATES), thinned(directions, MAX_VOTERS)
    nearness = np.maximum(cosines(candidates, voters) - np.cos(np.radians(cone_deg)), 0)
    seed = candidates[np.einsum("ij,j->i", nearness, thinned(weights, MAX_VOTERS)).argmax()]
    return centre_near(seed, directions, cone_deg, weights)


def centre_near(seed: Vector, directions: Vectors, cone_deg: float, weights: NDArray[np.float64]) -> Vector:
    """The centre of the cluster around `seed`."""
    for _ in range(REFINEMENTS):
        total = np.einsum("i,ij->j", weights * within(directions, seed, cone_deg), directions)
        seed = normalised(total) if total.any() else seed
    return seed


def thinned(rows: NDArray, most: int) -> NDArray:
    return rows[:: len(rows) // most + 1]
