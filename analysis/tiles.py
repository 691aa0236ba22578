"""A result's events and signals cut into tiles, so that a viewer loads only the minutes it shows.

`index` and `events-N` are JSON. `signal-N` is little-endian int16: a row for each channel of the index.
"""

import json
import math
import re
from collections.abc import Iterator

import numpy as np
import polars as pl
from polars import selectors

from analysis.results import AnalysisResult

EVENT_TILE_S = 3600
SIGNAL_TILE_S = 120
# The value of one integer step, which gives ranges of 32 g and 4096 deg/s.
STEPS = {"acc_g": 0.001, "gyro_dps": 0.125}
NO_SAMPLE = -32768

_SHOWN_COLUMNS = (
    "side",
    "start_s",
    "end_s",
    "posture",
    "reason",
    "type",
    "peak_dps",
    "elevation_deg",
    "period",
)
_SIGNAL_TILES_AN_HOUR = EVENT_TILE_S // SIGNAL_TILE_S


def hour_of(tile: str) -> int | None:
    """The hour that a tile belongs to; None for the index, and for a name that is no tile's."""
    match = re.fullmatch(r"(events|signal)-([0-9]{1,6})", tile)
    if match is None:
        return None
    return int(match[2]) // (_SIGNAL_TILES_AN_HOUR if match[1] == "signal" else 1)


def cut_tiles(result: AnalysisResult) -> Iterator[tuple[str, bytes]]:
    """Names and contents, the index first and then hour by hour. Nothing for a result without traces."""
    if not result.traces:
        return
    # The traces share one time grid.
    first = next(iter(result.traces.values()))
    length, tile_samples = len(first.valid), round(SIGNAL_TILE_S * first.rate_hz)
    channels = [
        (position, quantity, values, trace.valid)
        for position, trace in result.traces.items()
        for quantity, values in (("acc_g", trace.acc_g), ("gyro_dps", trace.gyro_dps))
        if values is not None
    ]
    index = {
        "rate_hz": first.rate_hz,
        "samples": length,
        "tile_samples": tile_samples,
        "event_tile_s": EVENT_TILE_S,
        "no_sample": NO_SAMPLE,
        "channels": [
            {"position": position, "quantity": quantity, "axis": axis, "step": STEPS[quantity]}
            for position, quantity, _, _ in channels
            for axis in "xyz"
        ],
    }
    yield "index", json.dumps(index).encode()
    count = math.ceil(length / tile_samples)
    hours = max(math.ceil(count / _SIGNAL_TILES_AN_HOUR), math.ceil(length / first.rate_hz / EVENT_TILE_S))
    for hour in range(hours):
        yield f"events-{hour}", _events(result, hour * EVENT_TILE_S)
        for number in range(hour * _SIGNAL_TILES_AN_HOUR, min((hour + 1) * _SIGNAL_TILES_AN_HOUR, count)):
            part = slice(number * tile_samples, (number + 1) * tile_samples)
            rows = []
            for _, quantity, values, valid in channels:
                steps = np.rint(values[:, part] / np.float32(STEPS[quantity])).clip(-32767, 32767)
                steps[np.isnan(steps) | ~valid[part]] = NO_SAMPLE
                rows.append(steps.astype("<i2").tobytes())
            yield f"signal-{number}", b"".join(rows)


def _events(result: AnalysisResult, from_s: float) -> bytes:
    """Of each table, by column, the rows that touch the hour."""
    touches = (pl.col("start_s") < from_s + EVENT_TILE_S) & (pl.col("end_s") >= from_s)
    members = [
        f"{json.dumps(name)}:"
        + table.select(selectors.by_name(*_SHOWN_COLUMNS, require_all=False))
        .with_columns(selectors.float().round(3))
        .filter(touches)
        .select(pl.all().implode())
        .write_ndjson()
        for name, table in result.tables.items()
        if {"start_s", "end_s"} <= set(table.columns)
    ]
    return f"{{{','.join(members)}}}".encode()
