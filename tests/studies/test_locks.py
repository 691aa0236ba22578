"""Nothing changes locked data: no service, route, import, link or rerun."""

import datetime

import pytest
from django.core.exceptions import ValidationError
from django.core.files.base import ContentFile
from django.db import transaction
from django.http import Http404
from django.urls import reverse

from studies.models import (
    AnalysisRun,
    Outcome,
    Patient,
    Recording,
    RecordingFile,
    ReportedTotal,
    Response,
    Visit,
)
from studies.services import imports, locks, patients, recordings, responses
from studies.services.erasure import patient_erase
from studies.services.execution import run_execute
from studies.services.patient_links import link_answer, link_create
from studies.services.queries import query_raise
from studies.services.reruns import rerun_start
from studies.services.settings import settings_update
from studies.services.studies import study_update
from tests.world import PASSWORD

SST = {f"sst_{number:02}": 1 for number in range(1, 13)}
API = "/api/v1/studies/trial/"


def data():
    models = (Patient, Visit, Response, ReportedTotal, Recording, RecordingFile, AnalysisRun, Outcome)
    return [list(model.objects.order_by("pk").values()) for model in models]


def sign(world, what):
    if what == "visit":
        locks.visit_sign(user=world.users["coordinator"], visit=world.visit, password=PASSWORD)
    else:
        locks.study_lock(user=world.admin, study=world.study, password=PASSWORD)


@pytest.fixture
def changes(world, short_day, client_of):
    """Every way to change a visit's data, each of which works while nothing is locked."""
    user, visit, patient, study = world.admin, world.visit, world.patient, world.study
    response = responses.response_save(user=user, visit=visit, instrument="sst", answers=SST)
    responses.response_save(
        user=user, visit=visit, instrument="constant", side="left", answers={"constant_ir": 2}
    )
    recording = world.record({"left": short_day["left"][:150_000]})
    run_execute(recording.latest_run.pk)
    _, secret = link_create(user=user, visit=visit, forms=["dash"])
    table = ContentFile(b"patient,timepoint,p_score_pct\nALPHA-7,baseline,50\n", name="totals.csv")
    waiting = imports.import_start(user=user, study=study, files=[table])
    fingerprint = imports.import_preview(user=user, data_import=waiting).fingerprint
    client, why = client_of("admin"), {"user": user, "reason": "Why not."}
    return {
        "side": lambda: patients.patient_update(patient=patient, affected_side="left", **why),
        "age": lambda: patients.patient_update(patient=patient, age=30, **why),
        "date": lambda: patients.visit_update(visit=visit, date=datetime.date(2025, 1, 1), **why),
        "answer": lambda: responses.response_save(
            visit=visit, instrument="sst", answers={"sst_01": 0}, **why
        ),
        "new form": lambda: responses.response_save(
            visit=visit, instrument="vas", answers={"vas_01": 1}, **why
        ),
        "remove form": lambda: responses.response_remove(
            response=response, revision=response.revision, **why
        ),
        "total": lambda: responses.totals_report(visit=visit, totals={"dash": 5}, origin="paper", **why),
        "link": lambda: link_answer(secret=secret, form="dash", answers={"dash_01": 1}),
        "import": lambda: imports.import_apply(user=user, data_import=waiting, fingerprint=fingerprint),
        "upload": lambda: world.record({"left": b"more"}),
        "replace": lambda: recordings.recording_add_files(
            user=user, recording=recording, files=world.uploads({"left": b"other"})
        ),
        "trim": lambda: recordings.recording_trim(user=user, recording=recording, start_s=5, end_s=None),
        "pose": lambda: recordings.recording_set_reference_pose(
            user=user, recording=recording, reference_pose_s=(2, 12)
        ),
        "exchange": lambda: recordings.recording_exchange(
            user=user, recording=recording, moves={"left": "trunk"}
        ),
        "set aside": lambda: recordings.recording_set_aside(recording=recording, **why),
        "accept": lambda: recordings.recording_accept(recording=recording, **why),
        "swap by page": lambda: client.post(reverse("recording-swap", args=["trial", recording.pk])),
        "rerun by API": lambda: client.post(f"{API}recordings/{recording.pk}/rerun/"),
        "study rerun": lambda: rerun_start(user=user, study=study),
        "wear rule": lambda: study_update(user=user, study=study, min_wear_min=0),
        "scoring": lambda: settings_update(
            study=study, group="scoring", changes={"constant_norms_female": [[1, 2, 50]]}, **why
        ),
    }


def changed_by(change):
    before = data()
    with transaction.atomic():
        try:
            with transaction.atomic():
                change()
        except (ValidationError, Http404):
            pass
        after = data()
        transaction.set_rollback(True)
    return after != before


@pytest.mark.parametrize("what", ["visit", "study"])
def test_nothing_changes_locked_data(world, changes, what):
    # The scoring change leaves this incomplete form's outcomes as they are; its refusal is checked below.
    scoring = changes.pop("scoring")
    assert [name for name, change in changes.items() if not changed_by(change)] == []
    sign(world, what)
    assert [name for name, change in changes.items() if changed_by(change)] == []
    with pytest.raises(ValidationError, match="nlock"):
        scoring()


def test_a_signed_visit_leaves_the_rest_of_the_study_open_and_a_locked_study_does_not(world):
    sign(world, "visit")
    world.add_visit(world.patient, "3m")
    sign(world, "study")
    for change in (lambda: world.add_visit(world.patient, "6m"), lambda: world.enrol("N")):
        with pytest.raises(ValidationError, match="study is locked"):
            change()
    with pytest.raises(ValidationError, match="study is locked"):
        locks.visit_unlock(user=world.admin, visit=world.visit, reason="Typo.")


def test_signing_needs_the_password_and_unlocking_a_reason(world, client_of):
    client = client_of("admin")
    for lock, unlock in (
        (f"visits/{world.visit.pk}/sign/", f"visits/{world.visit.pk}/unlock/"),
        ("lock/", "unlock/"),
    ):
        steps = [
            (lock, {"password": "wrong"}),
            (lock, {"password": PASSWORD}),
            (unlock, {"reason": " "}),
            (unlock, {"reason": "A late form."}),
        ]
        statuses = [client.post(API + path, body, "application/json").status_code for path, body in steps]
        assert statuses == [400, 204, 400, 204]
    assert world.visit.history.first().history_change_reason == "A late form."


@pytest.mark.parametrize("what", ["visit", "study"])
def test_unfinished_business_stops_a_signature(world, what):
    query_raise(user=world.admin, patient=world.patient, visit=world.visit, text="?")
    responses.response_save(user=world.admin, visit=world.visit, instrument="sst", answers=SST, is_draft=True)
    world.record({"left": b"bytes"})
    with pytest.raises(ValidationError) as refusal:
        sign(world, what)
    assert [message.split()[0] for message in refusal.value.messages] == ["Queries", "Forms", "Recordings"]


def test_erasure_passes_both_locks(world):
    sign(world, "visit")
    sign(world, "study")
    patient_erase(user=world.admin, patient=world.patient, code="ALPHA-7", password=PASSWORD, reason="Asked.")
    assert not Visit.objects.exists()
