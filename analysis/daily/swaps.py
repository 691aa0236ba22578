"""Sensors in each other's places. Which arm does better is no clue: that is the result being measured."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from analysis.body import POSITION_LABELS, SIDES, Position, Side, opposite
from analysis.daily.settings import DailySettings
from analysis.daily.wearing import Wearing
from analysis.quality import Finding
from analysis.signals.arrays import all_in_windows, windows
from analysis.signals.mounting import SideClues

WINDOW_S = 2
# One sensor outruns another if it tilts this fast, and this many times as fast.
MIN_TILT_DPS, MIN_RATIO = 20.0, 1.5
# A bow is slower than this, or else the arms reach along with it.
BRISK_DPS, BRISK_RATIO = 50.0, 2.0
# The windows that it takes to doubt and to be sure, and their excess over those that speak against it.
DOUBT, SURE = (6, 3), (12, 10)
SIGNS: dict[Side, int] = {"left": -1, "right": 1}
EXCHANGE = "Check which logger was worn where. If this is so, exchange the files and analyse again."


@dataclass(frozen=True, kw_only=True)
class Swap:
    # Where each misplaced file belongs.
    exchange: dict[Position, Position]
    finding: Finding


class TrunkAt(NamedTuple):
    """The arm's position that holds the trunk's file; None if it may be either."""

    side: Side | None
    is_sure: bool


def find_trunk(wearing: Mapping[Position, Wearing], settings: DailySettings) -> TrunkAt | None:
    """An arm swings and reaches while the trunk keeps calm. A trunk never does that to an arm."""
    sides = [side for side in SIDES if side in wearing and wearing[side].seconds.tilt_dps is not None]
    if "trunk" not in wearing or wearing["trunk"].seconds.tilt_dps is None:
        return None

    @cache
    def outruns(one: Position, other: Position) -> int:
        return _outrun(wearing[one], wearing[other], settings)

    def is_outrun(side: Side, least: int, excess: int) -> bool:
        return outruns("trunk", side) >= max(least, excess * outruns(side, "trunk"))

    if not (suspects := [side for side in sides if is_outrun(side, *DOUBT)]):
        return None
    is_sure = any(is_outrun(side, *SURE) for side in suspects)
    if len(suspects) == 1:
        return TrunkAt(suspects[0], is_sure)
    # An arm that is hardly used is outrun by the other arm too, but it still outruns the trunk.
    for side in suspects:
        if outruns(opposite(side), side) >= max(DOUBT[0], DOUBT[1] * outruns(side, opposite(side))):
            return TrunkAt(side, is_sure)
    return TrunkAt(None, is_sure)


def find_swap(
    trunk_at: TrunkAt | None, clues: Mapping[Side, SideClues], trunk_clues: SideClues | None
) -> Swap | None:
    """`trunk_clues` are those of the file in the trunk's place, should that be an arm's."""
    if trunk_at:
        side, is_sure = trunk_at
        if side is None:
            message = (
                "The trunk's file swings like an arm, while both arms' files keep calm. "
                "One of those seems to be the trunk's."
            )
            return Swap(exchange={}, finding=_finding("swap_arm_trunk", is_sure, message))
        exchange: dict[Position, Position] = {side: "trunk", "trunk": side}
        other = opposite(side)
        if (
            trunk_clues
            and other in clues
            and _sides_swapped({side: trunk_clues, other: clues[other]}) is not None
        ):
            exchange |= {"trunk": other, other: side}
        return _swap(
            "swap_arm_trunk",
            exchange,
            is_sure,
            f"The trunk's file swings like an arm, and the {side} arm's keeps calm like a trunk.",
        )
    if (is_sure_of_sides := _sides_swapped(clues)) is None:
        return None
    return _swap(
        "swap_left_right",
        {side: opposite(side) for side in clues},
        is_sure_of_sides,
        " and ".join(
            f"the {side} arm's file moves like a {opposite(side)} arm" for side in clues
        ).capitalize()
        + ".",
    )


def _sides_swapped(clues: Mapping[Side, SideClues]) -> bool | None:
    """None if nothing says so, else whether it is sure.

    Turns are mechanics, and raises are habit. So raises speak only for an arm whose turns do not.
    """
    verdicts = [SIGNS[side] * (own.by_turns or own.by_raises) for side, own in clues.items()]
    if not clues or max(verdicts) > 0:
        return None
    by_turns = sum(SIGNS[side] * own.by_turns < 0 for side, own in clues.items())
    by_raises = sum(SIGNS[side] * own.by_raises < 0 for side, own in clues.items())
    reversed_arms = sum(own.is_reversed for own in clues.values())
    if not by_turns and by_raises + reversed_arms < 2:
        return None
    # Being reversed proves nothing by itself, since a sensor put on upside down is so too.
    return by_turns == 2 or bool(
        (by_turns and (reversed_arms or by_raises == 2)) or by_raises + reversed_arms > 2
    )


def _outrun(one: Wearing, other: Wearing, settings: DailySettings) -> int:
    def in_windows(values: np.ndarray) -> np.ndarray:
        return np.sqrt(windows(values**2, WINDOW_S).mean(axis=-1))

    assert one.seconds.tilt_dps is not None and other.seconds.tilt_dps is not None
    own_dps, other_dps = in_windows(one.seconds.tilt_dps), in_windows(other.seconds.tilt_dps)
    # A trunk that bows outruns a hanging arm, but it carries that arm along.
    is_fair = all_in_windows(one.stepping & other.stepping, WINDOW_S)
    is_fair |= in_windows(other.seconds.sd_g) < settings.mounting.quiet_sd_g
    is_fair |= own_dps > np.maximum(BRISK_DPS, BRISK_RATIO * other_dps)
    is_fair &= all_in_windows(one.seconds.within(one.on & other.on), WINDOW_S)
    return int(np.sum(is_fair & (own_dps > np.maximum(MIN_TILT_DPS, MIN_RATIO * other_dps))))


def _swap(code: str, exchange: dict[Position, Position], is_sure: bool, sign: str) -> Swap:
    names = [POSITION_LABELS[position].lower() for position in POSITION_LABELS if position in exchange]
    listed = " and ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)
    claim = "is on the wrong side" if len(names) == 1 else "are in each other's places"
    if not is_sure:
        claim = "may be " + claim.partition(" ")[2]
    message = f"The file{'s' * (len(names) > 1)} of the {listed} {claim}. {sign}"
    return Swap(exchange=exchange, finding=_finding(code, is_sure, message))


def _finding(code: str, is_sure: bool, message: str) -> Finding:
    return Finding(code=code, severity="fault" if is_sure else "warning", message=message, advice=EXCHANGE)
