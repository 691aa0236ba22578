"""The parts that a result view is made of, whatever the kind of recording."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from analysis.measures import Arm, Measurement, OutcomeSpec
from analysis.text import gettext as _
from frontend.charts.theme import Figure


@dataclass(frozen=True)
class Value:
    """An outcome with its value, as shown."""

    spec: OutcomeSpec
    measurement: Measurement

    @property
    def text(self) -> str:
        return "" if self.measurement.value is None else f"{self.measurement.value:z.{self.spec.decimals}f}"


@dataclass(frozen=True)
class Heading:
    text: str
    # Marks the heading with this arm's colour.
    arm: Arm | None = None


@dataclass(frozen=True)
class Headline:
    heading: Heading
    value: Value
    explanation: str
    beside: Value | None = None


@dataclass(frozen=True)
class Row:
    label: str
    cells: list[Value | str]
    explanation: str = ""


@dataclass(frozen=True)
class Table:
    caption: str
    columns: list[Heading]
    rows: list[Row]
    folded: bool = False


@dataclass(frozen=True)
class Chart:
    label: str
    figure: Figure
    # A timeline gets controls, and loads detail as it is zoomed.
    is_timeline: bool = False


@dataclass(frozen=True)
class DetailSource:
    """Where a timeline's tiles are: a URL with a query, or a folder of scripts that carry `key`."""

    address: str
    key: str = ""


@dataclass(frozen=True, kw_only=True)
class Section:
    title: str
    explanation: str
    # Why something that the section would show is not there.
    notes: list[str] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    # Small charts, set side by side.
    panels: list[Chart] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class View:
    title: str
    headlines: list[Headline]
    sections: list[Section]


@dataclass(frozen=True)
class Values:
    """A run's outcomes joined with the catalogue."""

    specs: Mapping[str, OutcomeSpec]
    outcomes: Mapping[str, Measurement]

    def __getitem__(self, name: str) -> Value:
        return Value(
            self.specs[name], self.outcomes.get(name, Measurement.missing(_("Not part of this analysis.")))
        )
