"""The right answers for a scripted day, from its script and the methods' definitions alone."""

from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.body import SIDES, Posture, Side, opposite
from analysis.simulation.events import MOVEMENT_TYPES, SPEEDS, Hold, Movement, PostureInterval, Script, Wearer
from analysis.simulation.kinematics import ideal_signal

UPRIGHT: tuple[Posture, ...] = ("sit", "stand", "walk")
WINDOW_S = 5
WINDOW_RATE_HZ = 40
WINDOWS_PER_BLOCK = 120
ACTIVE_PR = 3.0


@dataclass(frozen=True, kw_only=True)
class DayTruth:
    duration_s: float
    seed: int
    wearer: Wearer
    # By catalogue name. A result that the day does not define is left out.
    outcomes: dict[str, float]
    # Movements as counts[side][type][speed].
    counts: dict[str, dict[str, dict[str, int]]]
    postures: list[PostureInterval]
    movements: list[Movement]
    holds: list[Hold]

    def as_json(self) -> dict[str, Any]:
        return {
            "simulated": True,
            "duration_s": self.duration_s,
            "seed": self.seed,
            **asdict(self.wearer),
            "outcomes": self.outcomes,
            "counts": self.counts,
            "postures": [interval._asdict() for interval in self.postures],
            "movements": [movement._asdict() for movement in self.movements],
            "holds": [hold._asdict() for hold in self.holds],
        }


def day_truth(script: Script) -> DayTruth:
    seconds: dict[Posture, float] = dict.fromkeys((*UPRIGHT, "lie"), 0.0)
    for start_s, end_s, posture in script.postures:
        seconds[posture] += end_s - start_s
    upright_h = sum(seconds[posture] for posture in UPRIGHT) / 3600
    outcomes = {f"{posture}_min": total_s / 60 for posture, total_s in seconds.items()}

    tally = Counter((movement.side, movement.type, movement.speed) for movement in script.movements)
    counts: dict[str, dict[str, dict[str, int]]] = {
        side: {kind: {speed: tally[side, kind, speed] for speed in SPEEDS} for kind in MOVEMENT_TYPES}
        for side in SIDES
    }
    window_posture, window_owner = window_truth(script)
    active = np.isin(window_posture, UPRIGHT) & (window_owner != "")
    outcomes["activity_pct"] = float(100 * active.sum() / np.isin(window_posture, UPRIGHT).sum())

    arms: dict[str, Side] = {side: side for side in SIDES}
    if script.wearer.affected:
        arms |= {"affected": script.wearer.affected, "healthy": opposite(script.wearer.affected)}
    for arm, side in arms.items():
        outcomes[f"usage_{arm}_pct"] = float(100 * np.mean(window_owner[active] == side))
        for posture in UPRIGHT:
            owners = window_owner[active & (window_posture == posture)]
            if len(owners):
                outcomes[f"usage_{arm}_{posture}_pct"] = float(100 * np.mean(owners == side))
        for kind, by_speed in counts[side].items():
            outcomes[f"{kind}_{arm}_per_h"] = sum(by_speed.values()) / upright_h
            outcomes |= {f"{kind}_{arm}_{speed}_per_h": n / upright_h for speed, n in by_speed.items()}
        reached = {(hold.level, hold.period) for hold in script.holds if hold.side == side}
        outcomes[f"ws_{arm}"] = sum(level * period for level, period in reached)

    # A control's score is non-dominant over dominant.
    weaker = script.wearer.affected or opposite(script.wearer.dominant)
    if reference := outcomes[f"ws_{opposite(weaker)}"]:
        outcomes["wls_pct"] = 100 * outcomes[f"ws_{weaker}"] / reference
    return DayTruth(
        duration_s=script.duration_s,
        seed=script.seed,
        wearer=script.wearer,
        outcomes=outcomes,
        counts=counts,
        postures=script.postures,
        movements=script.movements,
        holds=script.holds,
    )


def window_truth(script: Script) -> tuple[NDArray[np.str_], NDArray[np.str_]]:
    """Each window's posture at its middle, and the arm that owns it ("" if idle), from the exact motion."""
    starts_s = np.arange(script.duration_s // WINDOW_S) * WINDOW_S
    within_s = np.arange(WINDOW_S * WINDOW_RATE_HZ) / WINDOW_RATE_HZ
    pr = np.empty((len(SIDES), len(starts_s)))
    for first in range(0, len(starts_s), WINDOWS_PER_BLOCK):
        block = slice(first, first + WINDOWS_PER_BLOCK)
        time_s = (starts_s[block, None] + within_s).ravel()
        for row, side in enumerate(SIDES):
            ranges = np.ptp(ideal_signal(script.body, side, time_s).reshape(-1, len(within_s), 6), axis=1)
            pr[row, block] = (ranges[:, :3] * ranges[:, 3:]).sum(axis=1)
    owner = np.where(pr.max(axis=0) > ACTIVE_PR, np.array(SIDES)[pr.argmax(axis=0)], "")
    interval = np.searchsorted([p.end_s for p in script.postures], starts_s + WINDOW_S / 2)
    postures = np.array([p.posture for p in script.postures])[interval]
    # Lying is left out, so a window that holds any of it does not count.
    for start_s, end_s, posture in script.postures:
        if posture == "lie":
            postures[(starts_s < end_s) & (starts_s + WINDOW_S > start_s)] = "lie"
    return postures, owner
