"""The daily-life analysis in simulated situations: what each must get right, and what it may leave open."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Protocol

from analysis.simulation.situations import living, mishaps, nights, rides, swaps
from validation.figures import Figure, worst
from validation.trial import HOLD_ERROR_DEG, Trial

SEEDS = range(3)
HEALTHY, MUCH_IMPAIRED = 0.0, 0.95
BOTH_ARMS = ("affected", "healthy")
# The hanging pose must be found twice, and the time of the slip is in doubt.
SLIPPED_HOLD_ERROR_DEG = 8
SLIPPED_LOST_PCT = 25

Measure = Callable[[int], Iterable[Figure]]


class Section(Protocol):
    def __call__(self, seeds: Sequence[int] = ...) -> Iterator[Figure]: ...


def _arms(
    trial: Trial,
    *,
    untyped: Collection[str] = (),
    or_missing: bool = False,
    hold_error_deg: float = HOLD_ERROR_DEG,
) -> Iterator[Figure]:
    """An `untyped` arm never swings, which may hide its flexion axis. `or_missing` lets "up" be hidden."""
    for arm in BOTH_ARMS:
        yield trial.holds(arm, at_most=hold_error_deg, or_missing=or_missing)
        yield from trial.raises(arm, or_untyped=arm in untyped, or_missing=or_missing)
        for angle in (60, 90):
            yield trial.time_above(arm, angle, or_missing=or_missing)
    yield trial.usage()


def _all_is_well(
    trial: Trial, *, untyped: Collection[str] = (), or_missing: bool = False
) -> Iterator[Figure]:
    yield from _arms(trial, untyped=untyped, or_missing=or_missing)
    yield trial.time_lost()
    yield trial.false_alarms()


def _awake(trial: Trial) -> Iterator[Figure]:
    yield trial.minutes("time awake", trial.outcome("awake_min"), trial.counting_min)
    yield trial.minutes("time awake for the wear rule", trial.result.quality.awake_min, trial.counting_min)


def _exercises(seed: int, *, reference_pose: bool) -> Iterator[Figure]:
    trial = Trial(living.exercises_alone(seed, reference_pose=reference_pose))
    yield from _all_is_well(trial, untyped=BOTH_ARMS, or_missing=not reference_pose)


def _wheelchair(seed: int, *, reference_pose: bool) -> Iterator[Figure]:
    trial = Trial(living.wheelchair(seed, reference_pose=reference_pose))
    yield from _all_is_well(trial, untyped=BOTH_ARMS, or_missing=not reference_pose)
    walks = trial.result.tables["posture"].filter(posture="walk")
    yield trial.minutes("walking", float((walks["end_s"] - walks["start_s"]).sum()) / 60, 0)


def _strap_slips(seed: int, *, by_deg: tuple[float, float]) -> Iterator[Figure]:
    trial = Trial(mishaps.strap_slips(seed, by_deg=by_deg))
    yield from _arms(trial, hold_error_deg=SLIPPED_HOLD_ERROR_DEG)
    yield trial.time_lost(at_most=round(trial.counting_min * SLIPPED_LOST_PCT / 100, 1))
    yield trial.false_alarms(true=["turned"])


def _sensor_on_a_table(seed: int, *, on_edge: bool) -> Iterator[Figure]:
    trial = Trial(mishaps.sensor_on_a_table(seed, on_edge=on_edge))
    yield from _arms(trial)
    yield trial.left_out_as("not_worn")
    yield trial.time_lost()
    yield trial.false_alarms(true=["not_worn", "came_off"])


def _ride(seed: int, *, vehicle: str) -> Iterator[Figure]:
    trial = Trial(rides.ride(seed, vehicle=vehicle))
    yield from _all_is_well(trial)
    yield trial.left_out_as("ride")
    yield trial.minutes("time riding", trial.outcome("ride_min"), trial.spells_min)


def _recliner(seed: int) -> Iterator[Figure]:
    trial = Trial(nights.night_in_a_recliner(seed))
    yield from _all_is_well(trial)
    # No angle parts a chair that is far back from a bed.
    yield trial.left_out_as("rest", "lying")
    yield trial.minutes(
        "rest and lying", trial.outcome("rest_min") + trial.outcome("lie_min"), trial.spells_min
    )
    yield from _awake(trial)


def _bed(seed: int) -> Iterator[Figure]:
    trial = Trial(nights.an_hour_awake_then_bed(seed))
    yield from _all_is_well(trial)
    yield trial.left_out_as("lying")
    yield from _awake(trial)


def _swapped(
    seed: int, *, exchange: str, severity: float | None = None, stated: bool = False
) -> Iterator[Figure]:
    """Only left against right, with no mounting stated, may be too unsure to stop the recording."""
    places = swaps.EXCHANGES[exchange]
    trial = Trial(swaps.exchanged(seed, places, severity=severity, stated=stated))
    yield from trial.swap(stopped=stated or "trunk" in places)


def _unswapped(seed: int, *, severity: float, stated: bool = False) -> Iterator[Figure]:
    yield from _all_is_well(Trial(swaps.exchanged(seed, {}, severity=severity, stated=stated)))


def _over_seeds(measure: Measure) -> Section:
    def figures(seeds: Sequence[int] = SEEDS) -> Iterator[Figure]:
        by_name: dict[str, list[Figure]] = {}
        for seed in seeds:
            for figure in measure(seed):
                note = f"seed {seed}: {figure.note}".removesuffix(": ")
                by_name.setdefault(figure.name, []).append(replace(figure, note=note))
        return map(worst, by_name.values())

    return figures


_SIDES_SWAPPED = partial(_swapped, exchange="left and right")
_MEASURES: dict[str, Measure] = {
    # Also the unswapped twin of the exchanges with the trunk.
    "ordinary_day": lambda seed: _all_is_well(Trial(living.ordinary_day(seed))),
    "brisk_raises": lambda seed: _all_is_well(Trial(living.brisk_raises(seed))),
    "arm_across_the_belly": lambda seed: _all_is_well(
        Trial(living.arm_across_the_belly(seed)), untyped=["affected"]
    ),
    "walking_stick": lambda seed: _all_is_well(Trial(living.walking_stick(seed)), untyped=["healthy"]),
    "walking_frame": lambda seed: _all_is_well(Trial(living.walking_frame(seed)), untyped=BOTH_ARMS),
    "no_trunk_sensor": lambda seed: _all_is_well(Trial(living.no_trunk_sensor(seed))),
    "exercises_alone": partial(_exercises, reference_pose=False),
    "exercises_with_reference_pose": partial(_exercises, reference_pose=True),
    "wheelchair": partial(_wheelchair, reference_pose=False),
    "wheelchair_with_reference_pose": partial(_wheelchair, reference_pose=True),
    "strap_slips_a_little": partial(_strap_slips, by_deg=(15, 25)),
    "strap_slips_far": partial(_strap_slips, by_deg=(25, 35)),
    "sensor_flat_on_a_table": partial(_sensor_on_a_table, on_edge=False),
    "sensor_on_its_edge": partial(_sensor_on_a_table, on_edge=True),
    "arm_rests_on_a_table": lambda seed: _all_is_well(Trial(living.arm_rests_on_a_table(seed))),
    "car_ride": partial(_ride, vehicle="car"),
    "bus_ride": partial(_ride, vehicle="bus"),
    "night_in_a_recliner": _recliner,
    "an_hour_awake_then_bed": _bed,
    "left_arm_and_trunk_swapped": partial(_swapped, exchange="left arm and trunk"),
    "right_arm_and_trunk_swapped": partial(_swapped, exchange="right arm and trunk"),
    "all_rotated_one_way": partial(_swapped, exchange="all three, one way"),
    "all_rotated_the_other_way": partial(_swapped, exchange="all three, the other way"),
    "sides_swapped_healthy": partial(_SIDES_SWAPPED, severity=HEALTHY),
    "sides_swapped_impaired": partial(_SIDES_SWAPPED, severity=MUCH_IMPAIRED),
    "sides_swapped_healthy_stated": partial(_SIDES_SWAPPED, severity=HEALTHY, stated=True),
    "sides_swapped_impaired_stated": partial(_SIDES_SWAPPED, severity=MUCH_IMPAIRED, stated=True),
    "unswapped_healthy": partial(_unswapped, severity=HEALTHY),
    "unswapped_impaired": partial(_unswapped, severity=MUCH_IMPAIRED),
    "unswapped_healthy_stated": partial(_unswapped, severity=HEALTHY, stated=True),
    "unswapped_impaired_stated": partial(_unswapped, severity=MUCH_IMPAIRED, stated=True),
}
# Each takes `seeds`, and yields every figure at its worst seed.
SITUATIONS = {name: _over_seeds(measure) for name, measure in _MEASURES.items()}
