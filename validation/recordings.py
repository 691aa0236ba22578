"""The daily-life analysis on public recordings, from their files as a user would give them."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Literal

import polars as pl

from analysis.body import POSITIONS, Position
from analysis.daily.pipeline import analyse_daily
from analysis.daily.terms import TIMED_POSTURES
from analysis.errors import InputError
from analysis.loggers.source import SensorSource
from validation.agreement import Agreement
from validation.figures import Figure, share_right
from validation.set_aside import SET_ASIDE

FALSE_POSITIVE_PCT = 5
REPETITION_SLACK = 2
SET_ASIDE_WORDS = " in people set aside"


def read_labels(folder: Path, *columns: str) -> pl.DataFrame:
    path = folder / "labels.csv"
    try:
        return pl.read_csv(path, infer_schema_length=None).select(columns)
    except (OSError, pl.exceptions.PolarsError) as error:
        raise InputError(
            f"{path} is not a table with the columns {', '.join(columns)}. "
            "See docs/validation.md for the layout."
        ) from error


def labels_by_file(folder: Path) -> dict[Path, list[tuple[float, float, str]]]:
    labels = read_labels(folder, "file", "start_s", "end_s", "posture").sort("file", "start_s")
    return {
        folder / name: rows.drop("file").rows()
        for (name,), rows in labels.group_by("file", maintain_order=True)
    }


def three_sensors(folder: Path) -> Iterator[Figure]:
    labels = read_labels(folder, "start_s", "end_s", "posture").rows()
    found = daily_table("posture", {position: folder / f"{position}.csv" for position in POSITIONS}, "auto")
    yield from Agreement().add(labels, found).figures(found_at_least=90, false_at_most=FALSE_POSITIVE_PCT)


def waist(folder: Path) -> Iterator[Figure]:
    agreement, set_aside, each = Agreement(), Agreement(), {}
    for path, labels in labels_by_file(folder).items():
        found = daily_table("posture", {"trunk": path}, "auto")
        agreement.add(labels, found)
        if any(person in path.name for person in SET_ASIDE["waist"]):
            set_aside.add(labels, found)
        each[path.name] = Agreement().add(labels, found).right_pct()
    yield from agreement.figures(found_at_least=92, false_at_most=FALSE_POSITIVE_PCT)
    if any(person in name for name in each for person in SET_ASIDE["waist"]):
        for posture, word in TIMED_POSTURES.items():
            yield Figure(f"{word} found{SET_ASIDE_WORDS}, %", set_aside.sensitivity_pct(posture), at_least=92)
    if each:
        worst = min(each, key=each.__getitem__)
        yield Figure("time right in the worst recording, %", each[worst], note=worst)


def chest(folder: Path, *, at_least: float = 85) -> Iterator[Figure]:
    faults, false = {}, []
    for name, wanted, barred in read_labels(folder, "file", "must_contain", "must_not_contain").rows():
        found = set(daily_table("posture", {"trunk": folder / name}, "body")["posture"])
        lacking, extra = set((wanted or "").split()) - found, set((barred or "").split()) & found
        faults[name] = ", ".join(
            [*(f"no {p}" for p in sorted(lacking)), *(f"false {p}" for p in sorted(extra))]
        )
        if barred:
            false.append(bool(extra))
    yield share_right("trials right, %", faults, at_least=at_least)
    if set_aside := {name: fault for name, fault in faults.items() if name.startswith(SET_ASIDE["chest"])}:
        yield share_right(f"trials right{SET_ASIDE_WORDS}, %", set_aside, at_least=at_least)
    yield Figure("trials with a posture that cannot be there", sum(false), note=f"of {len(false)}")


def repetitions(folder: Path) -> Iterator[Figure]:
    faults = {}
    for name, prescribed in read_labels(folder, "file", "repetitions").rows():
        types = daily_table("movements", {"right": folder / name}, "body")["type"]
        counted = max(types.unique_counts(), default=0)
        faults[name] = f"{counted}" if abs(counted - prescribed) > REPETITION_SLACK else ""
    yield share_right(f"sets counted within {REPETITION_SLACK} of the protocol, %", faults, at_least=90)


def daily_table(name: str, files: Mapping[Position, Path], axes: Literal["auto", "body"]) -> pl.DataFrame:
    sources = {position: SensorSource((path,)) for position, path in files.items()}
    return analyse_daily(sources, dominant=None, affected=None, axes=axes).tables[name]
