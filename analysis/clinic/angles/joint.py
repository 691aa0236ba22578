"""Joint angles of a right-sided (or mirrored) rotation, in degrees."""

import warnings

import numpy as np
from scipy.spatial.transform import Rotation

from analysis.clinic.orientation import UP, Array, elevation_deg

# Closer than this to straight down or up, the arm points in no particular plane.
PLANE_FROM_DEG = 10.0
MIN_SCAPULA_DEG = 5.0
PLUMB = Rotation.identity()


def cardan_deg(arm: Rotation, sequence: str) -> Array:
    """A row a sample, in the sequence's order, and continuous through 180."""
    with warnings.catch_warnings():
        # Gimbal lock is reported to the user instead, and well before SciPy sees it.
        warnings.simplefilter("ignore", UserWarning)
        return np.unwrap(np.atleast_2d(arm.as_euler(sequence, degrees=True)), period=360, axis=0)


def joint_angles(arm: Rotation, sequence: str = "ZXY", hang: Rotation = PLUMB) -> dict[str, Array]:
    """Cardan angles; ISB elevation, and its plane (0 sideways, 90 ahead, or NaN). All are 0 as the arm hangs.

    The Cardan angles turn about the trunk's axes, not about those of an arm that hangs askew by `hang`.
    """
    cardan = cardan_deg(hang * arm, sequence) - cardan_deg(hang, sequence)
    about = dict(zip(sequence, cardan.T, strict=True))
    elevation = elevation_deg(arm)
    forward, _, outward = -arm.apply(UP).T
    # The seam lies behind the back and across it, where no arm can point.
    plane = (np.degrees(np.arctan2(forward, outward)) + 150) % 360 - 150
    return {
        "flexion": about["Z"],
        "abduction": -about["X"],
        "rotation": about["Y"],
        "elevation": elevation,
        "plane": np.where(abs(elevation - 90) < 90 - PLANE_FROM_DEG, plane, np.nan),
    }


def turn_deg(rotation: Rotation) -> Array:
    """How far it has turned from its first sample, counting on past 180."""
    quaternions = rotation.as_quat()
    flips = np.einsum("ij,ij->i", quaternions[1:], quaternions[:-1]) < 0
    signs = np.cumprod(np.where(np.append(False, flips), -1, 1))
    return 2 * np.degrees(np.arccos(np.clip(signs * (quaternions * quaternions[0]).sum(axis=1), -1, 1)))


def turn_axis(arm: Rotation) -> dict[str, float]:
    """A movement's direction as a unit vector, free of gimbal lock. Taken halfway, as it flips at 180."""
    turn = turn_deg(arm)
    axis = (arm[0].inv() * arm[int(np.argmax(turn >= turn.max() / 2))]).as_rotvec()
    x, y, z = (axis / max(np.linalg.norm(axis), 1e-12)).tolist()
    return {"flexion": z, "abduction": -x, "rotation": y}


def scapular_rhythm(arm: Rotation, scapula: Rotation) -> float | None:
    """Glenohumeral over scapulothoracic elevation at the arm's highest. None if the scapula barely moves."""
    ends = [0, int(np.argmax(elevation_deg(arm)))]
    (glenohumeral,) = np.diff(elevation_deg(scapula[ends].inv() * arm[ends]))
    scapulothoracic = elevation_deg(scapula[0].inv() * scapula[ends])[1]
    return float(glenohumeral / scapulothoracic) if scapulothoracic >= MIN_SCAPULA_DEG else None
