"""Timepoints as people spell them: "pre-op", "M3", "three months", "1 yr follow-up"."""

import re
import unicodedata
from collections.abc import Mapping

_BEFORE_SURGERY = (
    r"base(line)?|bl|pre|(pre|prae?)(op|operative(ly)?|operativ|operatoire|operatorio|surgery|surgical)"
    r"|before(surgery|op|operation)"
)
_UNITS = {
    "m mo mos mon mth mths mnth mnths month months monat monate mois mese mesi mes meses": ("months", 1),
    "y yr yrs year years jahr jahre an ans anno anni ano anos": ("months", 12),
    "w wk wks week weeks woche wochen semaine semaines settimane semanas": ("days", 7),
    "d day days tag tage jour jours giorni dias": ("days", 1),
}
_UNIT = {word: unit for words, unit in _UNITS.items() for word in words.split()}
_COUNTS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve")
_AROUND = r"(?:at|after|visit|fu|followup|po|post(?:op|operative(?:ly)?|surgery)?|after(?:surgery|op))"
_COUNT = rf"\d{{1,4}}(?:[.-]\d{{1,3}})?|{'|'.join(_COUNTS)}"
_UNIT_WORD = "|".join(_UNIT)
_UNIT_FIRST = rf"(?!months|weeks|years|days)({_UNIT_WORD})({_COUNT})"
_SPAN = re.compile(rf"{_AROUND}{{0,2}}(?:({_COUNT})({_UNIT_WORD})|{_UNIT_FIRST}){_AROUND}{{0,2}}")
_BASELINE = re.compile(rf"(at|visit)?({_BEFORE_SURGERY})(visit)?")
# These name a time, but not which.
_UNNAMED = re.compile(
    r"(at)?((t|v|j|tp|time|timepoint|visit|fu|followup)\d+|\d+j|(final|last|latest)?(fu|followup|visit)"
    r"|post(op|operative(ly)?|surgery)?|before|after|initial|final)"
)
LONGEST_NAME = 200


def words_of(text: str) -> list[tuple[str, bool]]:
    """Words and numbers in lower case, each with whether a gap or a capital sets it off from the last."""
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = (
        re.sub(r"(?<=[a-z\d][a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[Pp](re|ost))", " ", text)
        .casefold()
        .replace("–", "-")
    )
    # 1.5 and 3-6 stay whole, or "DASH 3-6 months" would be item 3 at 6 months.
    words = re.finditer(
        r"\d+(?:[.,-]\d+)?|baseline|preop(?!era)|(?:(?!baseline|preop(?!era))[^\W\d_])+", text
    )
    return [(w[0].replace(",", "."), not text[w.start() - 1 : w.start()].isalnum()) for w in words]


class Times:
    """Finds a study's timepoints, given as labels by code, under other spellings."""

    def __init__(self, timepoints: Mapping[str, str]) -> None:
        self._names = {code: {_squeezed(code), _squeezed(label)} - {""} for code, label in timepoints.items()}
        self._meanings = {
            code: {_meaning(name) for name in names} - {None} for code, names in self._names.items()
        }
        self._all_names = {name for names in self._names.values() for name in names if not name.isdigit()}

    def is_time(self, text: str) -> bool:
        """Whether or not the study has such a timepoint."""
        name = _squeezed(text)
        return name in self._all_names or any(p.fullmatch(name) for p in (_SPAN, _BASELINE, _UNNAMED))

    def is_baseline(self, text: str) -> bool:
        return bool(_BASELINE.fullmatch(_squeezed(text)))

    def code(self, text: str) -> str:
        """Empty unless exactly one timepoint fits."""
        name = _squeezed(text)
        meaning = _meaning(name)
        codes = [code for code, names in self._names.items() if name in names]
        codes = codes or [code for code, meanings in self._meanings.items() if meaning in meanings]
        return codes[0] if len(codes) == 1 else ""


def _squeezed(text: str) -> str:
    if len(text) > LONGEST_NAME:
        return ""
    text = re.sub(r"(?i)(?<=\w)(_arm_\d+| \(arm \d+.*\))$", "", text)  # As REDCap ends an event's name.
    # Two numbers stay two: "1 2 m" is not 12 months.
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(word for word, _is_apart in words_of(text)))


def _meaning(name: str) -> tuple[str, float] | None:
    """Weeks never equal months: whether 12 weeks is the visit at 3 months is the study's to say."""
    if _BASELINE.fullmatch(name):
        return "baseline", 0
    if not (found := _SPAN.fullmatch(name)):
        return None
    count, (unit, size) = found[1] or found[4], _UNIT[found[2] or found[3]]
    if "-" in count:
        return None
    return unit, size * (_COUNTS.index(count) + 1 if count in _COUNTS else float(count))
