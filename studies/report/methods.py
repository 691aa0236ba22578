"""The methods paragraph, from the versions and settings behind the values that the report shows."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl
from django.utils.text import get_text_list
from django.utils.translation import gettext as _

from analysis.kinds import KINDS
from analysis.measures import OutcomeSpec
from analysis.questionnaires.settings import ScoringSettings
from analysis.settings import flatten
from studies.datasets.dataset import Dataset
from studies.report.groups import commonest
from studies.report.kind_methods import KIND_SENTENCES, Variant
from studies.selectors.settings import SCORING, SETTINGS_GROUPS

MOST_ORIGINS = 3


def measurement_methods(dataset: Dataset, specs: Sequence[OutcomeSpec], used: pl.DataFrame) -> list[str]:
    """`used` has the `outcome`, `source`, `run_id` and `origin` of each value shown."""
    return [
        *_questionnaires(dataset, _among(specs, used.filter(source="form"))),
        *_recordings(dataset, specs, used.filter(source="run")),
        *_reported(specs, used),
    ]


def listed(texts: Sequence[str]) -> str:
    return get_text_list(list(texts), _("and"))


def in_prose(spec: OutcomeSpec) -> str:
    """ "ASES (affected arm)", since a label's own comma would confuse a list."""
    name, comma, detail = spec.label.partition(", ")
    return f"{name} ({detail})" if comma else name


def _among(specs: Sequence[OutcomeSpec], values: pl.DataFrame) -> list[OutcomeSpec]:
    names = set(values["outcome"])
    return [spec for spec in specs if spec.name in names]


def _questionnaires(dataset: Dataset, specs: Sequence[OutcomeSpec]) -> Iterator[str]:
    if not specs:
        return
    yield _("Acromion scored %s from the answers to each item.") % listed([in_prose(spec) for spec in specs])
    names = {spec.name for spec in specs}
    if "dash" in names:
        yield _("A DASH score needed 27 of the 30 items.")
    if "quickdash" in names:
        yield _("A QuickDASH score needed 10 of the 11 items.")
    chosen, defaults = dataset.settings[SCORING], ScoringSettings().as_dict()
    if any(name.startswith("constant_") for name in names):
        points, usual = chosen["constant_points_per_kg"], defaults["constant_points_per_kg"]
        departure = "" if points == usual else " " + _("(the default is %s)") % _shown(usual)
        yield _("Strength in the Constant score counted %s points per kg%s.") % (_shown(points), departure)
    if any(name.startswith("constant_relative_") for name in names):
        for key, sex in (("constant_norms_female", _("women")), ("constant_norms_male", _("men"))):
            bands = ", ".join(
                _("%s at %s to %s years") % (_shown(points), first, last)
                for first, last, points in chosen[key]
            )
            whose = _("the default norms") if chosen[key] == defaults[key] else _("the study's own norms")
            yield _("The relative Constant score of %s used %s (%s).") % (sex, whose, bands)


def _recordings(dataset: Dataset, specs: Sequence[OutcomeSpec], values: pl.DataFrame) -> Iterator[str]:
    if values.is_empty():
        return
    runs = dataset.source.runs().join(values, on="run_id", how="semi")
    settings_of = dataset.source.run_settings()
    for kind in sorted(set(runs["kind"])):
        own = runs.filter(kind=kind)
        variants = own.group_by("version", "settings_hash").len().sort(pl.all()).rows()
        variants.sort(key=lambda variant: -variant[2])
        used = _shared([settings_of[digest] for _v, digest, _n in variants])
        if describe := KIND_SENTENCES.get(kind):
            shown = _among(specs, values.join(own, on="run_id", how="semi"))
            stored = [Variant(version, settings_of[digest], count) for version, digest, count in variants]
            yield from describe(shown, used, dataset, stored)
        elif description := KINDS[kind].describe:
            yield description(defaultdict(lambda: _("(not recorded)"), used))
        for version, digest, count in variants:
            departures = _departures(kind, settings_of[digest])
            yield _(
                "%(kind)s data (n = %(n)d) were analysed by Acromion, algorithm version %(version)s, %(how)s."
            ) % {
                "kind": SETTINGS_GROUPS[kind].title,
                "n": count,
                "version": version,
                "how": _("with the default settings except for: %s") % "; ".join(departures)
                if departures
                else _("with the default settings"),
            }
            if departures and version != KINDS[kind].version:
                # The study may have changed nothing: a default can differ between versions.
                yield _("The defaults meant are those of version %s.") % KINDS[kind].version


def _shared(variants: Sequence[Mapping[str, Any]]) -> dict[str, str]:
    """Each setting as text: its value, or "5 or 10" where the runs differ."""
    flat = [flatten(settings) for settings in variants]
    return {
        name: get_text_list(list(dict.fromkeys(_shown(one[name]) for one in flat if name in one)), _("or"))
        for name in {name for one in flat for name in one}
    }


def _departures(kind: str, settings: Mapping[str, Any]) -> list[str]:
    group = SETTINGS_GROUPS[kind]
    defaults = flatten(group.settings().as_dict())
    labels = {name: label for labels in group.labels.values() for name, label in labels.items()}
    choices = group.choices

    def worded(name: str, value: Any) -> str:
        if isinstance(value, bool):
            return _("yes") if value else _("no")
        return f"“{choices[name][value]}”" if value and value in choices.get(name, ()) else _shown(value)

    return [
        _("“%(label)s” %(value)s instead of %(default)s")
        % {
            "label": labels.get(name, name).partition(";")[0],
            "value": worded(name, value),
            "default": worded(name, defaults.get(name)),
        }
        for name, value in sorted(flatten(settings).items())
        if _shown(value) != _shown(defaults.get(name))
    ]


def _shown(value: Any) -> str:
    if isinstance(value, list | tuple):
        return "/".join(map(_shown, value))
    if value is None or value == "":
        return _("none")
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _reported(specs: Sequence[OutcomeSpec], used: pl.DataFrame) -> Iterator[str]:
    reported = used.filter(source="import")
    wholly, partly = [], []
    for spec in _among(specs, reported):
        some, every = (values.filter(outcome=spec.name).height for values in (reported, used))
        if some == every:
            wholly.append(in_prose(spec))
        else:
            partly.append(_("%d of the %d values of %s") % (some, every, in_prose(spec)))
    if parts := [*partly, *([_("all values of %s") % listed(wholly)] if wholly else [])]:
        yield _("Reported totals, computed elsewhere and not by Acromion, gave %s.") % listed(parts)
        origins, others = commonest(reported["origin"], MOST_ORIGINS)
        if origins:
            more = [_("%d more") % len(others)] if others else []
            yield _("The totals came from %s.") % listed([*(f"“{origin}”" for origin in origins), *more])
