"""Reaches, rotations and holds, each scripted well clear of the thresholds that classify it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import cycle
from random import Random
from typing import NamedTuple

from analysis.body import SIDES, Posture, Side, opposite
from analysis.simulation.events import SPEEDS, Hold, Movement, MovementType, Script, Speed, Wearer
from analysis.simulation.kinematics import elevation_deg
from analysis.simulation.tracks import move_duration_s, time_below_s

# From the definitions: an arm is still under this rate, and a later return is a movement of its own.
STILL_DPS = 10.0
RETURN_WITHIN_S = 2.0

# The speed classes part at 50 and 100 deg/s.
PEAK_DPS: dict[Speed, tuple[float, float]] = {"slow": (41, 45), "medium": (64, 84), "fast": (125, 170)}
ROTATION_DEG: dict[Speed, float] = {"slow": 28, "medium": 45, "fast": 70}
# A quicker stroke would lose much of its peak in a 3 Hz low-pass.
SHORTEST_STROKE_S = 0.8
LOWEST_FAST_LEVEL = 3

# The periods part at 1, 5 and 30 s.
HOLD_S = {1: (0.45, 0.7), 2: (2.8, 4.0), 3: (6.5, 11.0)}
HEALTHY_TOP_LEVEL = {1: 8, 2: 7, 3: 5}
DOMINANT_SHARE = 0.6
EVERYDAY_TYPES: tuple[MovementType, ...] = ("fe", "fe", "aa", "ie")
SHORTEST_REST_S = 2.6

# Outward twist grows with the raise up to this size, and stays the smaller of the two.
FULL_RAISE_DEG = 120.0
FULL_TWIST_DEG: dict[MovementType, tuple[float, float]] = {"fe": (15, 50), "aa": (40, 100)}

FIDGET_DEG = 5.0
FIDGET_S = 0.55

# A level and a period.
Cell = tuple[int, int]


class Twist(NamedTuple):
    """Degrees outward over a full raise, and when the twist starts and ends, as shares of the raise."""

    full_deg: float
    starts: float
    ends: float


@dataclass(frozen=True, kw_only=True)
class Task:
    """Out, hold and back, `repeats` times. A rotation is done with the arm hanging, at level 0."""

    side: Side
    type: MovementType
    speed: Speed
    level: int
    period: int
    target_deg: float
    peak_dps: float
    hold_s: float
    repeats: int
    twist: Twist | None = None

    @property
    def longest_s(self) -> float:
        return self.repeats * (2 * move_duration_s(self.target_deg, self.peak_dps) + self.hold_s + 0.3)


def plan_tasks(wearer: Wearer, random: Random) -> Iterator[Task]:
    """One task of each type and speed, then each level and period within reach, then a random mix."""
    opening: list[tuple[MovementType, Speed, int, int]] = [
        ("fe", "fast", 3, 1), ("aa", "medium", 2, 2), ("ie", "slow", 0, 1),
        ("fe", "medium", 1, 3), ("aa", "slow", 1, 1), ("ie", "fast", 0, 1),
        ("fe", "slow", 1, 2), ("aa", "fast", 3, 1), ("ie", "medium", 0, 1),
    ]  # fmt: skip
    for side, (kind, speed, level, period) in zip(cycle(SIDES), opening):
        yield _task(random, side, kind, speed, level, period)

    reach = {side: _reach(wearer.impairment(side), random) for side in SIDES}
    # Both arms try the same shelves in the same order, so that WLS reflects the reach even on a short day.
    shelves = [(level, period) for period, top in HEALTHY_TOP_LEVEL.items() for level in range(1, top + 1)]
    for cell in random.sample(shelves, len(shelves)):
        for side in SIDES:
            if cell in reach[side]:
                yield _task(random, side, random.choice(["fe", "aa"]), _speed(wearer, side, random), *cell)
        yield _everyday_task(wearer, reach, random)
    while True:
        yield _everyday_task(wearer, reach, random)


def with_twist(task: Task, random: Random) -> Task:
    """The task as a real arm does it, with a twist that comes early or late in the raise."""
    if task.type == "ie":
        return task
    share = random.uniform(0.4, 0.8)
    starts = random.choice([0.05, 0.95 - share])
    return replace(task, twist=Twist(random.uniform(*FULL_TWIST_DEG[task.type]), starts, starts + share))


def _reach(impairment: float, random: Random) -> list[Cell]:
    """The levels and periods that an arm can manage; even healthy arms differ a little."""
    tops = {period: top - random.randint(0, 1) for period, top in HEALTHY_TOP_LEVEL.items()}
    return [
        (level, period)
        for period, top in tops.items()
        for level in range(1, round(top * (1 - 0.62 * impairment)) + 1)
    ]


def _speed(wearer: Wearer, side: Side, random: Random) -> Speed:
    impairment = wearer.impairment(side)
    return random.choices(SPEEDS, [0.25 + 0.6 * impairment, 0.4, 0.35 * (1 - 0.9 * impairment)])[0]


def _everyday_task(wearer: Wearer, reach: dict[Side, list[Cell]], random: Random) -> Task:
    """Mostly low and brief, and mostly by the dominant or the healthy arm."""
    shares = {wearer.dominant: DOMINANT_SHARE, opposite(wearer.dominant): 1 - DOMINANT_SHARE}
    side = random.choices(SIDES, [shares[side] * (1 - 0.75 * wearer.impairment(side)) for side in SIDES])[0]
    kind = random.choice(EVERYDAY_TYPES)
    weights = [0.55**level / period**2 for level, period in reach[side]]
    level, period = (0, 1) if kind == "ie" else random.choices(reach[side], weights)[0]
    repeats = random.choice([1, 1, 2, 3]) if period == 1 and level < 5 else 1
    return _task(random, side, kind, _speed(wearer, side, random), level, period, repeats=repeats)


def _task(
    random: Random, side: Side, kind: MovementType, speed: Speed, level: int, period: int, *, repeats: int = 1
) -> Task:
    if kind == "ie":
        target_deg = ROTATION_DEG[speed]
    else:
        target_deg = 20 * level + random.uniform(10, 12)
        # A low reach is too short to be fast, and a slow high one takes over a second to turn round.
        too_short = speed == "fast" and level < LOWEST_FAST_LEVEL
        too_long = speed == "slow" and period == 1 and level > 2
        speed = "medium" if too_short or too_long else speed
    peak_dps = min(random.uniform(*PEAK_DPS[speed]), 2 * target_deg / SHORTEST_STROKE_S)
    turning_s = 2 * time_below_s(target_deg, peak_dps, STILL_DPS)
    if period == 1 and turning_s > HOLD_S[1][1]:
        return _task(random, side, kind, "fast", level, period, repeats=repeats)
    return Task(
        side=side,
        type=kind,
        speed=speed,
        level=level,
        period=period,
        target_deg=target_deg,
        peak_dps=peak_dps,
        hold_s=max(random.uniform(*HOLD_S[period]), turning_s),
        repeats=repeats,
    )


def perform(script: Script, task: Task, start_s: float, posture: Posture) -> float:
    """Add the task to the script and return the time at which it ends."""
    arm = script.body.arms[task.side]
    track = {"fe": arm.fe, "aa": arm.aa, "ie": arm.ie}[task.type]
    rest_deg = track.value
    size_deg = task.target_deg - rest_deg
    stroke_s = move_duration_s(size_deg, task.peak_dps)
    tail_s = time_below_s(size_deg, task.peak_dps, STILL_DPS)
    # A rising arm also turns outward, and a turning arm comes forward a little, within level 0.
    conjunct, conjunct_deg = (arm.fe, 11.0) if task.type == "ie" else (arm.ie, -min(0.25 * size_deg, 18))
    starts, ends = 0.0, 1.0
    if task.twist:
        full_deg, starts, ends = task.twist
        conjunct_deg = -full_deg * min(size_deg / FULL_RAISE_DEG, 1)
    conjunct_rest_deg, conjunct_s = conjunct.value, (ends - starts) * stroke_s
    other_deg = arm.aa.value if task.type == "fe" else arm.fe.value
    level = 0 if task.type == "ie" else int(elevation_deg(task.target_deg, other_deg) // 20)

    for _ in range(task.repeats):
        held_s = start_s + stroke_s - tail_s
        released_s = held_s + max(task.hold_s, 2 * tail_s)
        return_s = released_s - tail_s
        end_s = return_s + stroke_s
        track.move(start_s, stroke_s, task.target_deg)
        track.move(return_s, stroke_s, rest_deg)
        conjunct.move(start_s + starts * stroke_s, conjunct_s, conjunct_rest_deg + conjunct_deg)
        conjunct.move(return_s + (1 - ends) * stroke_s, conjunct_s, conjunct_rest_deg)
        if level:
            script.holds.append(Hold(task.side, held_s, released_s, level, task.period))
        spans = [(start_s + tail_s, held_s), (released_s, end_s - tail_s)]
        if task.hold_s < RETURN_WITHIN_S:
            spans = [(start_s + tail_s, end_s - tail_s)]
        script.movements += [Movement(task.side, *span, task.type, task.speed, posture) for span in spans]
        start_s = end_s + 0.3
    return end_s


def fidget(script: Script, start_s: float, random: Random, sides: Sequence[Side] = SIDES) -> None:
    """Small turns of the arms within a rest: no movements, but they keep the adaptive threshold real."""
    for arm in (script.body.arms[side] for side in sides):
        time_s = start_s + random.uniform(0.1, 0.35)
        for target_deg in [arm.ie.value + FIDGET_DEG, arm.ie.value] * random.randint(1, 2):
            arm.ie.move(time_s, FIDGET_S, target_deg)
            time_s += FIDGET_S
