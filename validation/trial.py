"""One simulated situation, analysed from its files and measured against its truth.

The truth is taken over the time that should count and that the analysis kept, so each fault shows once:
time wrongly dropped in `time`, and time wrongly kept in the results that it spoils.
"""

from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from analysis.body import Side, opposite
from analysis.daily.pipeline import analyse_daily
from analysis.daily.settings import DailySettings
from analysis.loggers.source import SensorSource
from analysis.signals.mounting import MountingSettings
from analysis.simulation.situations.situation import Situation
from analysis.simulation.truth import WINDOW_S, window_truth
from validation import alarms
from validation.figures import Figure, percent

STEP_S = 0.05
RAISED_DEG = 30
# Fewer holds or raises than this make no figure, which then misses.
FEWEST = 8

# The targets. docs/methods/simulation.md gives the ground for each.
HOLD_ERROR_DEG = 5
RAISES_RIGHT_PCT = 90
USAGE_ERROR_POINTS = 5
TIME_ABOVE_ERROR_PCT = 10
# A smaller share of the time is held to the error allowed for this one.
SMALLEST_SHARE_PCT = 1
RIGHT_REASON_PCT = 90
TIME_ERROR_MIN = 2


class Trial:
    def __init__(self, situation: Situation) -> None:
        self.situation, self.script = situation, situation.script
        wearer, axes = self.script.wearer, situation.forward_axes
        assert wearer.affected
        self.arms: dict[str, Side] = {"affected": wearer.affected, "healthy": opposite(wearer.affected)}
        stated = MountingSettings(
            left_forward_axis=axes.get("left", ""), right_forward_axis=axes.get("right", "")
        )
        options: dict[str, Any] = {"settings": DailySettings(mounting=stated)}
        if situation.reference_pose_s:
            options["reference_pose_s"] = situation.reference_pose_s
        with TemporaryDirectory() as folder:
            sources = {place: SensorSource((path,)) for place, path in situation.write(Path(folder)).items()}
            self.result = analyse_daily(
                sources, dominant=wearer.dominant, affected=wearer.affected, **options
            )
        self.time_s = np.arange(STEP_S / 2, self.script.duration_s, STEP_S)
        self.should_count = ~self._within(spell[:2] for spell in situation.spells)

    @property
    def judged(self) -> NDArray[np.bool_]:
        return self.should_count & ~self._left_out()

    def outcome(self, name: str) -> float:
        found = self.result.outcomes.get(name)
        return np.nan if found is None or found.value is None else found.value

    def holds(self, arm: str, *, at_most: float = HOLD_ERROR_DEG, or_missing: bool = False) -> Figure:
        """A hold is judged if the arm was raised, or is said to be."""
        name, side = f"{arm} arm: error of raised holds, 90th centile, deg", self.arms[arm]
        holds = self.result.tables["holds"].filter(side=side)
        if (
            or_missing
            and holds["elevation_deg"].is_null().all()
            and (excuse := self._excuse(name, f"ws_{side}"))
        ):
            return excuse
        found = holds["elevation_deg"].cast(pl.Float64).to_numpy()
        true = self.situation.elevation_deg(side, ((holds["start_s"] + holds["end_s"]) / 2).to_numpy())
        errors = np.nan_to_num(np.abs(found - true), nan=180)[np.fmax(found, true) > RAISED_DEG]
        error = float(np.percentile(errors, 90)) if len(errors) >= FEWEST else np.nan
        return Figure(name, error, at_most=at_most, note=f"{len(errors)} holds")

    def raises(self, arm: str, *, or_untyped: bool = False, or_missing: bool = False) -> Iterator[Figure]:
        """A found movement belongs to the scripted raise in which its middle lies."""
        side, judged = self.arms[arm], self.judged
        found = self.result.tables["movements"].filter(side=side)
        middles_s, types = ((found["start_s"] + found["end_s"]) / 2).to_numpy(), found["type"].to_numpy()
        matches = [
            (true.type, types[(middles_s >= true.start_s) & (middles_s <= true.end_s)].tolist())
            for true in self.script.movements
            if true.side == side
            and true.type != "ie"
            and true.posture != "walk"
            and _covers(judged, true.start_s, true.end_s)
        ]
        total, note = len(matches) * (len(matches) >= FEWEST), f"{len(matches)} raises"
        name = f"{arm} arm: raises counted once, %"
        excuse = self._excuse(name, f"movements_{side}_per_h") if or_missing else None
        once = sum(len(kinds) == 1 for _, kinds in matches)
        yield excuse or Figure(name, percent(once, total), at_least=RAISES_RIGHT_PCT, note=note)

        name = f"{arm} arm: raises typed right, %"
        untyped = (or_untyped or or_missing) and not {"fe", "aa"} & set(types)
        excuse = self._excuse(name, f"fe_{side}_per_h", f"aa_{side}_per_h") if untyped else None
        right = sum(set(kinds) == {kind} for kind, kinds in matches)
        yield excuse or Figure(name, percent(right, total), at_least=RAISES_RIGHT_PCT, note=note)

    def time_above(self, arm: str, angle: int, *, or_missing: bool = False) -> Figure:
        name, side = f"{arm} arm: error of time above {angle} deg, %", self.arms[arm]
        if or_missing and (excuse := self._excuse(name, f"above_{angle}_{side}_pct")):
            return excuse
        above = self.situation.elevation_deg(side, self.time_s[self.judged]) > angle
        true, found = percent(above.sum(), len(above)), self.outcome(f"above_{angle}_{side}_pct")
        error = percent(abs(found - true), max(true, SMALLEST_SHARE_PCT))
        return Figure(name, error, at_most=TIME_ABOVE_ERROR_PCT, note=f"{found:.1f} %, truly {true:.1f}")

    def usage(self) -> Figure:
        (_, owners), judged = window_truth(self.script), self.judged
        owners = owners[[_covers(judged, i * WINDOW_S, (i + 1) * WINDOW_S) for i in range(len(owners))]]
        true = percent(np.sum(owners == self.arms["affected"]), np.sum(owners != ""))
        found = self.outcome("usage_affected_pct")
        note = f"{found:.1f} %, truly {true:.1f}"
        return Figure("error of usage, points", abs(found - true), at_most=USAGE_ERROR_POINTS, note=note)

    def time_lost(self, *, at_most: float = TIME_ERROR_MIN) -> Figure:
        lost_min = _minutes(self.should_count & ~self.judged)
        reasons = ", ".join(sorted(set(self.result.tables["left_out"]["reason"])))
        return Figure("minutes wrongly left out", lost_min, at_most=at_most, note=reasons)

    def left_out_as(self, *reasons: str) -> Figure:
        spells = ~self.should_count
        return Figure(
            f"time left out as {' or '.join(reasons)}, %",
            percent(_minutes(spells & self._left_out(reasons)), _minutes(spells)),
            at_least=RIGHT_REASON_PCT,
            note=f"of {_minutes(spells):.1f} min",
        )

    def minutes(self, name: str, found_min: float | None, true_min: float) -> Figure:
        """Right to within the share of a spell that may be missed, or two minutes if that is more."""
        found_min = np.nan if found_min is None else found_min
        allowed_min = max(TIME_ERROR_MIN, round(true_min * (1 - RIGHT_REASON_PCT / 100), 1))
        note = f"{found_min:.1f}, truly {true_min:.1f}"
        return Figure(f"error of {name}, min", abs(found_min - true_min), at_most=allowed_min, note=note)

    @property
    def counting_min(self) -> float:
        return _minutes(self.should_count)

    @property
    def spells_min(self) -> float:
        return _minutes(~self.should_count)

    def false_alarms(self, *, true: Collection[str] = ()) -> Figure:
        codes = alarms.false_alarms(self.result.quality, true=true)
        return Figure("false alarms", len(codes), at_most=0, note=", ".join(codes))

    def swap(self, *, stopped: bool) -> Iterator[Figure]:
        quality = self.result.quality
        severities = {finding.severity for finding in alarms.swap_findings(quality)}
        if stopped:
            yield Figure("stopped for a swap", "fault" in severities, at_least=1)
        else:
            yield Figure("stopped or warned of a swap", bool(severities), at_least=1)
        is_right = quality.exchange == self.situation.exchange
        yield Figure(
            "right exchange offered", is_right, at_least=1, note="" if is_right else str(quality.exchange)
        )

    def _excuse(self, name: str, *outcomes: str) -> Figure | None:
        """A figure with no target, if the analysis gives a reason in place of each of these outcomes."""
        found = [self.result.outcomes[outcome] for outcome in outcomes]
        if any(outcome.value is not None for outcome in found):
            return None
        return Figure(name, np.nan, note=f"missing: {found[0].reason}")

    def _left_out(self, reasons: Collection[str] = ()) -> NDArray[np.bool_]:
        rows = self.result.tables["left_out"].select("start_s", "end_s", "reason").rows()
        return self._within(row[:2] for row in rows if not reasons or row[2] in reasons)

    def _within(self, spans_s: Iterable[tuple[float, float]]) -> NDArray[np.bool_]:
        mask = np.zeros(len(self.time_s), bool)
        for span_s in spans_s:
            mask[slice(*np.searchsorted(self.time_s, span_s))] = True
        return mask


def _covers(mask: NDArray[np.bool_], start_s: float, end_s: float) -> bool:
    return bool(mask[int(start_s / STEP_S) : int(end_s / STEP_S)].all())


def _minutes(mask: NDArray[np.bool_]) -> float:
    return float(mask.sum()) * STEP_S / 60
