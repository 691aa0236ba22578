"""What the result of a range-of-motion test shows, and in which order."""

from collections.abc import Iterable, Mapping
from typing import Any

from analysis.clinic.angles.activities import ACTIVITIES, ANGLES, CARDAN, Activity
from analysis.clinic.angles.kind import MAX_ELEVATION, OUTCOMES, RHYTHM
from analysis.clinic.angles.reference import CREDIT, RANGES_DEG
from analysis.measures import Measurement
from analysis.text import gettext as _
from analysis.text import gettext_noop
from frontend.charts import angles as charts
from frontend.charts.daily import ArmStyle
from frontend.results.arms import Arms
from frontend.results.blocks import Chart, Heading, Headline, Row, Section, Table, Values, View

_SPECS = {spec.name: spec for spec in OUTCOMES}
_STATISTICS = {
    "min_deg": gettext_noop("Minimum"),
    "max_deg": gettext_noop("Maximum"),
    "range_deg": gettext_noop("Range"),
    "target_deg": gettext_noop("At the target"),
}
_MOVEMENTS = {
    "flexion": gettext_noop("Flexion"),
    "extension": gettext_noop("Extension"),
    "abduction": gettext_noop("Abduction"),
    "external_rotation": gettext_noop("External rotation"),
    "internal_rotation": gettext_noop("Internal rotation"),
}
_GREATEST = [activity for activity in ACTIVITIES.values() if activity.is_greatest]
_EVERYDAY = [activity for activity in ACTIVITIES.values() if not activity.is_greatest]


def view(outcomes: Mapping[str, Measurement], summary: Mapping[str, Any]) -> View:
    test = _Test(Values(_SPECS, outcomes), summary)
    sections = [test.greatest(), test.everyday(), test.overall()]
    if any(summary["activities"].values()):
        sections.append(test.details())
    return View(title=_("Range of motion"), headlines=test.headlines(), sections=sections)


class _Test:
    def __init__(self, values: Values, summary: Mapping[str, Any]) -> None:
        self.summary = summary
        affected = summary["affected"]
        self.arms = Arms(values, affected=affected, first=affected, sides=summary["activities"])

    def headlines(self) -> list[Headline]:
        headlines = []
        for key in ("flexion", "abduction", "external_rotation"):
            value, *beside = self.arms.values(ACTIVITIES[key].outcome)
            heading = Heading(value.spec.shown_label, value.spec.arm)
            headlines.append(Headline(heading, value, value.spec.shown_explanation, *beside))
        return headlines

    def greatest(self) -> Section:
        published = [RANGES_DEG[activity.key][CARDAN.index(activity.angle)] for activity in _GREATEST]
        ranges = self.arms.numbers([activity.outcome for activity in _GREATEST])
        labels = [_(_MOVEMENTS[activity.key]) for activity in _GREATEST]
        bars = Chart(_("Ranges beside published values"), charts.range_bars(labels, ranges, published))
        rows = [
            self.arms.row(a.outcome, _spread(*pair)) for a, pair in zip(_GREATEST, published, strict=True)
        ]
        return Section(
            title=_("Greatest movements"),
            explanation=_(
                "How far the upper arm moves against the trunk. The published ranges are of 20 "
                "healthy adults, measured with other sensors ({credit}). Each curve is one trial; extension "
                "and external rotation are negative."
            ).format(credit=CREDIT),
            charts=[bars] if any(self._done(activity) for activity in _GREATEST) else [],
            panels=self._curves(_GREATEST),
            tables=[self.arms.table(_("Range of each movement"), rows, _("Published, mean ± SD"))],
        )

    def everyday(self) -> Section:
        return Section(
            title=_("Everyday activities"),
            explanation=_(
                "How far the upper arm rises for each activity: 0° is hanging and 90° is about level. "
                "More is not better here: a stiff shoulder may take a higher or a lower path."
            ),
            panels=self._curves(_EVERYDAY),
            tables=[
                self.arms.table(_("Elevation at the target"), [self.arms.row(a.outcome) for a in _EVERYDAY])
            ],
        )

    def overall(self) -> Section:
        rows = [self.arms.row(MAX_ELEVATION, ""), self.arms.row(RHYTHM, "2.2 (Coley 2007)")]
        return Section(
            title=_("Highest elevation and scapular rhythm"),
            explanation=_("A lower rhythm means that the shoulder blade does more of the movement."),
            tables=[self.arms.table(_("Elevation and rhythm"), rows, _("Published"))],
        )

    def details(self) -> Section:
        return Section(
            title=_("Every angle of each activity"),
            explanation=_(
                "Means of the trials, counted from the hanging arm. "
                "The target is the moment the arm is turned furthest from rest. "
                "The plane of elevation is 0° sideways and 90° ahead, and is undefined within 10° "
                "of hanging or its opposite. Published ranges: {credit}."
            ).format(credit=CREDIT),
            tables=[self._statistics(activity) for activity in ACTIVITIES.values() if self._done(activity)],
        )

    def _done(self, activity: Activity) -> dict[ArmStyle, Mapping[str, Any]]:
        by_side = self.summary["activities"]
        return {
            style: by_side[style.side][activity.key]
            for style in self.arms.styles.values()
            if activity.key in by_side[style.side]
        }

    def _curves(self, activities: Iterable[Activity]) -> list[Chart]:
        return [
            Chart(
                _("{activity}: each trial over the movement").format(activity=_(activity.label)),
                charts.cycle_curves(
                    {style: found["curves"][activity.angle] for style, found in done.items()},
                    title=_(activity.label),
                    angle=_(ANGLES[activity.angle]),
                    step_pct=self.summary["step_pct"],
                ),
            )
            for activity in activities
            if (done := self._done(activity))
        ]

    def _statistics(self, activity: Activity) -> Table:
        published = dict(zip(CARDAN, RANGES_DEG[activity.key], strict=True))
        rows = []
        for angle, label in ANGLES.items():
            for style, found in self._done(activity).items():
                means = [found["means"][angle][statistic] for statistic in _STATISTICS]
                cells = [_("Undefined") if mean is None else f"{mean:z.0f}°" for mean in means]
                reference = _spread(*published[angle]) if angle in published else ""
                note = (
                    _("{arm}; trials: {count}; near gimbal lock, so unreliable")
                    if found["near_gimbal_lock"] and angle in CARDAN
                    else _("{arm}; trials: {count}")
                ).format(arm=style.label, count=found["trials"])
                rows.append(Row(_(label), [*cells, reference], note))
        columns = [
            Heading(text) for text in (_("Angle"), *map(_, _STATISTICS.values()), _("Published range"))
        ]
        caption = _("{activity} (Cardan {sequence})").format(
            activity=_(activity.label), sequence=activity.sequence
        )
        return Table(caption, columns, rows, folded=True)


def _spread(mean: float, sd: float) -> str:
    return f"{mean:.0f} ± {sd:.0f}°"
