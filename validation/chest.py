"""Posture from a sensor on the chest, mounted any way round. Each subfolder is one person's recording."""

import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
from scipy.spatial.transform import Rotation

from analysis.daily.terms import TIMED_POSTURES
from analysis.errors import InputError
from validation.agreement import Agreement
from validation.figures import Figure
from validation.recordings import SET_ASIDE_WORDS, daily_table, read_labels
from validation.set_aside import SET_ASIDE

# The recordings hold no transitions, so they cannot judge sitting against standing.
ACTIVITIES = {
    "on the back": "lying on the back",
    "on the right side": "lying on the side",
    "car park": "level walking",
    "treadmill": "treadmill walking",
    "upstairs": "going upstairs",
    "downstairs": "going downstairs",
}


def chair(folder: Path) -> Iterator[Figure]:
    return _figures(folder, "posture", TIMED_POSTURES, SET_ASIDE["chair"], at_least=95)


def sports(folder: Path) -> Iterator[Figure]:
    return _figures(folder, "activity", ACTIVITIES, SET_ASIDE["sports"], at_least=90)


def torso(folder: Path) -> Iterator[Figure]:
    """Lost packets are not judged. The one person was looked at while the rules were made."""
    return _figures(folder, "posture", TIMED_POSTURES, (), at_least=90, judge_gaps=False)


def _figures(
    folder: Path,
    by: str,
    names: dict[str, str],
    set_aside: Sequence[str],
    *,
    at_least: float,
    judge_gaps: bool = True,
) -> Iterator[Figure]:
    if not (people := sorted(folder.glob("*/"))):
        raise InputError(f"{folder} holds no folder of a person. See docs/validation.md for the layout.")
    groups: dict[str, dict[str, Agreement]] = {
        "": defaultdict(Agreement),
        SET_ASIDE_WORDS: defaultdict(Agreement),
    }
    for person in people:
        labels = read_labels(person, *dict.fromkeys(("start_s", "end_s", "posture", by)))
        found = _postures(person / "trunk.csv.gz")
        for group in groups if person.name.partition("_")[0] in set_aside else [""]:
            for (label,), rows in labels.group_by(by):
                groups[group][label].add(rows.select("start_s", "end_s", "posture").rows(), found)
    for group, agreements in groups.items():
        for label, words in names.items():
            if label in agreements:
                right_pct = agreements[label].right_pct(judge_gaps=judge_gaps)
                yield Figure(f"{words} found{group}, %", right_pct, at_least=at_least)


def _postures(path: Path) -> pl.DataFrame:
    try:
        table = pl.read_csv(path)
    except (OSError, pl.exceptions.PolarsError) as error:
        raise InputError(f"{path} cannot be read. See docs/validation.md for the layout.") from error
    mounting = Rotation.random(rng=np.random.default_rng(zlib.crc32(path.parent.name.encode())))
    for channel in ("acc_{}_g", "gyro_{}_dps"):
        columns = [channel.format(axis) for axis in "xyz"]
        turned = mounting.apply(np.array(table.select(columns)))
        table = table.with_columns(pl.DataFrame(turned, columns, orient="row"))
    with TemporaryDirectory() as temporary:
        table.write_csv(copy := Path(temporary, "trunk.csv"), float_precision=4)
        return daily_table("posture", {"trunk": copy}, "auto")
