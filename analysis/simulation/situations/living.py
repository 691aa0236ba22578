"""Days on which every sensor stays in its place, but the wearer does not move as a healthy walker does."""

from dataclasses import replace

from analysis.body import SIDES
from analysis.simulation import arm_tasks, turns
from analysis.simulation.events import MOVEMENT_TYPES
from analysis.simulation.script import SEAT_DROP_M, SEATED_LEAN_DEG
from analysis.simulation.situations.situation import Situation, staged
from analysis.simulation.situations.stage import HEIGHTS_DEG, Pose, Stage
from analysis.simulation.tracks import Track

DAY_MIN = 20
REFERENCE_POSE_S = (2.0, 10.0)
TABLE_S = 2400


def ordinary_day(seed: int, *, severity: float | None = None) -> Situation:
    stage = Stage("ordinary day", seed, severity=severity)
    stage.potter(DAY_MIN)
    return staged(stage)


def no_trunk_sensor(seed: int) -> Situation:
    stage = Stage("no trunk sensor", seed)
    stage.potter(DAY_MIN)
    return staged(stage, positions=SIDES)


def arm_across_the_belly(seed: int) -> Situation:
    """The sore arm is carried in walking."""
    stage = Stage("belly", seed)
    uniform = stage.random.uniform
    stage.potter(DAY_MIN, {stage.affected: (Pose(uniform(18, 32), uniform(-8, 0), uniform(40, 65)), 1)})
    return staged(stage)


def walking_stick(seed: int) -> Situation:
    """The stick is in the healthy hand."""
    stage = Stage("stick", seed)
    uniform = stage.random.uniform
    pose = Pose(uniform(15, 28), uniform(5, 14), uniform(0, 15))
    stage.potter(DAY_MIN, {stage.healthy: (pose, 3.5)}, pace=uniform(0.8, 0.95))
    return staged(stage)


def walking_frame(seed: int) -> Situation:
    stage = Stage("frame", seed)
    uniform = stage.random.uniform
    pose = Pose(uniform(22, 36), uniform(5, 14), uniform(0, 15))
    stage.potter(DAY_MIN, {stage.affected: (pose, 1), stage.healthy: (pose, 2.5)}, pace=uniform(0.75, 0.9))
    return staged(stage)


def exercises_alone(seed: int, *, reference_pose: bool) -> Situation:
    """Standing, sets of ten of each type with each arm, twice over, and not one step."""
    stage = Stage("exercises", seed)
    stage.now_s = REFERENCE_POSE_S[1] + 2
    sets = [(side, kind) for side in SIDES for kind in MOVEMENT_TYPES] * 2
    for side, kind in stage.random.sample(sets, len(sets)):
        stage.perform(stage.task(side, kind, repeats=10))
        stage.hang()
        stage.now_s += stage.random.uniform(5, 20)
    return replace(staged(stage), reference_pose_s=REFERENCE_POSE_S if reference_pose else None)


def brisk_raises(seed: int) -> Situation:
    """Flung up and straight down again, so that the sensor feels up to half a g beside gravity."""
    stage = Stage("brisk", seed, severity=0)
    random = stage.random
    for _ in range(4):
        stage.walk(random.uniform(30, 45))
        for _ in range(12):
            target_deg = random.uniform(*random.choice([HEIGHTS_DEG[1], (100, 120)]))
            peak_dps = target_deg * random.uniform(2.6, 3.2)
            task = arm_tasks.Task(
                side=random.choice(SIDES),
                type=random.choice(MOVEMENT_TYPES[:2]),
                speed="fast",
                level=int(target_deg // 20),
                period=1,
                target_deg=target_deg,
                peak_dps=peak_dps,
                hold_s=0,
                repeats=random.randint(3, 6),
            )
            stage.perform(arm_tasks.with_twist(task, random))
    return staged(stage)


def arm_rests_on_a_table(seed: int) -> Situation:
    """Only breathing moves the sore arm, while the other works."""
    stage = Stage("arm on a table", seed)
    stage.potter(12)
    stage.sit_down()
    stage.pose({stage.affected: Pose(stage.random.uniform(25, 48), stage.random.uniform(8, 22), 20)})
    stage.work(TABLE_S, [stage.healthy])
    stage.stand_up()
    stage.potter(8)
    return staged(stage, rate_hz=25)


def wheelchair(seed: int, *, reference_pose: bool) -> Situation:
    """The arms lie on the armrests or push the wheels. They hang only for a reference pose."""
    stage = Stage("wheelchair", seed)
    body, random = stage.body, stage.random
    stage.posture, body.hip_height_m, body.lean_deg = "sit", Track(-SEAT_DROP_M), Track(SEATED_LEAN_DEG)
    armrest = Pose(random.uniform(10, 20), random.uniform(14, 20))
    if not reference_pose:
        for arm in body.arms.values():
            arm.fe, arm.aa = Track(armrest.fe_deg), Track(armrest.aa_deg)
    stage.now_s = REFERENCE_POSE_S[1] + 2
    while stage.now_s < 60 * DAY_MIN:
        stage.pose(dict.fromkeys(SIDES, armrest))
        stage.work(random.uniform(100, 200))
        _push_wheels(stage, random.randint(20, 45))
    return replace(staged(stage), reference_pose_s=REFERENCE_POSE_S if reference_pose else None)


def _push_wheels(stage: Stage, pushes: int) -> None:
    body, random, start_s = stage.body, stage.random, stage.now_s
    for push in range(pushes):
        speed_m_s = min(1.0, (pushes - 1 - push) / 3, (push + 1) / 3)
        # Reach back while the chair slows, then drive it on.
        for fe_deg, lean_deg, share in ((-40, 0, 0.75), (12, 7, 1)):
            length_s = random.uniform(0.5, 0.7)
            for side, arm in body.arms.items():
                reach = 1 - 0.4 * stage.script.wearer.impairment(side)
                arm.fe.move(stage.now_s, length_s, reach * fe_deg * random.uniform(0.9, 1.1), rhythmic=True)
            body.lean_deg.move(stage.now_s, length_s, lean_deg, rhythmic=True)
            body.forward_m_s.move(stage.now_s, length_s, share * speed_m_s, rhythmic=True)
            stage.now_s += length_s
    turns.wind(stage.script, start_s, stage.now_s, turns.CORNER, random)
    body.lean_deg.move(stage.now_s, 2, SEATED_LEAN_DEG)
    stage.now_s += 2
