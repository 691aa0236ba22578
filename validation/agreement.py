"""How far found postures agree with labelled ones, by time."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import polars as pl

from analysis.daily.terms import TIMED_POSTURES
from validation.figures import Figure, percent


class Agreement:
    """Seconds of each labelled posture by what was found in them. Time without a label is not judged."""

    def __init__(self) -> None:
        self._labelled_s: dict[str, float] = defaultdict(float)
        self._found_s: dict[tuple[str, str], float] = defaultdict(float)

    def add(self, labels: Iterable[tuple[float, float, str]], found: pl.DataFrame) -> "Agreement":
        rows = found.select("start_s", "end_s", "posture").rows()
        for start_s, end_s, label in labels:
            self._labelled_s[label] += end_s - start_s
            for from_s, to_s, posture in rows:
                self._found_s[label, posture] += max(min(end_s, to_s) - max(start_s, from_s), 0)
        return self

    def sensitivity_pct(self, posture: str) -> float:
        return percent(self._found_s[posture, posture], self._labelled_s.get(posture, 0))

    def false_positive_pct(self, posture: str) -> float:
        """The share of the time in other postures that was taken for this one."""
        others = {label: seconds for label, seconds in self._labelled_s.items() if label != posture}
        return percent(sum(self._found_s[label, posture] for label in others), sum(others.values()))

    def right_pct(self, *, judge_gaps: bool = True) -> float:
        gaps_s = 0 if judge_gaps else sum(self._found_s[p, "unknown"] for p in self._labelled_s)
        return percent(
            sum(self._found_s[p, p] for p in self._labelled_s), sum(self._labelled_s.values()) - gaps_s
        )

    def figures(self, *, found_at_least: float, false_at_most: float) -> Iterator[Figure]:
        for posture, word in TIMED_POSTURES.items():
            if posture in self._labelled_s:
                yield Figure(f"{word} found, %", self.sensitivity_pct(posture), at_least=found_at_least)
        for posture, word in TIMED_POSTURES.items():
            yield Figure(
                f"other time taken for {word}, %", self.false_positive_pct(posture), at_most=false_at_most
            )
