"""Forms for how a recording's sensors were worn: their positions, and the reference pose."""

import re
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from analysis.body import POSITION_LABELS
from analysis.kinds import KINDS
from studies.models import Recording
from studies.services.exchanges import POSITION_PHRASES

# No "1:05": the timeline reads that as hours and minutes, and a person timing a pose means seconds.
_TIME = re.compile(r"(?:(\d{1,4}):([0-5]?\d):(?=[0-5]?\d(?!\d)))?(\d{1,8}(?:\.\d+)?)\s*s?", re.ASCII)


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds, 3), 60)
    return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{rest:06.3f}".rstrip("0").rstrip(".")


class ElapsedField(forms.CharField):
    """Typed as h:mm:ss or in seconds, kept in seconds."""

    widget = forms.TextInput({"placeholder": "h:mm:ss", "autocomplete": "off"})

    def prepare_value(self, value: Any) -> Any:
        return clock(value) if isinstance(value, float) else value

    def clean(self, value: Any) -> float:
        typed = _TIME.fullmatch(super().clean(value).replace(",", "."))
        if typed is None:
            raise forms.ValidationError(_("Write hours, minutes and seconds, as 0:01:30, or seconds, as 90."))
        hours, minutes, seconds = map(float, typed.groups("0"))
        return round(3600 * hours + 60 * minutes + seconds, 3)


class SeenRunForm(forms.Form):
    """Carries the latest run as the page knew it, so that a stale page changes nothing."""

    run_id = forms.IntegerField(widget=forms.HiddenInput, required=False)

    def __init__(self, data: Any, recording: Recording) -> None:
        super().__init__(data, initial={"run_id": recording.latest_run.pk})


class ReferencePoseForm(SeenRunForm):
    start_s = ElapsedField(label=_("Pose starts at"))
    end_s = ElapsedField(label=_("Pose ends at"))

    def __init__(self, data: Any, recording: Recording) -> None:
        super().__init__(data, recording)
        if pose_s := recording.reference_pose_s:
            self.initial["start_s"], self.initial["end_s"] = map(float, pose_s)
        if data is not None and "clear" in data:
            del self.fields["start_s"], self.fields["end_s"]

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        pose_s = [values[name] for name in ("start_s", "end_s") if name in values]
        return {"run_id": values.get("run_id"), "reference_pose_s": pose_s or None}


class ExchangeForm(SeenRunForm):
    """For each position that has files, where that sensor really was."""

    def __init__(self, data: Any, recording: Recording) -> None:
        super().__init__(data, recording)
        labels = {position: _(POSITION_LABELS[position]) for position in KINDS[recording.kind].positions}
        for position in labels:
            if names := [file.name for file in recording.current_files if file.position == position]:
                self.fields[position] = forms.ChoiceField(
                    label=_("Filed as %s, really worn on") % _(POSITION_PHRASES[position]),
                    choices=list(labels.items()),
                    initial=position,
                    required=False,
                    help_text=", ".join(names[:3]) + ("…" if names[3:] else ""),
                )

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        moves = {old: new for old, new in values.items() if old in POSITION_LABELS and new}
        return {"run_id": values.get("run_id"), "moves": moves}
