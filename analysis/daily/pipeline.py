"""The daily-life analysis, from logger files to outcomes."""

import math
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Literal

import numpy as np
import polars as pl

from analysis.body import POSITION_LABELS, POSITIONS, SIDES, Position, Side
from analysis.daily.arm import analyse_arm, smooth_gyro
from analysis.daily.findings import result_findings, sensor_facts
from analysis.daily.outcomes import Wearer, daily_outcomes
from analysis.daily.reference_pose import pose_samples
from analysis.daily.settings import VERSION, DailySettings
from analysis.daily.summary import daily_summary
from analysis.daily.survey import survey_day
from analysis.daily.terms import MOVEMENT_TYPES
from analysis.errors import InputError
from analysis.loggers.source import SensorSource
from analysis.quality import QualityReport, duration_text
from analysis.results import AnalysisResult, Progress, Trace
from analysis.signals.arrays import Mask
from analysis.signals.calibration import calibrate
from analysis.signals.checks import check_sensor
from analysis.signals.grid import Recording, read_recording
from analysis.signals.pairs import clock_findings, same_signal_findings
from analysis.signals.parallel import for_each

DEFAULT_SETTINGS = DailySettings()
MIN_DURATION_S = 10.0
# The last sample of a 10 s recording is stamped a step before 10 s.
DURATION_SLACK_S = 0.1
READING_SHARE = 0.7

_EVENT = {"side": pl.String, "start_s": pl.Float64, "end_s": pl.Float64}
MOVEMENT_COLUMNS = pl.Schema(
    {
        **_EVENT,
        "type": pl.String,
        "peak_dps": pl.Float64,
        "speed": pl.String,
        **{f"{axis}_share_pct": pl.Float64 for axis in MOVEMENT_TYPES},
        "posture": pl.String,
    }
)
HOLD_COLUMNS = pl.Schema(
    {**_EVENT, "elevation_deg": pl.Float64, "level": pl.Int64, "period": pl.Int64, "posture": pl.String}
)


def analyse_daily(
    sources: Mapping[Position, SensorSource],
    *,
    dominant: Side | None,
    affected: Side | None,
    control: bool = False,
    settings: DailySettings = DEFAULT_SETTINGS,
    axes: Literal["auto", "body"] = "auto",
    keep_s: tuple[float, float | None] = (0, None),
    reference_pose_s: tuple[float, float] | None = None,
    with_traces: bool = False,
    progress: Progress | None = None,
) -> AnalysisResult:
    """Analyse any subset of the three sensors as far as it goes.

    Every outcome of the catalogue is in the result, with a value or the reason why it has none.
    Only the time from `keep_s[0]` to `keep_s[1]`, in seconds from the first sample, counts.
    In `reference_pose_s`, which may lie outside that, both arms hung at rest.
    `progress` is called from the calling thread only.
    """
    if not sources:
        raise InputError("There is no recording to analyse. Give a left arm, right arm or trunk file.")
    if control and affected:
        raise InputError("A control has no affected side. Clear the side, or make this person a patient.")
    if not (0 <= keep_s[0] < math.inf and (keep_s[1] is None or keep_s[0] < keep_s[1])):
        raise InputError("The start must be 0 s or later, and the end after it. Correct the times to keep.")
    report = progress or (lambda share, step: None)
    report(0.0, "Reading the files")
    recording = read_recording(
        {position: sources[position] for position in POSITIONS if position in sources},
        rate_hz=settings.grid_rate_hz,
        settings=settings.signals,
        progress=lambda share: report(READING_SHARE * share, "Reading the files"),
    )
    rate_hz, kept = recording.rate_hz, _kept(recording, *keep_s)
    pose = pose_samples(recording, reference_pose_s)
    report(READING_SHARE, "Checking the sensors")
    signals = recording.signals
    checks = for_each(
        signals,
        lambda position: check_sensor(
            signals[position],
            kept,
            label=POSITION_LABELS[position],
            rate_hz=rate_hz,
            settings=settings.signals,
        ),
    )
    findings = same_signal_findings(recording, kept)
    calibrations = for_each(
        signals,
        lambda position: calibrate(
            replace(signals[position], valid=signals[position].valid & kept),
            rate_hz=rate_hz,
            settings=settings.signals,
        ),
    )
    # Posture keeps only one core busy, so the arms are filtered meanwhile.
    with ThreadPoolExecutor(1) as pool:
        smoothing = {
            side: pool.submit(smooth_gyro, signals[side], rate_hz=rate_hz, settings=settings)
            for side in SIDES
            if side in signals
        }
        report(0.75, "Finding postures")
        survey = survey_day(recording, kept, pose, body_axes=axes == "body", settings=settings)
    wearing, timeline = survey.wearing, survey.timeline
    findings += [
        *survey.findings,
        *(finding for check in checks.values() for finding in check.findings),
        *clock_findings(recording),
    ]
    # The arms' arrays are about to be turned into the segments' axes in place, and their traces with them.
    traces = {
        position: Trace(rate_hz=rate_hz, acc_g=signal.acc_g, gyro_dps=signal.gyro_dps, valid=signal.valid)
        for position, signal in recording.signals.items()
        if with_traces
    }
    signals.pop("trunk", None)
    report(0.85, "Finding movements and holds")
    arms = for_each(
        smoothing,
        lambda side: analyse_arm(
            signals.pop(side),
            smoothing.pop(side).result(),
            side,
            timeline,
            survey.mountings[side],
            settings=settings,
        ),
    )
    wearer = Wearer(dominant=dominant, affected=affected, control=control)
    motions = {side: arm.motion for side, arm in arms.items() if arm.motion}
    findings += result_findings(timeline, arms)
    mountings: dict[Position, str] = {side: arm.mounting.in_words() for side, arm in arms.items()}
    mountings["trunk"] = "The file's axes, as they are" if axes == "body" else "Up from the recording"
    quality = QualityReport(
        findings=sorted(findings, key=lambda finding: ("fault", "warning", "note").index(finding.severity)),
        worn_min=float(timeline.seconds(timeline.worn)) / 60,
        awake_min=float(timeline.seconds(timeline.awake)) / 60,
        exchange=survey.exchange,
        started_at=recording.started_at,
        sensors={
            position: {
                **check.facts,
                **sensor_facts(
                    wearing[position], recording.clocks[position], calibrations[position], rate_hz=rate_hz
                ),
                "mounting": mountings[position],
            }
            for position, check in checks.items()
        },
    )
    result = AnalysisResult(
        outcomes=daily_outcomes(timeline, arms, wearer, settings),
        warnings=[finding.message for finding in quality.findings if finding.severity != "note"],
        quality=quality,
        traces=traces,
        tables={
            "posture": timeline.table(),
            "left_out": timeline.left_out_table(),
            "movements": _both_arms({side: m.movements for side, m in motions.items()}, MOVEMENT_COLUMNS),
            "holds": _both_arms({side: m.holds for side, m in motions.items()}, HOLD_COLUMNS),
        },
        summary={
            **daily_summary(timeline, arms, wearer, settings),
            "reference_pose_s": reference_pose_s and list(reference_pose_s),
        },
        version=VERSION,
        settings={
            **settings.as_dict(),
            "axes": axes,
            "reference_pose_s": reference_pose_s and list(reference_pose_s),
            "keep_s": [keep_s[0], None if keep_s[1] == math.inf else keep_s[1]],
        },
    )
    report(1.0, "Done")
    return result


def _kept(recording: Recording, start_s: float, end_s: float | None) -> Mask:
    """The time that is not trimmed away. Every sensor must have enough of it."""
    duration_s = recording.length / recording.rate_hz
    kept = np.zeros(recording.length, bool)
    start, stop = (round(min(s, duration_s) * recording.rate_hz) for s in (start_s, end_s or duration_s))
    kept[start:stop] = True
    for position, signal in recording.signals.items():
        seconds = signal.valid.sum() / recording.rate_hz
        if seconds < MIN_DURATION_S - DURATION_SLACK_S:
            raise InputError(
                f"{POSITION_LABELS[position]}: the recording holds {seconds:.1f} s, and at least "
                f"{MIN_DURATION_S:g} s are needed. Check that it is the whole file."
            )
        if np.count_nonzero(signal.valid & kept) / recording.rate_hz < MIN_DURATION_S - DURATION_SLACK_S:
            raise InputError(
                f"{POSITION_LABELS[position]}: under {MIN_DURATION_S:g} s are left after trimming. "
                f"The recording lasts {duration_text(duration_s)}: keep more of it."
            )
    return kept


def _both_arms(tables: Mapping[Side, pl.DataFrame], columns: pl.Schema) -> pl.DataFrame:
    labelled = [
        table.with_columns(side=pl.lit(side)).select(columns.names()) for side, table in tables.items()
    ]
    return pl.concat([pl.DataFrame(schema=columns), *labelled])
