"""The posture at each sample of the day, and which samples count towards arm results."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from analysis.body import POSTURES, SIDES, Position
from analysis.daily.settings import DailySettings
from analysis.daily.terms import LEFT_OUT, UPRIGHT
from analysis.daily.wearing import Wearing
from analysis.signals.arrays import Indices, Mask
from analysis.signals.grid import Recording
from analysis.signals.sensor import Signal
from analysis.signals.turns import upside_down

CODES: dict[str, int] = {posture: code for code, posture in enumerate(POSTURES)}


@dataclass(frozen=True, kw_only=True)
class Timeline:
    rate_hz: float
    has_trunk: bool
    # An index into POSTURES for each sample.
    codes: NDArray[np.uint8]
    # Every sensor is recording and on the body.
    worn: Mask
    # Worn and, if a trunk sensor tells, upright. Both arms are judged over this same time.
    counted: Mask
    # For each sample 0 if it counts, else its reason's place in LEFT_OUT, from 1.
    reasons: NDArray[np.uint8]

    def during(self, posture: str) -> Mask:
        return self.codes == CODES[posture]

    def seconds(self, mask: Mask) -> float:
        return np.count_nonzero(mask) / self.rate_hz

    def postures_at(self, samples: Indices) -> pl.Series:
        return pl.Series("posture", POSTURES).gather(self.codes[samples])

    def table(self) -> pl.DataFrame:
        return self._spells(self.codes, pl.Series("posture", POSTURES))

    def left_out_table(self) -> pl.DataFrame:
        return self._spells(self.reasons, pl.Series("reason", [None, *LEFT_OUT])).drop_nulls()

    def _spells(self, codes: NDArray[np.uint8], names: pl.Series) -> pl.DataFrame:
        edges = np.concatenate([[0], np.flatnonzero(codes[1:] != codes[:-1]) + 1, [len(codes)]])
        times = {"start_s": edges[:-1] / self.rate_hz, "end_s": edges[1:] / self.rate_hz}
        return pl.DataFrame(times).with_columns(names.gather(codes[edges[:-1]]))


def build_timeline(
    recording: Recording,
    wearing: dict[Position, Wearing],
    kept: Mask,
    *,
    up_is_y: bool,
    settings: DailySettings,
) -> Timeline:
    """Also updates `wearing` with arm sensors found upside down, which only posture can tell."""
    rate_hz, signals = recording.rate_hz, recording.signals
    codes = np.full(recording.length, CODES["unknown"], np.uint8)
    if "trunk" in signals:
        trunk = wearing["trunk"]
        for placement in trunk.placements:
            part = slice(placement.start, placement.stop)
            if trunk.on[part].any():
                on_body = {p: _while_on(signals[p], wearing[p].on, part) for p in signals}
                _classify(codes[part], on_body, rate_hz, up_is_y, settings)
        codes[~trunk.on] = CODES["unknown"]
        codes[trunk.off] = CODES["not_worn"]
        upright = np.logical_or.reduce([codes == CODES[posture] for posture in UPRIGHT])
    else:
        codes[np.logical_or.reduce([arm.off for arm in wearing.values()])] = CODES["not_worn"]
        upright = np.ones(recording.length, bool)
    for side in SIDES:
        if arm := wearing.get(side):
            wrong = arm.on & upside_down(
                signals[side], arm.walks, arm.window, upright & arm.on, rate_hz=rate_hz
            )
            wearing[side] = replace(arm, on=arm.on & ~wrong, turned=arm.turned | wrong)
    worn = np.logical_and.reduce([sensor.on for sensor in wearing.values()])
    masks = {
        "trimmed": ~kept,
        "no_data": ~np.logical_and.reduce([signal.valid for signal in signals.values()]),
        "not_worn": np.logical_or.reduce([sensor.off for sensor in wearing.values()]),
        "turned": ~worn,
        "no_posture": ~upright & (codes != CODES["lie"]),
        "lying": ~upright,
    }
    reasons = np.zeros(recording.length, np.uint8)
    for number, reason in reversed(list(enumerate(LEFT_OUT, 1))):
        if reason in masks:
            reasons[masks[reason]] = number
    return Timeline(
        rate_hz=rate_hz,
        has_trunk="trunk" in signals,
        codes=codes,
        worn=worn,
        counted=reasons == 0,
        reasons=reasons,
    )


def posture_classifier() -> Callable[..., pl.DataFrame]:
    """The first call imports SciPy, which is slow enough to be worth doing while files are read."""
    from analysis.daily.posture import classify_posture

    return classify_posture


def _while_on(signal: Signal, on: Mask, part: slice) -> Signal:
    gyro_dps = None if signal.gyro_dps is None else signal.gyro_dps[:, part]
    return replace(signal, acc_g=signal.acc_g[:, part], gyro_dps=gyro_dps, valid=on[part])


def _classify(
    codes: NDArray[np.uint8],
    signals: dict[Position, Signal],
    rate_hz: float,
    up_is_y: bool,
    settings: DailySettings,
) -> None:
    trunk = signals["trunk"]
    table = posture_classifier()(
        trunk.acc_g.T,
        None if trunk.gyro_dps is None else trunk.gyro_dps.T,
        rate_hz=rate_hz,
        valid=trunk.valid,
        up_is_y=up_is_y,
        settings=settings.posture,
        arms=[signals[side] for side in SIDES if side in signals],
    )
    for start_s, end_s, posture in table.select("start_s", "end_s", "posture").iter_rows():
        codes[round(start_s * rate_hz) : round(end_s * rate_hz)] = CODES[posture]
