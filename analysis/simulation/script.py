"""The plot of a day: postures, the transitions between them, and what the arms do meanwhile."""

from random import Random

from analysis.body import Posture
from analysis.errors import InputError
from analysis.simulation import arm_tasks, gait, turns
from analysis.simulation.events import PostureInterval, Script, Speed, Wearer

SHORTEST_HOURS = 0.03
LONGEST_HOURS = 80

SEAT_DROP_M = 0.42
SEATED_LEAN_DEG = -8.0
LYING_LEAN_DEG = -86.0
SETTLE_S = 3.0
# The opening has no time to spare for turns on the spot.
OPENING_S = 180.0
TURN_CHANCE = 0.15


def script_day(*, hours: float, seed: int, wearer: Wearer) -> Script:
    """Script a day. Its first three minutes hold every posture, movement type, speed and period."""
    if not SHORTEST_HOURS <= hours <= LONGEST_HOURS:
        raise InputError(f"Cannot simulate {hours:g} hours. Choose {SHORTEST_HOURS} to {LONGEST_HOURS}.")
    if seed < 0:
        raise InputError(f"The seed is {seed}. Choose a whole number from 0 up.")
    if not 0 <= wearer.severity <= 1:
        raise InputError(f"The severity is {wearer.severity:g}. Choose 0 (healthy) to 1 (severe).")
    if wearer.severity and wearer.affected is None:
        raise InputError("A severity needs an affected side. Say which arm is affected.")
    script = Script(duration_s=hours * 3600, seed=seed, wearer=wearer)
    Director(script).direct()
    return script


class Director:
    """Adds one episode after another. An episode that no longer fits in the day is left out."""

    def __init__(self, script: Script) -> None:
        self.script = script
        # Separate streams: the same seed gives the same postures whatever the arms do.
        self.random = Random(f"postures {script.seed}")
        self.arm_random = Random(f"arms {script.seed}")
        self.tasks = arm_tasks.plan_tasks(script.wearer, self.arm_random)
        self.turn_random = Random(f"turns {script.seed}")
        if script.wearer.lifelike:
            twist_random = Random(f"twists {script.seed}")
            self.tasks = (arm_tasks.with_twist(task, twist_random) for task in self.tasks)
        self.next_task = next(self.tasks)
        self.now_s = SETTLE_S
        self.posture: Posture = "stand"
        self.posture_since_s = 0.0
        # Longer days have longer episodes and more rest.
        self.scale = min(max(script.duration_s / 3600, 0.4), 4.0)

    def direct(self) -> None:
        self.work(36)
        self.walk(18)
        self.work(5)
        self.sit(44, lie_s=12, then_s=14)
        while self.left_s > 0:
            self.work(self.length_s(25, 110))
            if self.random.random() < 0.25:
                self.bend()
                self.work(self.length_s(20, 40))
            if self.random.random() < 0.8:
                self.walk(self.length_s(35, 120))
                self.work(self.length_s(15, 60))
            if self.random.random() < 0.75:
                lie_s = self.length_s(60, 300) if self.random.random() < 0.12 else 0
                self.sit(self.length_s(60, 250), lie_s=lie_s, then_s=self.length_s(30, 120))
        self.enter("unknown", self.script.duration_s)

    @property
    def left_s(self) -> float:
        return self.script.duration_s - SETTLE_S - self.now_s

    def length_s(self, shortest_s: float, longest_s: float) -> float:
        return self.scale * self.random.uniform(shortest_s, longest_s)

    def enter(self, posture: Posture, at_s: float) -> None:
        self.script.postures.append(PostureInterval(self.posture_since_s, at_s, self.posture))
        self.posture, self.posture_since_s = posture, at_s

    def work(self, length_s: float) -> None:
        """Stay in the posture while the arms take turns at tasks, with a rest after each."""
        end_s = min(self.now_s + length_s, self.script.duration_s - SETTLE_S)
        while self.now_s + self.next_task.longest_s + arm_tasks.SHORTEST_REST_S <= end_s:
            done_s = arm_tasks.perform(self.script, self.next_task, self.now_s, self.posture)
            arm_tasks.fidget(self.script, done_s, self.arm_random)
            idle_s = self.arm_random.expovariate(1 / (0.4 * self.scale**2))
            self.now_s = done_s + arm_tasks.SHORTEST_REST_S + idle_s
            self.next_task = next(self.tasks)
            if self.script.wearer.lifelike and self.now_s > OPENING_S:
                self.maybe_turn(end_s, "medium")
        self.now_s = end_s if end_s < self.script.duration_s - SETTLE_S else self.script.duration_s

    def maybe_turn(self, before_s: float, speed: Speed) -> None:
        fits = self.now_s + turns.LONGEST_TURN_S + arm_tasks.SHORTEST_REST_S <= before_s
        if self.posture == "stand" and fits and self.turn_random.random() < TURN_CHANCE:
            done_s = turns.turn_on_the_spot(self.script, self.now_s, speed, self.turn_random)
            self.now_s = done_s + arm_tasks.SHORTEST_REST_S

    def walk(self, length_s: float) -> None:
        steps = 2 * int(min(length_s, self.left_s - SETTLE_S) / gait.LONGEST_STEP_S / 2)
        if steps < 16:
            return
        self.enter("walk", self.now_s)
        end_s = gait.walk(self.script, self.now_s, steps, Random(self.random.random()))
        if self.script.wearer.lifelike:
            turns.wind(self.script, self.now_s, end_s, turns.CURVE, self.turn_random)
        self.enter("stand", end_s)
        self.now_s = end_s + SETTLE_S

    def bend(self) -> None:
        """Stoop and straighten up: the lean of a sit-down without the seat."""
        if self.left_s < 10:
            return
        lean = self.script.body.lean_deg
        lean.move(self.now_s, 1.8, self.random.uniform(30, 50))
        lean.move(self.now_s + 2.6, 1.8, 0)
        self.now_s += 4.4 + SETTLE_S

    def sit(self, length_s: float, *, lie_s: float, then_s: float) -> None:
        if self.left_s < 20:
            return
        self.change_seat("sit", -SEAT_DROP_M, SEATED_LEAN_DEG)
        self.work(length_s)
        if lie_s and self.left_s > lie_s + 30:
            self.lie(lie_s)
        self.work(then_s)
        if self.left_s < 12:
            self.work(12)
        else:
            self.change_seat("stand", 0, 0)

    def change_seat(self, posture: Posture, hip_height_m: float, lean_deg: float) -> None:
        body, half_s = self.script.body, self.random.uniform(1.2, 1.5)
        body.lean_deg.move(self.now_s, half_s, self.random.uniform(26, 36))
        body.lean_deg.move(self.now_s + half_s, half_s, lean_deg)
        body.hip_height_m.move(self.now_s + 0.35 * half_s, 1.3 * half_s, hip_height_m)
        self.enter(posture, self.now_s + half_s)
        self.now_s += 2 * half_s + SETTLE_S

    def lie(self, length_s: float) -> None:
        """Recline on the elbows and only then lay the arms flat, so that those strokes fall within lying."""
        body, start_s = self.script.body, self.now_s
        rise_s = start_s + 9 + length_s + 6
        body.lean_deg.move(start_s, 3, LYING_LEAN_DEG)
        for arm in body.arms.values():
            arm.fe.move(start_s + 7, 2, -LYING_LEAN_DEG)
            arm.fe.move(rise_s - 6, 2, 0)
        body.lean_deg.move(rise_s, 3, SEATED_LEAN_DEG)
        self.enter("lie", start_s + 1.5)
        self.enter("sit", rise_s + 1.5)
        self.now_s = rise_s + 3 + SETTLE_S
