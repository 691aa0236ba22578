"""A clinic test's protocol, and checking where its tasks lie in a recording."""

from django.core.exceptions import ValidationError
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from analysis.kinds import KINDS
from frontend.charts.tasks import arm_speed
from frontend.forms.sensors import SeenRunForm
from frontend.forms.tasks import SegmentFormSet
from frontend.views.common import Request, find_recording, form_data
from studies.access import Action
from studies.services.recordings import RecordingChangedError, recording_set_tasks


def protocol_guide(request: Request, kind: str) -> HttpResponse:
    if kind not in KINDS or KINDS[kind].protocol is None:
        raise Http404
    return render(request, "acromion/protocol.html", {"kind": KINDS[kind]})


def task_editor(request: Request, slug: str, recording_id: int) -> HttpResponse:
    recording = find_recording(request, slug, recording_id, Action.UPLOAD)
    protocol, run = KINDS[recording.kind].protocol, recording.result_run
    # A run under way may be laying the files out anew, and times chosen now would then be wrong.
    is_under_way = recording.latest_run.is_open
    if protocol is None or run is None or (is_under_way and "run_id" not in request.POST):
        return redirect("recording", slug, recording_id)
    found = run.summary["tasks"]
    initial = [
        row | {name: round(row[name], 2) for name in ("start_s", "end_s")} for row in found["segments"]
    ]
    rows = SegmentFormSet(
        form_data(request), initial=initial, form_kwargs={"protocol": protocol, "sides": list(found["sides"])}
    )
    problems: list[str] = []
    seen = SeenRunForm(request.POST, recording)
    run_id = seen.cleaned_data["run_id"] if seen.is_valid() else 0
    is_stale = is_under_way or run_id not in (None, recording.latest_run.pk)
    if rows.is_valid() and not is_stale:
        try:
            recording_set_tasks(
                user=request.user, recording=recording, segments=rows.segments(), run_id=run_id
            )
            return redirect("recording", slug, recording_id)
        except RecordingChangedError:
            is_stale = True
            recording.refresh_from_db(fields=["segments"])
        except ValidationError as error:
            problems = error.messages
    context = {
        "study": recording.visit.patient.study,
        "visit": recording.visit,
        "recording": recording,
        "rows": rows,
        # While a run is under way the page stays stale, since its charts are of the run before.
        "run_id": run_id if is_under_way else recording.latest_run.pk,
        "is_stale": is_stale,
        "is_under_way": is_under_way,
        "saved": [
            row | {"task": _(protocol.labels[row["task"]])} for row in recording.segments or found["segments"]
        ]
        if is_stale
        else [],
        "problems": problems,
        "figures": {side: arm_speed(chart) for side, chart in found["sides"].items()},
    }
    return render(request, "acromion/tasks.html", context, status=409 if is_stale else 200)
