"""What is wrong with a recording, what to do about it, and whether its results can be used."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

# A note only informs; a warning leaves the results usable; a fault does not.
Severity = Literal["note", "warning", "fault"]
Verdict = Literal["usable", "usable_with_warnings", "not_usable"]
VERDICT_LABELS: dict[Verdict, str] = {
    "usable": "Usable",
    "usable_with_warnings": "Usable with warnings",
    "not_usable": "Not usable",
}

DEFAULT_MIN_WEAR_MIN = 360


@dataclass(frozen=True, kw_only=True)
class Finding:
    code: str
    severity: Severity
    message: str
    advice: str = ""


@dataclass(frozen=True, kw_only=True)
class QualityReport:
    """What the signals alone show. A study's rules, such as the least wear time, are added to it later."""

    findings: list[Finding] = field(default_factory=list)
    # None for a kind of recording to which wear time does not apply.
    worn_min: float | None = None
    # By the loggers' own clocks, in ISO 8601 without a zone; None where the files give no date.
    started_at: str | None = None
    # JSON-ready facts for each position: rate, gaps, clock correction, calibration, mounting.
    sensors: dict[str, dict[str, Any]] = field(default_factory=dict)
    # Of the time worn, that which was not spent lying or in long rest.
    awake_min: float | None = None
    # Where files seem to be in each other's places: the position that each such file should move to.
    exchange: dict[str, str] = field(default_factory=dict)


def wear_findings(
    worn_min: float | None, *, min_wear_min: float, awake_min: float | None = None
) -> list[Finding]:
    """The least wear time is of time awake. A result that does not tell that is judged by all time worn."""
    if worn_min is None or (worn_min if awake_min is None else awake_min) >= min_wear_min:
        return []
    worn, needed = _rounded_down(worn_min), _duration(min_wear_min)
    if awake_min is not None and (awake := _rounded_down(awake_min)) != worn:
        worn, needed = f"{worn}, but only {awake} of that was not lying or long rest", f"{needed} awake"
    return [
        Finding(
            code="short_wear",
            severity="fault",
            message=f"The sensors were worn together for {worn}, and at least {needed} are needed.",
            advice="If the logger saved more files, add them. Otherwise have another day recorded.",
        )
    ]


def verdict(findings: Iterable[Finding]) -> Verdict:
    severities = {finding.severity for finding in findings}
    if "fault" in severities:
        return "not_usable"
    return "usable_with_warnings" if "warning" in severities else "usable"


def duration_text(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.1f} s"
    return _duration(round(seconds / 60, 1) if seconds < 3570 else round(seconds / 60))


def _rounded_down(minutes: float) -> str:
    """So that a near miss never reads as enough."""
    return _duration(int(minutes * 10) / 10)


def _duration(minutes: float) -> str:
    hours, rest = divmod(int(minutes), 60)
    return f"{hours} h{f' {rest} min' if rest else ''}" if hours else f"{minutes:g} min"
