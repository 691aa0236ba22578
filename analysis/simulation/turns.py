"""Turns of the whole body about the vertical. An arm's sensor cannot tell one from a rotation of the arm."""

from random import Random
from typing import NamedTuple

from analysis.body import SIDES
from analysis.simulation.arm_tasks import PEAK_DPS, STILL_DPS
from analysis.simulation.events import Movement, Script, Speed
from analysis.simulation.tracks import move_duration_s, time_below_s

TURN_DEG = (70, 180)
LONGEST_TURN_S = move_duration_s(TURN_DEG[1], PEAK_DPS["medium"][0])


class Bends(NamedTuple):
    """The ranges of a path's changes of direction."""

    size_deg: tuple[float, float]
    peak_dps: tuple[float, float]


# Under the stroke floor, so that a walk's movements stay those of its swing.
CURVE = Bends((15, 45), (3, 6))
CORNER = Bends((40, 110), (45, 80))


def turn_on_the_spot(script: Script, start_s: float, speed: Speed, random: Random) -> float:
    """Add a turn, which is one rotation of each arm, and return the time at which it ends."""
    heading = script.body.heading_deg
    size_deg, peak_dps = random.choice([-1, 1]) * random.uniform(*TURN_DEG), random.uniform(*PEAK_DPS[speed])
    length_s, tail_s = move_duration_s(size_deg, peak_dps), time_below_s(size_deg, peak_dps, STILL_DPS)
    heading.move(start_s, length_s, heading.value + size_deg)
    end_s = start_s + length_s
    script.movements += [
        Movement(side, start_s + tail_s, end_s - tail_s, "ie", speed, "stand") for side in SIDES
    ]
    return end_s


def wind(script: Script, start_s: float, end_s: float, bends: Bends, random: Random) -> None:
    """Bend the path now and then between these times."""
    heading = script.body.heading_deg
    while True:
        start_s += random.uniform(2, 12)
        size_deg = random.choice([-1, 1]) * random.uniform(*bends.size_deg)
        length_s = move_duration_s(size_deg, random.uniform(*bends.peak_dps))
        if start_s + length_s > end_s:
            return
        heading.move(start_s, length_s, heading.value + size_deg)
        start_s += length_s
