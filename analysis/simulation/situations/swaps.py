"""Files that are given as another position's."""

from collections.abc import Mapping
from dataclasses import replace

from scipy.spatial.transform import Rotation

from analysis.body import Position, Side
from analysis.simulation.situations.living import ordinary_day
from analysis.simulation.situations.situation import Situation, mounted

# From the position that a file is given as, to the one where it was worn.
EXCHANGES: dict[str, dict[Position, Position]] = {
    "left arm and trunk": {"left": "trunk", "trunk": "left"},
    "right arm and trunk": {"right": "trunk", "trunk": "right"},
    "all three, one way": {"left": "right", "right": "trunk", "trunk": "left"},
    "all three, the other way": {"left": "trunk", "right": "left", "trunk": "right"},
    "left and right": {"left": "right", "right": "left"},
}
# Both cases face outward, so the left one's x axis points back.
OUTWARD: dict[Side, tuple[str, float]] = {"left": ("-x", 180), "right": ("+x", 0)}
STRAPPING_ERROR_DEG = 12


def exchanged(
    seed: int, exchange: Mapping[Position, Position], *, severity: float | None = None, stated: bool = False
) -> Situation:
    """An ordinary day. With no exchange, it is the twin that has the same signals in their right places."""
    situation = replace(ordinary_day(seed, severity=severity), exchange=exchange)
    if not stated:
        return situation
    loggers = dict(situation.loggers)
    for side, (_, turn_deg) in OUTWARD.items():
        logger = mounted(Rotation.from_euler("y", turn_deg, degrees=True))
        loggers[side] = replace(logger, mounting_error_deg=STRAPPING_ERROR_DEG)
    return replace(
        situation, loggers=loggers, forward_axes={side: axis for side, (axis, _) in OUTWARD.items()}
    )
