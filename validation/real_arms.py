"""The daily-life analysis on the movements of real people's upper arms.

Each figure is given for everyone, and again for the people set aside. `with_set_aside=False` leaves those
people's files unread, for use while the rules are being changed.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import NamedTuple, TypeVar

import numpy as np
import polars as pl

from analysis.body import POSITIONS, SIDES, Position
from analysis.daily.pipeline import analyse_daily
from analysis.errors import InputError
from analysis.loggers.source import SensorSource
from analysis.results import AnalysisResult
from analysis.simulation.situations.situation import any_way_up
from analysis.simulation.situations.swaps import EXCHANGES
from analysis.simulation.writers import CSV_COLUMNS
from validation import alarms
from validation.figures import Figure, percent, share_right
from validation.recordings import REPETITION_SLACK, read_labels
from validation.set_aside import is_set_aside

T = TypeVar("T")

COLLECTIONS = ("exercises", "everyday", "packing")
# The exercises open with 30 s of another person's walk.
AFTER_THE_WALK_S = 31
SETS_COUNTED_PCT = 85
TIME_ABOVE_ERROR_PCT = 7
TRUNK_SWAPS_FOUND_PCT = 90
# A few minutes of one arm's exercises show little of the other arm's side.
SIDE_SWAPS_FOUND_PCT = 75


@dataclass(frozen=True, kw_only=True)
class Condition:
    hold_error_deg: float
    # None where no walk shows the axes, so that levels may be missing and types are not judged.
    typed_pct: float | None = None
    known_axes: bool = False
    from_s: float = 0
    positions: Sequence[Position] = POSITIONS


CONDITIONS = {
    "known axes": Condition(typed_pct=90, hold_error_deg=2, known_axes=True, from_s=AFTER_THE_WALK_S),
    "any mounting": Condition(typed_pct=75, hold_error_deg=7),
    "no trunk": Condition(typed_pct=75, hold_error_deg=7, positions=SIDES),
    "no walking": Condition(hold_error_deg=10, from_s=AFTER_THE_WALK_S),
}


class ExerciseSet(NamedTuple):
    exercise: str
    # None for an exercise between two planes.
    true_type: str | None
    repetitions: int
    found_types: list[str | None]


class Session(NamedTuple):
    sets: list[ExerciseSet]
    hold_errors_deg: list[float]
    has_levels: bool


def exercises(folder: Path, *, with_set_aside: bool = True) -> Iterator[Figure]:
    people = _people([folder], with_set_aside)
    for name, condition in CONDITIONS.items():
        sessions = {person: _session(person, condition) for person in people}
        for figure in _by_group(sessions, partial(_exercise_figures, condition=condition)):
            yield replace(figure, name=f"{name}: {figure.name}")


def everyday(folder: Path, *, with_set_aside: bool = True) -> Iterator[Figure]:
    def figures(people: Mapping[Path, dict[int, tuple[float, float]]]) -> Iterator[Figure]:
        for angle in (60, 90):
            found_s, true_s = np.sum([seconds[angle] for seconds in people.values()], axis=0)
            yield Figure(
                f"error of time above {angle} deg, %",
                percent(abs(found_s - true_s), true_s),
                at_most=TIME_ABOVE_ERROR_PCT,
                note=f"{found_s:.1f} s, truly {true_s:.1f}",
            )

    return _by_group(
        {person: _seconds_above(person) for person in _people([folder], with_set_aside)}, figures
    )


def false_alarms(people_folder: Path, *, with_set_aside: bool = True) -> Iterator[Figure]:
    def figures(people: Mapping[Path, list[str]]) -> Iterator[Figure]:
        codes = [f"{person.name}: {code}" for person, own in people.items() for code in own]
        yield Figure(
            "false alarms", len(codes), at_most=0, note="; ".join([f"people: {len(people)}", *codes])
        )

    found = {}
    for person in _people([people_folder / name for name in COLLECTIONS], with_set_aside):
        with _remounted(person) as files:
            found[person] = alarms.false_alarms(_analyse(files).quality)
    return _by_group(found, figures)


def swaps(people_folder: Path, *, with_set_aside: bool = True) -> Iterator[Figure]:
    """An exchange is found if a swap is named and that very exchange is offered."""

    def figures(people: Mapping[Path, dict[str, str]]) -> Iterator[Figure]:
        faults = {(person.name, name): fault for person, own in people.items() for name, fault in own.items()}
        for with_trunk, words, at_least in (
            (True, "with the trunk", TRUNK_SWAPS_FOUND_PCT),
            (False, "of left and right", SIDE_SWAPS_FOUND_PCT),
        ):
            own = {
                " ".join(key): f for key, f in faults.items() if ("trunk" in EXCHANGES[key[1]]) == with_trunk
            }
            yield share_right(f"exchanges {words} found, %", own, at_least=at_least)
        wrong = sum(fault == "wrong offer" for fault in faults.values())
        yield Figure("wrong exchanges offered", wrong, at_most=0, note=f"of {len(faults)}")

    people = _people([people_folder / name for name in COLLECTIONS], with_set_aside)
    return _by_group({person: dict(_swap_faults(person)) for person in people}, figures)


def _session(person: Path, condition: Condition) -> Session:
    if condition.known_axes:
        result = _analyse(_files(person), known_axes=True, from_s=condition.from_s)
    else:
        with _remounted(person) as files:
            result = _analyse({place: files[place] for place in condition.positions}, from_s=condition.from_s)
    labels = read_labels(person, "start_s", "end_s", "exercise", "side", "type", "repetitions")
    sets = []
    for start_s, end_s, exercise, side, kind, repetitions in labels.filter(pl.col("repetitions") > 0).rows():
        own = result.tables["movements"].filter(pl.col("start_s").is_between(start_s, end_s), side=side)
        sets.append(ExerciseSet(exercise, kind, repetitions, own["type"].to_list()))
    truth, errors = _truth(person), []
    for side in SIDES:
        holds = result.tables["holds"].filter(pl.col("start_s") >= truth["time_s"][0], side=side)
        holds = holds.drop_nulls("elevation_deg")
        true = np.interp(
            (holds["start_s"] + holds["end_s"]) / 2, truth["time_s"], truth[f"{side}_elevation_deg"]
        )
        errors += (holds["elevation_deg"].to_numpy() - true).tolist()
    return Session(sets, errors, any(result.outcomes[f"ws_{side}"].value is not None for side in SIDES))


def _exercise_figures(people: Mapping[Path, Session], *, condition: Condition) -> Iterator[Figure]:
    sessions = list(people.values())
    sets = [one for session in sessions for one in session.sets]
    typed = condition.typed_pct is not None
    for exercise in dict.fromkeys(one.exercise for one in sets if one.true_type and typed):
        # A set in which nothing is found counts as one wrong movement.
        right = [
            k == one.true_type for one in sets if one.exercise == exercise for k in one.found_types or [None]
        ]
        share = percent(sum(right), len(right))
        yield Figure(
            f"{exercise} typed right, %", share, at_least=condition.typed_pct, note=f"of {len(right)}"
        )
    counted = sum(abs(len(one.found_types) - one.repetitions) <= REPETITION_SLACK for one in sets)
    yield Figure(
        f"sets counted within {REPETITION_SLACK}, %",
        percent(counted, len(sets)),
        at_least=SETS_COUNTED_PCT if typed else None,
        note=f"{counted} of {len(sets)}",
    )
    name, with_levels = "RMS error of holds, deg", sum(session.has_levels for session in sessions)
    errors = [
        error for session in sessions if typed or session.has_levels for error in session.hold_errors_deg
    ]
    yield Figure(
        name,
        float(np.sqrt(np.mean(np.square(errors)))) if errors else np.nan,
        at_most=condition.hold_error_deg if typed or with_levels else None,
        note=f"{len(errors)} holds; levels given for {with_levels} of {len(sessions)}",
    )


def _seconds_above(person: Path) -> dict[int, tuple[float, float]]:
    """Found and true, over both arms."""
    result, truth = _analyse(_files(person), known_axes=True), _truth(person)
    values = {name: np.nan if found.value is None else found.value for name, found in result.outcomes.items()}
    step_s = float(np.median(np.diff(truth["time_s"])))
    return {
        angle: (
            sum(values[f"above_{angle}_{side}_pct"] / 100 for side in SIDES) * 60 * values["analysed_min"],
            sum(float((truth[f"{side}_elevation_deg"] > angle).sum()) for side in SIDES) * step_s,
        )
        for angle in (60, 90)
    }


def _swap_faults(person: Path) -> Iterator[tuple[str, str]]:
    with _remounted(person) as files:
        for name, exchange in EXCHANGES.items():
            if not exchange.keys() <= files.keys():
                continue
            quality = _analyse({place: files[exchange.get(place, place)] for place in files}).quality
            if quality.exchange and quality.exchange != exchange:
                yield name, "wrong offer"
            elif not alarms.swap_findings(quality):
                yield name, "missed"
            else:
                yield name, "" if quality.exchange else "no offer"


def _by_group(
    people: Mapping[Path, T], figures: Callable[[Mapping[Path, T]], Iterable[Figure]]
) -> Iterator[Figure]:
    yield from figures(people)
    if set_aside := {person: found for person, found in people.items() if is_set_aside(person)}:
        for figure in figures(set_aside):
            yield replace(figure, name=f"{figure.name}, set aside")


def _people(folders: Iterable[Path], with_set_aside: bool) -> list[Path]:
    people = []
    for folder in folders:
        own = sorted(path.parent for path in folder.glob("*/right.csv.gz"))
        if not own:
            raise InputError(f"{folder} holds no person's recordings. See docs/validation.md for the layout.")
        people += [person for person in own if with_set_aside or not is_set_aside(person)]
    return people


def _files(person: Path) -> dict[Position, Path]:
    return {place: path for place in POSITIONS if (path := person / f"{place}.csv.gz").exists()}


def _truth(person: Path) -> pl.DataFrame:
    path, columns = person / "truth.csv.gz", ["time_s", *(f"{side}_elevation_deg" for side in SIDES)]
    try:
        return pl.read_csv(path, columns=columns)
    except (OSError, pl.exceptions.PolarsError) as error:
        raise InputError(f"{path} is not a table with the columns {', '.join(columns)}.") from error


@contextmanager
def _remounted(person: Path) -> Iterator[dict[Position, Path]]:
    """The person's files, with each sensor turned at random, and the same way on every run."""
    with TemporaryDirectory() as folder:
        files = {}
        for place, path in _files(person).items():
            table, mounting = pl.read_csv(path), any_way_up(Random(f"{person.name} {place}"))
            samples = table.select(CSV_COLUMNS).to_numpy() @ np.kron(np.eye(2), mounting.as_matrix())
            files[place] = Path(folder, f"{place}.csv")
            table.with_columns(pl.DataFrame(samples, CSV_COLUMNS)).write_csv(files[place], float_precision=4)
        yield files


def _analyse(
    files: Mapping[Position, Path], *, known_axes: bool = False, from_s: float = 0
) -> AnalysisResult:
    return analyse_daily(
        {place: SensorSource((path,)) for place, path in files.items()},
        dominant=None,
        affected=None,
        axes="body" if known_axes else "auto",
        keep_s=(from_s, None),
    )
