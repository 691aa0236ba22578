"""Verdicts by the study's rules, and what uploaders and admins can do about them."""

import datetime
import json

import pytest
from django.core.exceptions import ValidationError
from django.core.files.storage import default_storage
from django.http import Http404
from typer.testing import CliRunner

from acromion.cli import app
from analysis.measures import Measurement
from analysis.quality import Finding, QualityReport
from analysis.results import AnalysisResult
from studies.models import Outcome
from studies.selectors.recording_changes import recording_changes
from studies.services import recordings
from studies.services.execution import run_execute
from studies.services.patients import visit_update
from studies.services.runs import run_claim, run_finish
from studies.services.studies import study_update

DEAD_AXIS = Finding(code="dead_axis", severity="fault", message="An axis is dead.")


def finish(recording, wls=80, worn_min=400, **quality):
    result = AnalysisResult(
        outcomes={"wls_pct": Measurement(wls)},
        quality=QualityReport(worn_min=worn_min, **quality),
        **{"warnings": [], "tables": {}, "summary": {}, "version": "1", "settings": {}},
    )
    run_finish(run_claim(recording.latest_run.pk), result, {})
    recording.refresh_from_db()
    return recording


def outcome(visit, name="wls_pct"):
    return Outcome.objects.get(visit=visit, name=name)


@pytest.fixture
def recording(world):
    study_update(user=world.admin, study=world.study, min_wear_min=360)
    return world.record({"left": b"left bytes", "right": b"right bytes"}, user=world.users["uploader"])


@pytest.mark.parametrize(
    ("worn_min", "verdict", "value"), [(360, "usable", 80), (359.99, "not_usable", None)]
)
def test_six_hours_are_needed(recording, worn_min, verdict, value):
    assert finish(recording, worn_min=worn_min).verdict == verdict
    assert outcome(recording.visit).value == value


@pytest.mark.parametrize(
    ("awake_min", "verdict"), [(360, "usable"), (359.99, "not_usable"), (0, "not_usable")]
)
def test_the_six_hours_are_of_time_awake(recording, awake_min, verdict):
    assert finish(recording, worn_min=600, awake_min=awake_min).verdict == verdict


def test_a_night_in_bed_is_named_and_a_result_that_does_not_tell_it_keeps_its_verdict(world, recording):
    assert finish(recording, worn_min=360, awake_min=60).faults[0]["message"] == (
        "The sensors were worn together for 6 h, but only 1 h of that was not lying or long rest, "
        "and at least 6 h awake are needed."
    )
    earlier = {
        key: value
        for key, value in recording.latest_run.quality.items()
        if key not in ("awake_min", "exchange")
    }
    recording.runs.update(quality=earlier)
    study_update(user=world.admin, study=world.study, min_wear_min=359)
    assert outcome(world.visit).value == 80


def test_the_command_line_counts_time_awake_too(short_day, tmp_path):
    (tmp_path / "trunk.csv").write_bytes(short_day["trunk"])
    words = ["analyze", "daily", f"--trunk={tmp_path / 'trunk.csv'}", "--min-wear=2.9", "--json"]
    quality = json.loads(CliRunner().invoke(app, words).stdout)["quality"]
    assert quality["awake_min"] < 2.9 < quality["worn_min"]
    assert (quality["verdict"], quality["findings"][0]["code"]) == ("not_usable", "short_wear")


def test_an_unusable_recording_is_missing_with_its_reason_in_exports_and_the_api(recording, client_of):
    finish(recording, worn_min=125)
    client = client_of("statistician")
    exported = client.get("/api/v1/studies/trial/dataset.csv?layout=long").getvalue().decode()
    assert "not usable. The sensors were worn together for 2 h 5 min, and at least 6 h" in exported
    assert "80" not in exported
    shown = client.get(f"/api/v1/studies/trial/recordings/{recording.pk}/").json()
    assert (shown["verdict"], shown["outcomes"]) == ("not_usable", {"wls_pct": None})


def test_a_changed_rule_applies_to_stored_recordings(world, recording):
    finish(recording, worn_min=300)
    study_update(user=world.admin, study=world.study, min_wear_min=240)
    assert outcome(world.visit).value == 80


def test_only_a_study_admin_can_accept_and_only_with_a_reason(world, recording):
    finish(recording, worn_min=300)
    with pytest.raises(Http404):
        recordings.recording_accept(user=world.users["coordinator"], recording=recording, reason="Please")
    with pytest.raises(ValidationError, match="Say why"):
        recordings.recording_accept(user=world.admin, recording=recording, reason=" ")
    recordings.recording_accept(user=world.admin, recording=recording, reason="A short day is her usual day.")
    assert outcome(world.visit).value == 80


def test_acceptance_covers_neither_a_new_fault_nor_a_changed_recording(world, recording):
    finish(recording, worn_min=300)
    recordings.recording_accept(user=world.admin, recording=recording, reason="Short but fine.")
    recordings.recording_rerun(user=world.admin, recording=recording)
    assert finish(recording, worn_min=300).is_usable
    recordings.recording_rerun(user=world.admin, recording=recording)
    assert not finish(recording, worn_min=300, findings=[DEAD_AXIS]).is_usable
    recordings.recording_trim(user=world.admin, recording=recording, start_s=9000, end_s=None)
    assert not finish(recording, worn_min=150).is_usable


def test_a_usable_recording_goes_before_a_newer_unusable_one(world, recording):
    finish(recording, wls=70)
    finish(world.record({"left": b"again"}), wls=20, worn_min=10)
    assert outcome(world.visit).value == 70


def test_a_date_far_from_the_visit_warns_until_the_visit_is_corrected(world, recording):
    finish(recording, started_at="2025-05-03T08:00:00")
    assert recording.verdict == "usable_with_warnings"
    assert "61 days from the visit" in recording.findings[0]["message"]
    visit_update(user=world.admin, visit=world.visit, date=datetime.date(2025, 5, 2))
    recording.refresh_from_db()
    assert recording.verdict == "usable"


def test_another_patients_file_is_a_fault_that_does_not_name_them(world, recording):
    finish(recording)
    theirs = finish(
        world.record({"left": b"left bytes"}, world.add_visit(world.enrol("B-1", world.centre_b)))
    )
    assert [fault["code"] for fault in theirs.faults] == ["file_used_before"]
    assert "ALPHA" not in str(theirs.findings)
    assert outcome(world.visit).value == 80

    recordings.recording_set_aside(user=world.admin, recording=recording, reason="Wrong patient.")
    recordings.recording_rerun(user=world.admin, recording=theirs)
    assert finish(theirs).is_usable
    assert not Outcome.objects.filter(visit=world.visit).exists()


def test_the_same_files_sent_again_for_the_same_visit_are_no_fault(world, recording):
    assert finish(world.record({"left": b"left bytes"})).verdict == "usable"


def test_swap_trim_and_replace_each_rerun_and_are_in_the_history(world, short_day):
    user = world.users["uploader"]
    recording = world.record(short_day, user=user)

    def analysed(*names):
        run_execute(recording.latest_run.pk)
        return [outcome(world.visit, name).value for name in names]

    left, right = analysed("ws_left", "ws_right")
    assert left != right
    recordings.recording_swap_sides(user=user, recording=recording)
    assert outcome(world.visit, "ws_left").value is None
    assert analysed("ws_left", "ws_right") == [right, left]

    files = world.uploads({side: short_day[side] for side in ("left", "right")}, user)
    recordings.recording_add_files(user=user, recording=recording, files=files)
    assert analysed("ws_left", "ws_right") == [left, right]
    assert [default_storage.exists(file.stored_as) for file in recording.files.all()] == [True] * 5

    recordings.recording_trim(user=user, recording=recording, start_s=30, end_s=150)
    assert analysed("worn_min") == [pytest.approx(2, abs=0.01)]
    assert [
        (str(change["who"]), change["what"]) for change in recording_changes(user=user, recording=recording)
    ] == [
        ("uploader", "The recording was trimmed."),
        ("uploader", "Files were replaced."),
        ("uploader", "Left and right were swapped."),
        ("uploader", "Uploaded."),
    ]


def test_each_change_works_through_the_api(world, recording, client_of):
    client, address = client_of("admin"), f"/api/v1/studies/trial/recordings/{recording.pk}"

    def post(change, **body):
        return client.post(f"{address}/{change}/", body, content_type="application/json").json()

    assert "after the start" in post("trim", start_s=60, end_s=30)["detail"]
    assert post("trim", start_s=60)["start_s"] == 60
    assert [file["name"] for file in post("swap")["files"]] == ["right.csv", "left.csv"]
    (trunk,) = world.uploads({"trunk": b"trunk bytes"})
    assert len(post("files", files=[{"position": "trunk", "upload": str(trunk.upload_id)}])["files"]) == 3
    finish(recording, worn_min=5)
    assert post("accept", reason="Pilot day.")["outcomes"] == {"wls_pct": 80}
    assert post("set-aside", reason="Wrong visit.")["outcomes"] == {"wls_pct": None}
