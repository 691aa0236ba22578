"""How the trunk leans from its standing pose, and when that is a bend."""

from dataclasses import dataclass

import numpy as np

from analysis.daily.posture.axes import Axes
from analysis.daily.posture.filters import nearby_max
from analysis.daily.posture.runs import brief_runs
from analysis.daily.posture.settings import PostureSettings
from analysis.daily.posture.trunk import Trunk

# Whoever has sat down straightens up again, at least to this share of the bow.
DEEP_SHARE, BOW_REACH_S = 0.7, 3.0
# A bow of half the bend angle is a bend too, but only for as long as picking something up takes.
MAX_SHALLOW_BEND_S = 4.0


@dataclass(frozen=True, kw_only=True)
class Lean:
    lying: np.ndarray
    bent: np.ndarray  # briefly at the bottom of a bow, seated or not
    bow_deg: np.ndarray  # forward
    recline_deg: np.ndarray  # backward or sideways
    lean_deg: np.ndarray  # any way


def measure_lean(trunk: Trunk, axes: Axes, lying: np.ndarray, settings: PostureSettings) -> Lean:
    along, forward = trunk.vertical @ axes.standing, np.maximum(trunk.vertical @ axes.bowed, 0)
    bow_deg = np.degrees(np.arctan2(forward, along)) * (forward > 0)
    deepest_deg = nearby_max(bow_deg, trunk.samples(BOW_REACH_S))
    deep = (
        (bow_deg > np.maximum(DEEP_SHARE * deepest_deg, settings.bend_angle_deg / 2)) & ~lying & trunk.valid
    )
    bent = brief_runs(deep & (bow_deg > settings.bend_angle_deg), trunk.samples(settings.max_bend_s))
    return Lean(
        lying=lying,
        bent=bent | brief_runs(deep, trunk.samples(min(MAX_SHALLOW_BEND_S, settings.max_bend_s))),
        bow_deg=bow_deg,
        recline_deg=np.degrees(np.arcsin(np.sqrt((1 - along**2 - forward**2).clip(0, 1)))),
        lean_deg=np.degrees(np.arccos(along.clip(-1, 1))),
    )
