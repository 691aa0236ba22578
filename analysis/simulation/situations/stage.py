"""The episodes from which situations are put together."""

import math
from collections.abc import Mapping, Sequence
from random import Random
from typing import NamedTuple

from analysis.body import SIDES, Side, opposite
from analysis.simulation import arm_tasks, gait, turns
from analysis.simulation.arm_tasks import Task
from analysis.simulation.events import SPEEDS, MovementType, Script, Speed, Wearer
from analysis.simulation.script import SEAT_DROP_M, SEATED_LEAN_DEG, SETTLE_S, Director
from analysis.simulation.tracks import Track

# Clear of 60 and 90 degrees, so that the time above them does not hang on a degree.
HEIGHTS_DEG = ((40, 50), (69, 81), (100, 150))
HEIGHT_WEIGHTS = (3, 2, 2)
# An arm this impaired stays under shoulder height.
MUCH_IMPAIRED = 0.8
POSE_CHANGE_S = 2.5


class Pose(NamedTuple):
    fe_deg: float = 0
    aa_deg: float = 0
    ie_deg: float = 0


class Stage(Director):
    """A patient whose arms hang plumb, so that elevation has one meaning. The script grows as needed."""

    def __init__(self, name: str, seed: int, *, severity: float | None = None) -> None:
        random = Random(f"{name} {seed}")
        # Any two seeds in a row cover both sides.
        self.affected: Side = SIDES[(seed + len(name)) % 2]
        self.healthy = opposite(self.affected)
        wearer = Wearer(
            dominant=random.choice(SIDES),
            affected=self.affected,
            severity=random.uniform(0.3, 0.7) if severity is None else severity,
            lifelike=True,
        )
        super().__init__(Script(duration_s=math.inf, seed=seed, wearer=wearer))
        self.random = self.turn_random = random
        self.body = self.script.body
        self.inward_deg = random.uniform(0, 20)
        for arm in self.body.arms.values():
            arm.aa, arm.breath_deg = Track(), random.uniform(0.15, 0.25)

    def finish(self) -> Script:
        self.script.duration_s = math.ceil(self.now_s)
        self.enter("unknown", self.script.duration_s)
        return self.script

    def pose(self, poses: Mapping[Side, Pose]) -> None:
        for side, pose in poses.items():
            arm = self.body.arms[side]
            for track, target_deg in zip((arm.fe, arm.aa, arm.ie), pose, strict=True):
                track.move(self.now_s, POSE_CHANGE_S, target_deg)
        self.now_s += POSE_CHANGE_S + arm_tasks.SHORTEST_REST_S

    def hang(self) -> None:
        """Never twice in quite the same way."""
        self.pose({side: Pose(self.random.uniform(-2, 2), self.random.uniform(-1.5, 1.5)) for side in SIDES})

    def work(self, length_s: float, sides: Sequence[Side] = SIDES) -> None:
        """Everyday tasks by these arms, and in standing a turn now and then."""
        random, end_s = self.random, self.now_s + length_s
        while self.now_s < end_s:
            side = random.choices(sides, [1 - 0.7 * self.script.wearer.impairment(s) for s in sides])[0]
            task = self.task(side, random.choice(arm_tasks.EVERYDAY_TYPES), repeats=random.choice([1, 1, 2]))
            self.perform(task, sides)
            self.now_s += random.expovariate(1 / 3)
            self.maybe_turn(math.inf, random.choice(SPEEDS[1:]))

    def task(self, side: Side, kind: MovementType, *, repeats: int) -> Task:
        random, impairment = self.random, self.script.wearer.impairment(side)
        speed: Speed = random.choices(SPEEDS, [0.2 + impairment, 1, 1 - impairment])[0]
        if kind == "ie":
            target_deg, period = arm_tasks.ROTATION_DEG[speed], 1
        else:
            weights = [*HEIGHT_WEIGHTS[:-1], HEIGHT_WEIGHTS[-1] * (impairment < MUCH_IMPAIRED)]
            (height_deg,) = random.choices(HEIGHTS_DEG, weights)
            target_deg = random.uniform(*height_deg)
            period = random.choices([1, 2, 3], [6, 2, 1])[0] if repeats == 1 else 1
            # Only a low raise can be slow and turn round within a second, and it is too short to be fast.
            if speed == ("fast" if height_deg == HEIGHTS_DEG[0] else "slow"):
                speed = "medium"
        peak_dps = random.uniform(*arm_tasks.PEAK_DPS[speed])
        task = Task(
            side=side,
            type=kind,
            speed=speed,
            level=0 if kind == "ie" else int(target_deg // 20),
            period=period,
            target_deg=target_deg,
            peak_dps=peak_dps,
            hold_s=random.uniform(*arm_tasks.HOLD_S[period]),
            repeats=repeats,
        )
        return arm_tasks.with_twist(task, random)

    def perform(self, task: Task, fidgeting: Sequence[Side] = SIDES) -> None:
        done_s = arm_tasks.perform(self.script, task, self.now_s, self.posture)
        arm_tasks.fidget(self.script, done_s, self.random, fidgeting)
        self.now_s = done_s + arm_tasks.SHORTEST_REST_S

    def walk(
        self, length_s: float, held: Mapping[Side, tuple[Pose, float]] | None = None, pace: float = 1
    ) -> None:
        """Round corners. A `held` arm has a pose, and the degrees by which the steps rock it."""
        held = held or {}
        self.pose({side: pose for side, (pose, _) in held.items()})
        manner = gait.Manner(
            pace=pace, held_deg={side: deg for side, (_, deg) in held.items()}, inward_deg=self.inward_deg
        )
        self.enter("walk", self.now_s)
        steps = 2 * round(length_s * pace / gait.LONGEST_STEP_S / 2)
        end_s = gait.walk(self.script, self.now_s, steps, self.random, manner=manner)
        turns.wind(self.script, self.now_s, end_s, turns.CORNER, self.random)
        self.enter("stand", end_s)
        self.now_s = end_s + 1
        self.hang()

    def sit_down(self, lean_deg: float = SEATED_LEAN_DEG) -> None:
        """The hands come to rest on the thighs."""
        self.change_seat("sit", -SEAT_DROP_M, lean_deg)
        self.pose({side: Pose(self.random.uniform(5, 15), self.random.uniform(0, 8)) for side in SIDES})

    def stand_up(self) -> None:
        self.hang()
        self.change_seat("stand", 0, 0)

    def potter(
        self, minutes: float, held: Mapping[Side, tuple[Pose, float]] | None = None, pace: float = 1
    ) -> None:
        """Walk, stand and sit by turns for at least this long, and end standing."""
        random, end_s = self.random, self.now_s + 60 * minutes
        while self.now_s < end_s:
            self.walk(random.uniform(30, 60), held, pace)
            self.work(random.uniform(50, 90))
            if random.random() < 0.4:
                self.bend()
            self.sit_down()
            self.work(random.uniform(50, 100))
            self.stand_up()
        self.now_s += SETTLE_S
