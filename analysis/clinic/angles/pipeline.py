"""Angles and range of motion (Chan 2014; Coley 2007), from files to outcomes, tables and a summary."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from analysis.body import SIDES, Side, opposite
from analysis.clinic.angles.activities import ACTIVITIES, ANGLES, PROTOCOL
from analysis.clinic.angles.arm import ArmAngles
from analysis.clinic.angles.kind import KIND, OUTCOMES, AngleSettings
from analysis.clinic.angles.measure import CYCLE_PCT, STATISTICS, Measured
from analysis.clinic.angles.trials import propose, split
from analysis.clinic.orientation import Shoulder
from analysis.clinic.segments import Proposal, find_tasks
from analysis.clinic.session import Part, Timeline, load_session
from analysis.kind import Job
from analysis.measures import Measurement
from analysis.results import AnalysisResult

RATE_HZ = 100
CHARTED_TRIALS, CHART_STEP_PCT = 6, 2
_TRIAL_COLUMNS = {"side": pl.String, "task": pl.String, "trial": pl.Int64}


def analyse(job: Job) -> AnalysisResult:
    settings = AngleSettings.from_dict(job.settings)
    job.progress(0.05, "Reading the files")
    session = load_session(job, rate_hz=RATE_HZ)
    job.progress(0.4, "Finding the tasks")
    shoulders = {
        side: Shoulder(timeline, body_axes=job.axes == "body") for side, timeline in session.timelines.items()
    }
    is_clear = dict.fromkeys(shoulders, True)

    def proposal(timeline: Timeline) -> Proposal:
        found = propose(shoulders[timeline.side], trials=settings.trials)
        is_clear[timeline.side] = found.fits
        return found

    tasks = find_tasks(job, session.timelines, PROTOCOL, proposal)
    job.progress(0.7, "Measuring the angles")
    arms = {}
    for side, shoulder in shoulders.items():
        segments = [segment for segment in tasks.segments if segment.side == side]
        if (is_marked := job.segments is not None) or shoulder.timeline.files:
            segments = [trial for whole in segments for trial in split(shoulder, whole, is_marked=is_marked)]
        arms[side] = ArmAngles(shoulder, segments, settings, is_clear=is_clear[side])
        for part in shoulder.sensors:
            session.sensors[arms[side].positions[part]]["mounting"] = _mounting(shoulder, part)

    quality = session.quality(*tasks.findings, *(found for arm in arms.values() for found in arm.findings))
    return AnalysisResult(
        outcomes=_outcomes(arms, job.affected),
        warnings=[finding.message for finding in quality.findings if finding.severity != "note"],
        tables={
            "angles": pl.concat(arm.angles for arm in arms.values()),
            "ranges": _ranges(arms),
            "curves": _curves(arms),
        },
        summary={
            "affected": job.affected,
            "dominant": job.dominant,
            "tasks": tasks.summary,
            "step_pct": CHART_STEP_PCT,
            "activities": {
                side: {key: _summary(trials) for key in ACTIVITIES if (trials := arm.of(key))}
                for side, arm in arms.items()
            },
        },
        version=KIND.version,
        settings=settings.as_dict(),
        quality=quality,
    )


def _mounting(shoulder: Shoulder, part: Part) -> str:
    if shoulder.body_axes:
        return "The file's axes, as they are"
    up, source = "from the resting pose", shoulder.twist_from[part]
    if part == "arm" and (bone := shoulder.bone):
        up = f"along the bone, which hangs {bone.outward_deg:.0f}° outward and {bone.ahead_deg:z.0f}° ahead"
    return f"Up {up}; forward {'' if source == 'unknown' else 'from '}{source}"


def _outcomes(arms: Mapping[Side, ArmAngles], affected: Side | None) -> dict[str, Measurement]:
    by_side = {side: arm.outcomes() for side, arm in arms.items()}
    sides: dict[str | None, Side] = {side: side for side in SIDES}
    if affected:
        sides |= {"affected": affected, "healthy": opposite(affected)}
    outcomes = {}
    for spec in OUTCOMES:
        if (side := sides.get(spec.arm)) is None:
            outcomes[spec.name] = Measurement.missing("No affected side is recorded.")
        elif side not in by_side:
            outcomes[spec.name] = Measurement.missing(f"The {side} arm has no recording.")
        else:
            outcomes[spec.name] = by_side[side][spec.arm_pattern]
    return outcomes


def _numbered(arms: Mapping[Side, ArmAngles]) -> Iterator[tuple[tuple[str, str, int], Measured]]:
    for side, arm in arms.items():
        for task in ACTIVITIES:
            for number, trial in enumerate(arm.of(task), start=1):
                yield (side, task, number), trial


def _ranges(arms: Mapping[Side, ArmAngles]) -> pl.DataFrame:
    schema = {
        **_TRIAL_COLUMNS,
        **dict.fromkeys(("start_s", "end_s", "cycle_start_s", "cycle_end_s", "target_s"), pl.Float64),
        "sequence": pl.String,
        "near_gimbal_lock": pl.Boolean,
        "angle": pl.String,
        **dict.fromkeys(STATISTICS, pl.Float64),
    }
    rows = [
        (
            *key,
            *(trial.segment.start_s, trial.segment.end_s, *trial.cycle_s, trial.target_s),
            *(ACTIVITIES[trial.segment.task].sequence, trial.near_gimbal_lock, angle),
            *statistics.values(),
        )
        for key, trial in _numbered(arms)
        for angle, statistics in trial.statistics.items()
    ]
    return _table(rows, schema)


def _curves(arms: Mapping[Side, ArmAngles]) -> pl.DataFrame:
    schema = {**_TRIAL_COLUMNS, "cycle_pct": pl.Int64, **{f"{angle}_deg": pl.Float64 for angle in ANGLES}}
    rows = [
        (*key, *point)
        for key, trial in _numbered(arms)
        for point in zip(CYCLE_PCT.tolist(), *(trial.curves[angle].tolist() for angle in ANGLES), strict=True)
    ]
    return _table(rows, schema)


def _table(rows: Sequence[tuple], schema: Mapping[str, Any]) -> pl.DataFrame:
    return pl.DataFrame(rows, schema, orient="row").with_columns(pl.col(pl.Float64).fill_nan(None).round(2))


def _summary(trials: Sequence[Measured]) -> dict[str, Any]:
    def mean(angle: str, statistic: str) -> float | None:
        value = float(np.mean([trial.statistics[angle][statistic] for trial in trials]))
        return None if np.isnan(value) else round(value, 2)

    return {
        "trials": len(trials),
        "near_gimbal_lock": any(trial.near_gimbal_lock for trial in trials),
        "means": {angle: {statistic: mean(angle, statistic) for statistic in STATISTICS} for angle in ANGLES},
        "curves": {
            angle: [
                trial.curves[angle][::CHART_STEP_PCT].round(1).tolist() for trial in trials[:CHARTED_TRIALS]
            ]
            for angle in ANGLES
            if angle != "plane"
        },
    }
