"""A result as HTML: a fragment for the web page, or a report that needs no other file."""

from collections.abc import Mapping
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from analysis.body import POSITION_LABELS
from analysis.measures import Measurement
from analysis.quality import VERDICT_LABELS, QualityReport, verdict
from analysis.settings import flatten
from analysis.text import gettext as _
from analysis.text import gettext_noop
from frontend.results.blocks import DetailSource, Section
from frontend.results.views import view_of

SCRIPTS = ("timeline-tiles.js", "timeline-figure.js", "timeline.js", "charts.js")

SENSOR_FACTS = {
    "format": gettext_noop("File format"),
    "device": gettext_noop("Device"),
    "rate_hz": gettext_noop("Sampling rate (Hz)"),
    "recorded_min": gettext_noop("Recorded (min)"),
    "not_worn_min": gettext_noop("Not worn (min)"),
    "gaps": gettext_noop("Gaps"),
    "gaps_min": gettext_noop("Time in gaps (min)"),
    "damaged": gettext_noop("Damaged blocks"),
    "clipped_pct": gettext_noop("Clipped samples (%)"),
    "clock_offset_s": gettext_noop("Clock ahead by (s)"),
    "clock_drift_s": gettext_noop("Clock gained (s)"),
    "gyro_bias_dps": gettext_noop("Gyroscope bias removed (deg/s)"),
    "acc_offset_g": gettext_noop("Accelerometer offset removed (g)"),
    "mounting": gettext_noop("Mounting"),
}

_STATIC = Path(__file__).parent.parent / "static" / "acromion"
_TEMPLATES = Environment(
    loader=PackageLoader("frontend.results"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals["_"] = _
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}


def render_result(
    *,
    kind: str,
    outcomes: Mapping[str, Measurement],
    summary: Mapping[str, Any],
    detail: DetailSource | None = None,
    visits: Section | None = None,
    timeline_tools: str = "",
) -> str:
    """Escaped HTML, with headings from h2. The page must load results.css, Plotly and SCRIPTS.

    `timeline_tools` is the page's own HTML, to stand under the timeline's controls.
    """
    view = view_of(kind, outcomes, summary)
    if visits:
        view = replace(view, sections=[*view.sections[:1], visits, *view.sections[1:]])
    return _TEMPLATES.get_template("result.html").render(
        view=view, detail=detail, timeline_tools=timeline_tools
    )


def render_sensors(sensors: Mapping[str, Mapping[str, Any]]) -> str:
    """Escaped HTML: what is known of each sensor's recording, clock and calibration."""
    return _TEMPLATES.get_template("sensors.html").render(
        sensors=sensors, position_labels=_translated(POSITION_LABELS), sensor_facts=_translated(SENSOR_FACTS)
    )


def render_report(
    *,
    kind: str,
    outcomes: Mapping[str, Measurement],
    summary: Mapping[str, Any],
    warnings: list[str],
    version: str,
    settings: Mapping[str, Any],
    quality: QualityReport | None = None,
    detail: DetailSource | None = None,
) -> str:
    """A whole page with its styles and scripts inside, to be saved as UTF-8."""
    explained = {finding.message for finding in quality.findings} if quality else set()
    return _TEMPLATES.get_template("report.html").render(
        view=view_of(kind, outcomes, summary),
        warnings=[text for text in warnings if text not in explained],
        quality=quality,
        detail=detail,
        timeline_tools="",
        verdict=verdict(quality.findings) if quality else None,
        verdict_labels=_translated(VERDICT_LABELS),
        sensor_table=render_sensors(quality.sensors) if quality else "",
        version=version,
        settings=flatten(settings),
        styles=[(_STATIC / name).read_text(encoding="utf-8") for name in ("app.css", "results.css")],
        scripts=[
            path.read_text(encoding="utf-8")
            for path in (plotly_script(), *(_STATIC / name for name in SCRIPTS))
        ],
    )


def plotly_script() -> Path:
    # Found without importing the package, which is slow.
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("A report needs the plotly package for its charts. Reinstall Acromion.")
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"


def _translated(labels: Mapping[Any, str]) -> dict[str, str]:
    return {key: _(label) for key, label in labels.items()}
