"""How the sensors were worn: the sheet that teaches it, their positions, and the reference pose."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from frontend.forms.sensors import ExchangeForm, ReferencePoseForm, SeenRunForm, clock
from frontend.views.common import Request, find_recording, form_data, submit
from studies.access import Action
from studies.models import Recording
from studies.selectors import records
from studies.selectors.settings import study_settings
from studies.services.recordings import (
    RecordingChangedError,
    recording_exchange,
    recording_set_reference_pose,
    recording_swap_sides,
)
from studies.services.tracking import refuse_if_locked


def sheet(request: Request, slug: str) -> HttpResponse:
    study = records.study_get(user=request.user, slug=slug)
    context = {"study": study, "mounting": study_settings(study, "daily")["mounting"]}
    return render(request, "acromion/sensor_sheet.html", context)


def reference_pose(request: Request, slug: str, recording_id: int) -> HttpResponse:
    recording = find_recording(request, slug, recording_id, Action.UPLOAD)
    form = ReferencePoseForm(form_data(request), recording)
    template = "acromion/reference_pose.html"
    if form.is_valid() and form.cleaned_data["run_id"] not in (None, recording.latest_run.pk):
        typed, saved = form.cleaned_data["reference_pose_s"], recording.reference_pose_s
        if typed and typed != saved:
            # Having seen the saved pose, its editor may now replace it.
            form.data = {**request.POST.dict(), "run_id": recording.latest_run.pk}
            context = {"is_stale": True, "saved_pose": [clock(time_s) for time_s in saved or ()]}
            return render(request, template, _context(recording, form) | context, status=409)
    return _page(request, recording, form, recording_set_reference_pose, template)


def exchange(request: Request, slug: str, recording_id: int) -> HttpResponse:
    recording = find_recording(request, slug, recording_id, Action.UPLOAD)
    form = ExchangeForm(form_data(request), recording)
    return _page(request, recording, form, recording_exchange, "acromion/exchange.html")


@require_POST
def swap(request: Request, slug: str, recording_id: int) -> HttpResponse:
    recording = find_recording(request, slug, recording_id, Action.UPLOAD)
    refuse_if_locked(recording)  # This button has no form on which to show the refusal.
    _change(request, recording, SeenRunForm(request.POST, recording), recording_swap_sides)
    return redirect("recording", slug, recording_id)


def _page(
    request: Request, recording: Recording, form: SeenRunForm, service: Callable[..., object], template: str
) -> HttpResponse:
    study = recording.visit.patient.study
    if _change(request, recording, form, service):
        return redirect("recording", study.slug, recording.pk)
    return render(request, template, _context(recording, form))


def _context(recording: Recording, form: SeenRunForm) -> dict[str, Any]:
    visit = recording.visit
    return {"study": visit.patient.study, "visit": visit, "recording": recording, "form": form}


def _change(
    request: Request, recording: Recording, form: SeenRunForm, service: Callable[..., object]
) -> bool:
    """Whether the form is done with. A stale one is, since correcting it could not help."""

    def change(**values: Any) -> bool:
        try:
            service(user=request.user, recording=recording, **values)
        except RecordingChangedError as error:
            messages.warning(request, error.message)
        return True

    return bool(submit(form, change))
