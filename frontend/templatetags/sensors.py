"""What a recording's page says of how its sensors were worn."""

import datetime

from django import template

from frontend.forms.sensors import clock
from studies.models import AnalysisRun
from studies.services.exchanges import exchange_in_words

register = template.Library()
register.filter("clock", clock)
register.filter("exchange_in_words", exchange_in_words)

# Parts of the codes of findings that a reference pose mends, and of those that the sheet would prevent.
POSE_CODES = ("reference_pose", "up_unknown", "up_uncertain")
SHEET_CODES = (
    *POSE_CODES,
    *("swap", "came_off", "not_worn", "turned", "mount", "calibration_movement"),
    *("forward_unknown", "flexion_uncertain"),
)


@register.filter
def calls_for_pose(finding: dict[str, str]) -> bool:
    return "reference pose" in finding["advice"] or any(part in finding["code"] for part in POSE_CODES)


@register.filter
def calls_for_sheet(code: str) -> bool:
    return any(part in code for part in SHEET_CODES)


@register.filter
def first_swap(findings: list[dict[str, str]]) -> dict[str, str] | None:
    return next((finding for finding in findings if "swap" in finding["code"]), None)


@register.filter
def first_sample_at(run: AnalysisRun | None) -> str:
    """The time of day by the loggers' clocks, where a current result tells it."""
    started_at = run.quality.get("started_at") if run and not run.is_stale else None
    return f"{datetime.datetime.fromisoformat(started_at):%H:%M:%S}" if started_at else ""
