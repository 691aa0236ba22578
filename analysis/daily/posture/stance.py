"""How surely a pose is one that this wearer holds only when standing."""

import numpy as np

from analysis.daily.posture.lean import Lean
from analysis.daily.posture.runs import sum_over_runs
from analysis.daily.posture.settings import PostureSettings
from analysis.daily.posture.trunk import Trunk
from analysis.signals.directions import unit

# This long before and after a sit-down, the trunk is clear of its bow.
SETTLED_S = 4.0


def standing_only(
    trunk: Trunk,
    lean: Lean,
    sit_downs: np.ndarray,
    starts: np.ndarray,
    ends: np.ndarray,
    settings: PostureSettings,
) -> np.ndarray:
    """For each segment, from 0 to 1: its likeness to standing, times how seldom the wearer sits like that.

    People lean a little to walk, so the pose just before the last sit-down is a standing pose as well.
    """
    margin = trunk.samples(SETTLED_S)
    at = sit_downs[(sit_downs >= margin) & (sit_downs + margin < len(trunk))]
    at = at[trunk.valid[at + margin] & ~lean.lying[at + margin]]
    if not len(at):
        return np.zeros(len(starts))
    upright = trunk.valid[at - margin] & (lean.lean_deg[at - margin] < settings.recline_angle_deg)
    stood = trunk.vertical[at - margin] * upright[:, None]

    def likeness(poses: np.ndarray, lean_deg: np.ndarray, stood: np.ndarray) -> np.ndarray:
        """1 within a third of the recline angle from a standing pose, falling to 0 at two thirds."""
        apart_deg = np.degrees(np.arccos((poses * stood).sum(axis=1).clip(-1, 1)))
        return (2 - 3 * np.minimum(lean_deg, apart_deg) / settings.recline_angle_deg).clip(0, 1)

    sits_so = likeness(trunk.vertical[at + margin], lean.lean_deg[at + margin], stood).mean()
    last = (np.searchsorted(at, starts, side="right") - 1).clip(0)
    poses = unit(sum_over_runs(trunk.vertical, starts, ends))
    lean_deg = sum_over_runs(lean.lean_deg, starts, ends) / (ends - starts)
    return (1 - sits_so) * likeness(poses, lean_deg, stood[last])
