"""The person who is simulated, and the events that their script records."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from analysis.body import Posture, Side
from analysis.simulation.kinematics import Body

MovementType = Literal["fe", "aa", "ie"]
Speed = Literal["slow", "medium", "fast"]

MOVEMENT_TYPES: tuple[MovementType, ...] = ("fe", "aa", "ie")
SPEEDS: tuple[Speed, ...] = ("slow", "medium", "fast")
LIFELIKE = True


@dataclass(frozen=True, kw_only=True)
class Wearer:
    dominant: Side = "right"
    affected: Side | None = None
    severity: float = 0.0
    # The arms twist as far as real ones do as they rise, and the body turns.
    lifelike: bool = LIFELIKE

    def impairment(self, side: Side) -> float:
        return self.severity if side == self.affected else 0.0


class PostureInterval(NamedTuple):
    start_s: float
    end_s: float
    posture: Posture


class Movement(NamedTuple):
    side: Side
    start_s: float
    end_s: float
    type: MovementType
    speed: Speed
    posture: Posture


class Hold(NamedTuple):
    """A raised arm kept still. Holds of a hanging arm (level 0) score nothing and are not listed."""

    side: Side
    start_s: float
    end_s: float
    level: int
    period: int


@dataclass(kw_only=True)
class Script:
    """A day: how the body moves, and what those moves are."""

    duration_s: float
    seed: int
    wearer: Wearer
    body: Body = field(default_factory=Body)
    postures: list[PostureInterval] = field(default_factory=list)
    movements: list[Movement] = field(default_factory=list)
    holds: list[Hold] = field(default_factory=list)
