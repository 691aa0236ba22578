"""Study codes that may not be what they seem."""

import re

from studies.importing.cells import NO_VALUE, plain

_SUMMARY = re.compile(
    r"(grand_|sub_?)?(means?|averages?|avg|median|sd|std|stdev|stddev|standard|sem|iqr|range|min|minimum|max"
    r"|maximum|sum|totals?|totale|overall|count|mittelwert|mw|summe|gesamt|moyenne|mediane|ecart|media)"
    r"(_\D+)?(_n_\d+)?|95_ci"
)


def is_summary(code: str, previous: str) -> bool:
    """Whether this may label a row of means or counts. `previous` is the code of the row above."""
    name = plain(code[:80])
    is_count = re.fullmatch(r"(?i)n ?= ?\d+", code) or (
        name == "n" and previous and plain(previous[:80]) != "n"
    )
    return bool(_SUMMARY.fullmatch(name) or is_count or code.casefold() in NO_VALUE)


def likeness(code: str) -> tuple[str, ...]:
    """The same for codes that differ only in leading zeros or punctuation, such as A-001 and a1."""
    words = re.findall(r"\d+|[^\d_]+", plain(re.sub(r"^(\d+)[.,]0$", r"\1", code)))
    return tuple(word.lstrip("0") for word in words)
