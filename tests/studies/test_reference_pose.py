"""The reference pose, from a form, the API or the command line to the analysis."""

import pytest
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from django.http import Http404
from django.urls import reverse
from typer.testing import CliRunner

from acromion.cli import app
from analysis.errors import InputError
from analysis.kind import Kind
from studies.models import AnalysisRun, AuditEntry, Outcome, Recording, Upload
from studies.selectors.recording_changes import recording_changes
from studies.services import recordings
from studies.services.execution import run_execute

API = "/api/v1/studies/trial/recordings/"


@pytest.fixture
def jobs(monkeypatch):
    """Each job that reaches an analysis."""
    seen, analyse = [], Kind.analyse
    monkeypatch.setattr(Kind, "analyse", lambda kind, job: seen.append(job) or analyse(kind, job))
    return seen


@pytest.fixture
def recording(world, short_day):
    """Three minutes, analysed."""
    recording = world.record({"left": short_day["left"]})
    run_execute(recording.latest_run.pk)
    return recording


def mark(world, recording, pose_s, user="uploader"):
    recordings.recording_set_reference_pose(
        user=world.users[user], recording=recording, reference_pose_s=pose_s
    )
    recording.refresh_from_db()


def history(world, recording):
    return [change["what"] for change in recording_changes(user=world.admin, recording=recording)]


def test_a_pose_withdraws_the_result_reaches_the_analysis_and_leaves_its_trace(
    world, recording, jobs, client_of
):
    mark(world, recording, (2, 12.5))
    assert Outcome.objects.get(name="worn_min").value is None
    run_execute(recording.latest_run.pk)
    assert Outcome.objects.get(name="worn_min").value > 0
    mark(world, recording, [2.0, 12.5])
    assert recording.runs.count() == 2
    mark(world, recording, None)
    run_execute(recording.latest_run.pk)

    assert [job.reference_pose_s for job in jobs] == [(2, 12.5), None]
    assert history(world, recording)[:2] == [
        "The reference pose was cleared.",
        "The reference pose was marked, from 2 to 12.5 s.",
    ]
    entry = AuditEntry.objects.filter(subject="recording", user__username="uploader").last()
    assert entry.changes == {"reference_pose_s": [None, [2, 12.5]]}
    trail = client_of("admin").get(reverse("trail", args=["trial"])).text
    assert "Reference pose, start and end (s): 2; 12.5" in trail


@pytest.mark.parametrize(
    ("pose_s", "message"),
    [
        ((175, 185), "ends at 185 s, but the recording lasts only 180 s"),
        ((5, 6.9), "at least 2 s"),
        ((-1, 9), "start at 0 s or later"),
        ((20, 10), "end after it starts"),
        ((0, float("nan")), "end after it starts"),
    ],
)
def test_a_pose_that_cannot_be_is_refused_and_the_result_stands(world, recording, pose_s, message):
    with pytest.raises(ValidationError, match=message):
        mark(world, recording, pose_s)
    assert Outcome.objects.get(name="worn_min").value > 0


def test_two_seconds_are_enough_wherever_they_start(world, recording):
    mark(world, recording, (0.3, 2.3))
    assert recording.reference_pose_s == [0.3, 2.3]


@pytest.mark.parametrize("user", ["monitor", "statistician", "coordinator-b"])
def test_only_those_who_upload_there_may_mark_it(world, recording, user):
    with pytest.raises(Http404):
        mark(world, recording, (2, 12), user)


def test_trimming_and_exchanging_keep_it_and_new_files_clear_it(world, recording, client_of):
    who = {"user": world.admin, "recording": recording}
    mark(world, recording, (2, 12))
    recordings.recording_trim(**who, start_s=60, end_s=None)
    recordings.recording_exchange(**who, moves={"left": "right"})
    assert recording.latest_run.inputs["reference_pose_s"] == [2, 12]
    page = client_of("admin").get(reverse("recording-upload", args=["trial", recording.pk])).text
    assert "New files clear the reference pose" in page

    recordings.recording_add_files(**who, files=world.uploads({"trunk": b"started earlier"}))
    assert recording.latest_run.inputs["reference_pose_s"] is None
    assert history(world, recording)[0].endswith("That cleared the reference pose, from 2 to 12 s.")
    # The earlier files' length says nothing of these.
    mark(world, recording, (600, 610))
    assert recording.reference_pose_s == [600, 610]


def test_a_run_queued_before_there_were_poses_is_analysed(world, short_day):
    run = world.record({"left": short_day["left"]}).latest_run
    del run.inputs["reference_pose_s"]
    AnalysisRun.objects.filter(pk=run.pk).update(inputs=run.inputs)
    run_execute(run.pk)
    assert AnalysisRun.objects.get().state == "done"


def test_by_api(world, recording, client_of):
    def post(**body):
        return client_of("uploader").post(f"{API}{recording.pk}/reference-pose/", body, "application/json")

    marked = post(reference_pose_s=[2, 12])
    assert (marked.status_code, marked.json()["reference_pose_s"]) == (202, [2, 12])
    for wrong in (
        {},
        {"reference_pose_s": [2]},
        {"reference_pose_s": "2:12"},
        {"reference_pose_s": [170, 190]},
    ):
        assert list(post(**wrong).json()["errors"]) == ["reference_pose_s"]
    assert post(reference_pose_s=None, run_id=marked.json()["run_id"] - 1).status_code == 409
    assert post(reference_pose_s=None, run_id=marked.json()["run_id"]).json()["reference_pose_s"] is None


def test_it_can_be_given_with_a_new_daily_recording(world, client_of):
    def create(**fields):
        return client_of("admin").post(
            API, {"visit": world.visit.pk, "left": SimpleUploadedFile("l.csv", b"x"), **fields}
        )

    assert "no reference pose" in create(kind="scores", reference_pose_s=[2, 12]).json()["detail"]
    assert not Upload.objects.exists()
    assert create().json()["reference_pose_s"] is None
    assert create(reference_pose_s=[2, 12]).json()["reference_pose_s"] == [2, 12]
    (upload,) = world.uploads({"left": b"y"})
    files = [{"position": "left", "upload": str(upload.upload_id)}]
    body = {"visit": world.visit.pk, "files": files, "reference_pose_s": [3, 9]}
    client_of("admin").post(API, body, "application/json")
    assert AnalysisRun.objects.first().inputs["reference_pose_s"] == [3, 9]


def test_typed_times(recording, client_of):
    client, address = client_of("uploader"), reverse("recording-pose", args=["trial", recording.pk])
    for ambiguous in ("1:05", "0:00:75", "soon", "-3", "nan"):
        page = client.post(address, {"start_s": ambiguous, "end_s": "90"}).text
        assert "Write hours, minutes and seconds" in page
        assert f'value="{ambiguous}"' in page
    assert "lasts only 180 s" in client.post(address, {"start_s": "1:00:00", "end_s": "1:00:10"}).text
    assert client.post(address, {"start_s": "0:01:05,5", "end_s": "80 s"}).status_code == 302
    assert Recording.objects.get().reference_pose_s == [65.5, 80]
    page = client.get(address).text
    assert 'value="0:01:05.5"' in page
    assert 'value="0:01:20"' in page
    client.post(address, {"start_s": "nonsense", "clear": ""})
    assert Recording.objects.get().reference_pose_s is None


def test_on_the_command_line(short_day, tmp_path, jobs):
    (tmp_path / "left.csv").write_bytes(short_day["left"])

    def analyze(kind, pose):
        words = ["analyze", kind, f"--left={tmp_path / 'left.csv'}", f"--reference-pose={pose}"]
        return CliRunner().invoke(app, words, catch_exceptions=False)

    assert analyze("daily", "2:12.5").exit_code == 0
    assert jobs[0].reference_pose_s == (2, 12.5)
    for kind, pose, message in [
        *(("daily", pose, "Write START:END in seconds") for pose in ("", "12", "2-12", "0:02:0:12", "a:b")),
        *(("daily", pose, "end after it starts") for pose in ("12:2", "-1:9", "nan:9", "0:inf")),
        ("angles", "2:12", "Only a daily-life recording"),
    ]:
        with pytest.raises(InputError, match=message):
            analyze(kind, pose)
