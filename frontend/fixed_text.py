"""Fixed text that is data: composed at import, so that xgettext cannot find it in the source."""

from collections.abc import Iterator

from analysis.body import POSITION_LABELS
from analysis.clinic.angles.activities import ANGLES
from analysis.clinic.workspace.terms import REGIONS
from analysis.daily.terms import LEFT_OUT, SPEEDS, UPRIGHT
from analysis.kinds import KINDS
from analysis.outcomes import CATALOGUE
from analysis.quality import VERDICT_LABELS
from analysis.questionnaires.registry import INSTRUMENTS
from frontend.charts.daily import PERIOD_LABELS
from frontend.charts.workspace import VIEWS_DEG
from studies.selectors.settings import SETTINGS_GROUPS
from studies.services.exchanges import POSITION_PHRASES


def fixed_text() -> list[str]:
    """Each English text once. Pages pass it through `gettext` where they show it."""
    texts = [*_outcomes(), *_questionnaires(), *_kinds(), *_settings(), *_terms()]
    return [text for text in dict.fromkeys(texts) if text]


def _outcomes() -> Iterator[str]:
    for spec in CATALOGUE.values():
        yield from (spec.group, spec.label_without_arm, spec.unit, spec.explanation)


def _questionnaires() -> Iterator[str]:
    for instrument in INSTRUMENTS.values():
        yield instrument.title
        for item in instrument.items:
            yield from (item.section, item.label, item.unit, *dict(item.choices).values())


def _kinds() -> Iterator[str]:
    for kind in KINDS.values():
        yield kind.label
        if protocol := kind.protocol:
            yield from (protocol.purpose, *protocol.placement, *protocol.procedure)
            for task in protocol.tasks:
                yield from (task.label, task.instruction)


def _settings() -> Iterator[str]:
    for group in SETTINGS_GROUPS.values():
        yield group.title
        for heading, labels in group.labels.items():
            yield from (heading, *labels.values())
        for choices in group.choices.values():
            yield from choices.values()


def _terms() -> Iterator[str]:
    for labels in (POSITION_LABELS, POSITION_PHRASES, VERDICT_LABELS, ANGLES, UPRIGHT):
        yield from labels.values()
    for label_and_sentence in LEFT_OUT.values():
        yield from label_and_sentence
    yield from (*SPEEDS, *PERIOD_LABELS, *VIEWS_DEG, *(region.label for region in REGIONS.values()))
