"""The files, tasks and times that an analysis is given on the command line."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from acromion.cli.options import bytes_in
from analysis.body import SIDES, Position
from analysis.errors import InputError
from analysis.kind import Kind, Segment
from analysis.loggers.source import ReadOptions, SensorSource

TASK_COLUMNS = ("side", "task", "start_s", "end_s")


def sources_of(
    kind: Kind,
    flagged: Mapping[Position, list[Path] | None],
    others: Sequence[str],
    options: ReadOptions,
    *,
    sensors: Mapping[Position, str | None],
) -> tuple[dict[Position, SensorSource], dict[tuple[Position, str], list[SensorSource]]]:
    """Whole recordings by position, and files of single tasks by position and task."""
    files = [(position, "", path) for position, paths in flagged.items() for path in paths or ()]
    for text in others:
        place, _, name = text.partition("=")
        position, _, task = place.lower().partition(":")
        files.append((position, task, Path(name)))
        if not name:
            raise InputError(f"--file {text} names no file. Write it as POSITION=FILE or POSITION:TASK=FILE.")
    if not files:
        raise InputError("Give at least one of --left, --right and --trunk.")
    whole: dict[Position, SensorSource] = {}
    by_task: dict[tuple[Position, str], list[SensorSource]] = {}
    tasks = kind.protocol.labels if kind.protocol else {}
    for position, task, path in files:
        if position not in kind.positions:
            raise InputError(f"This analysis has no sensor at {position}. Use: {', '.join(kind.positions)}.")
        if task and task not in tasks:
            raise InputError(f"This analysis has no task {task}. Its tasks: {', '.join(tasks) or 'none'}.")
        own = replace(options, sensor=sensors.get(position))
        if task:
            by_task.setdefault((position, task), []).append(SensorSource((path,), own))
        else:
            whole[position] = SensorSource((*(whole[position].paths if position in whole else ()), path), own)
    return whole, by_task


def reference_pose_in(text: str, kind: Kind) -> tuple[float, float]:
    if kind.protocol:
        raise InputError("Only a daily-life recording has a reference pose. Leave out --reference-pose.")
    try:
        start_s, end_s = map(float, text.split(":"))
    except ValueError:
        raise InputError(
            f"--reference-pose {text} is not two numbers. Write START:END in seconds from the first sample, "
            "such as 30:40."
        ) from None
    if not 0 <= start_s < end_s < math.inf:
        raise InputError(f"--reference-pose {text} must start at 0 s or later, and end after it starts.")
    return start_s, end_s


def segments_in(path: Path, kind: Kind) -> list[Segment]:
    from analysis.loggers.head import Head, number

    if kind.protocol is None:
        raise InputError("This analysis has no tasks. Leave out --tasks.")
    head = Head(bytes_in(path), path.name)
    header = head.header(*TASK_COLUMNS)
    if header is None:
        raise InputError(f"{path.name} needs the columns {', '.join(TASK_COLUMNS)}. Add a heading for each.")
    segments = []
    for row in head.below(header):
        side, task, start, end = (row.cell(header.find(name) or 0).lower() for name in TASK_COLUMNS)
        start_s, end_s = number(start), number(end)
        if side not in SIDES or start_s is None or end_s is None:
            raise InputError(
                f"{path.name}, line {row.line + 1}: write left or right, and the times in seconds."
            )
        segments.append(Segment(side=side, task=task.replace(" ", "_"), start_s=start_s, end_s=end_s))
    return segments
