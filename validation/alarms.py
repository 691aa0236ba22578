"""What an analysis says is wrong with a recording."""

from collections.abc import Collection

from analysis.quality import Finding, QualityReport

# Parts of the codes that say a sensor was not in its place, on its wearer or in time.
ASTRAY = ("swap", "different_wearers", "out_of_step", "clock_corrected", "turned", "came_off", "not_worn")


def false_alarms(quality: QualityReport, *, true: Collection[str] = ()) -> list[str]:
    """Every fault, offer of an exchange and claim of a sensor astray, but for codes with a `true` word."""
    return ["exchange offered"] * bool(quality.exchange) + [
        finding.code
        for finding in quality.findings
        if (finding.severity == "fault" or any(word in finding.code for word in ASTRAY))
        and not any(word in finding.code for word in true)
    ]


def swap_findings(quality: QualityReport) -> list[Finding]:
    return [finding for finding in quality.findings if "swap" in finding.code and finding.severity != "note"]
