"""A form for any group of settings, made from its defaults and labels."""

import re
from collections.abc import Mapping
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from analysis.settings import flatten
from frontend.forms.base import DecimalCommaField
from studies.selectors.settings import SettingsGroup


class NumberRowsField(forms.CharField):
    """A small table of numbers, a row on each line."""

    widget = forms.Textarea({"rows": 8})

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, list | tuple):
            return "\n".join(" ".join(f"{number:g}" for number in row) for row in value)
        return value

    def clean(self, value: Any) -> list[list[float]]:
        lines = [line for line in super().clean(value).splitlines() if line.strip()]
        try:
            return [
                [float(word.replace(",", ".")) for word in re.findall(r"[^\s;:–-]+", line)] for line in lines
            ]
        except ValueError:
            raise forms.ValidationError(_("Write only numbers, with spaces between them.")) from None


class SettingsForm(forms.Form):
    def __init__(self, data: Any, *, group: SettingsGroup, chosen: dict[str, Any]) -> None:
        super().__init__(data, initial=flatten(chosen))
        self.group, defaults = group, flatten(group.settings().as_dict())
        self.differing = {name for name, default in defaults.items() if self.initial[name] != default}
        choices = group.choices
        for labels in group.labels.values():
            for name, label in labels.items():
                self.fields[name] = _field(_(label), defaults[name], choices.get(name))

    def sections(self) -> list[tuple[str, bool, list[forms.BoundField]]]:
        """Each heading, whether it should start unfolded, and its fields."""
        notable = self.differing | set(self.errors)
        return [
            (heading, not index or not notable.isdisjoint(labels), [self[name] for name in labels])
            for index, (heading, labels) in enumerate(self.group.labels.items())
        ]


def _field(label: str, default: Any, choices: Mapping[str, str] | None) -> forms.Field:
    if choices:
        # A select cannot show a default that it lacks, and saving the page would then change the setting.
        shown = {default: default or _("Not set")} | {value: _(text) for value, text in choices.items()}
        return forms.ChoiceField(
            label=label,
            choices=list(shown.items()),
            required="" not in shown,
            help_text=_("Default: %s") % shown[default],
        )
    if isinstance(default, list | tuple):
        return NumberRowsField(label=label, required=False)
    if isinstance(default, bool):
        return forms.BooleanField(label=label, required=False)
    if isinstance(default, str):
        return forms.CharField(label=label, required=False, max_length=200)
    if default is None:
        return DecimalCommaField(label=label, required=False)
    return DecimalCommaField(label=label, help_text=_("Default: %g") % default)
