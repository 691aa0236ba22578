import hashlib
from datetime import timedelta

import pytest
from django.core.files.base import ContentFile
from django.core.management import call_command
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from analysis.measures import Measurement
from analysis.results import AnalysisResult
from studies.models import ApiToken, Patient, Recording, Upload
from studies.services.runs import run_claim, run_fail, run_finish
from studies.services.tokens import token_create
from studies.services.uploads import upload_whole

STUDY = "/api/v1/studies/trial/"
JSON = "application/json"
SST_ALL_YES = {f"sst_{number:02}": 1 for number in range(1, 13)}


@pytest.fixture
def api(world):
    def with_token(name, can_write=True):
        token = token_create(user=world.users[name], name="test", can_write=can_write)
        return Client(enforce_csrf_checks=True, headers={"Authorization": f"Token {token}"})

    return with_token


def refusal(response, status):
    """The errors of a refusal, once its status and shape are checked."""
    assert response.status_code == status
    body = response.json()
    assert set(body) == {"detail", "errors"}
    assert isinstance(body["detail"], str) and body["detail"]
    assert all(isinstance(text, str) for messages in body["errors"].values() for text in messages)
    return body["errors"]


@pytest.mark.parametrize("header", ["", "Token", "Token wrong", "Token é b", "Bearer x"])
def test_without_a_valid_token_is_401(world, header):
    assert refusal(Client().get(STUDY, headers={"Authorization": header}), 401) == {}


def test_expired_token_is_401(api):
    client = api("admin")
    assert client.get(STUDY).status_code == 200
    ApiToken.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    refusal(client.get(STUDY), 401)


def test_read_only_token_cannot_write(api):
    client = api("admin", can_write=False)
    assert client.get(f"{STUDY}patients/").status_code == 200
    refusal(client.post(f"{STUDY}patients/", {"code": "N1", "centre": "A"}, JSON), 403)
    assert Patient.objects.count() == 1


def test_a_session_writes_only_with_its_csrf_token(world):
    client = Client(enforce_csrf_checks=True)
    client.force_login(world.admin)
    assert client.get(STUDY).status_code == 200
    refusal(client.post(f"{STUDY}patients/", {"code": "N1", "centre": "A"}, JSON), 403)


def test_from_enrolment_to_a_score(api):
    client = api("coordinator")
    patient = client.post(f"{STUDY}patients/", {"code": "N1", "centre": "A"}, JSON)
    assert patient.status_code == 201
    assert client.get(patient.json()["url"]).json() == patient.json()
    body = {"patient": "n1", "timepoint": "3m", "date": "2025-06-01"}
    visit = client.post(f"{STUDY}visits/", body, JSON).json()
    assert (visit["patient"], visit["centre"], visit["date"]) == ("N1", "A", "2025-06-01")
    body = {"visit": visit["url"], "instrument": "sst", "answers": SST_ALL_YES}
    response = client.post(f"{STUDY}responses/", body, JSON).json()
    change = {"answers": {"sst_02": 0}, "revision": response["revision"], "reason": "Typo"}
    assert client.patch(response["url"], change, JSON).status_code == 200
    [outcome] = client.get(visit["outcomes_url"]).json()["results"]
    assert (outcome["name"], outcome["value"], outcome["source"]) == ("sst", 11, "form")
    assert client.get(outcome["url"]).json()["results"] == [outcome]
    assert client.patch(visit["url"], {"date": None}, JSON).json()["date"] is None


def test_a_record_can_be_sent_back_with_a_change_and_its_reason(api, world):
    client = api("coordinator")
    [patient] = client.get(f"{STUDY}patients/").json()["results"]
    assert client.patch(patient["url"], {**patient, "age": 56, "reason": "Typo"}, JSON).json()["age"] == 56
    latest = world.patient.history.latest()
    assert (latest.history_change_reason, latest.history_user.username) == ("Typo", "coordinator")
    assert set(refusal(client.patch(patient["url"], {"centre": "B"}, JSON), 400)) == {"centre"}


@pytest.mark.parametrize(
    ("route", "body", "field"),
    [
        ("patients", {"code": "N"}, "centre"),
        ("patients", {"code": "alpha-7", "centre": "A"}, "non_field_errors"),
        ("patients", {"code": "N", "centre": "A", "afected_side": "left"}, "afected_side"),
        ("patients", {"code": "N", "centre": "A", "bmi": "nan"}, "bmi"),
        ("patients", {"code": "N", "centre": "A", "consent_date": "2999-01-01"}, "consent_date"),
        ("patients", [1], "non_field_errors"),
        ("visits", {"patient": "ALPHA-7", "timepoint": "9y"}, "timepoint"),
        ("visits", {"patient": "ALPHA-7", "timepoint": "baseline"}, "non_field_errors"),
        ("responses", {"instrument": "sst", "answers": {"sst_01": 7}}, "sst_01"),
        ("responses", {"instrument": "sst", "answers": {}, "visit": f"{STUDY}patients/1/"}, "visit"),
        ("recordings", {"files": [{"position": "left", "upload": "x"}]}, "files.0.upload"),
        ("recordings", {"files": []}, "files"),
    ],
)
def test_bad_bodies_name_their_field(api, world, route, body, field):
    if route in ("responses", "recordings"):
        body = {"visit": world.visit.pk, **body}
    assert set(refusal(api("coordinator").post(f"{STUDY}{route}/", body, JSON), 400)) == {field}


@pytest.mark.parametrize(
    "body",
    [
        "[" * 10**5,
        " " * 10**6 + '{"code": "N", "centre": "A"}',
        '{"sex": "\\ud800", "\\ud800x": 1}',
        "null",
        "{",
    ],
    ids=["deep", "large", "surrogate", "null", "cut"],
)
def test_unreadable_bodies_are_refused(api, body):
    refusal(api("coordinator").post(f"{STUDY}patients/", body, JSON), 400)


def test_bad_filters_name_their_field(api):
    client = api("coordinator")
    assert set(refusal(client.get(f"{STUDY}recordings/?visit={10**30}"), 400)) == {"visit"}
    assert set(refusal(client.get(f"{STUDY}responses/?visit=1.5"), 400)) == {"visit"}
    assert set(refusal(client.get(f"{STUDY}patients/?code=%00"), 400)) == {"code"}


def test_another_centres_record_answers_like_a_missing_one(api, world):
    client, visit = api("coordinator-b"), world.visit.pk
    for route, theirs, missing in [
        ("patients", {"code": "N", "centre": "A"}, {"centre": "Z"}),
        ("visits", {"patient": "ALPHA-7", "timepoint": "baseline"}, {"patient": "NONE"}),
        ("responses", {"visit": visit, "instrument": "sst", "answers": {}}, {"visit": 10**30}),
        ("recordings", {"visit": visit, "files": []}, {"visit": 999}),
    ]:
        answers = [client.post(f"{STUDY}{route}/", body, JSON) for body in (theirs, theirs | missing)]
        assert refusal(answers[0], 404) == refusal(answers[1], 404)
    for method in ("GET", "PATCH", "DELETE", "OPTIONS"):
        refusal(client.generic(method, f"{STUDY}patients/{world.patient.pk}/", "{broken", JSON), 404)
    refusal(client.get(f"{STUDY}visits/{visit}/outcomes/"), 404)
    assert client.get(f"{STUDY}visits/?patient=ALPHA-7").json()["results"] == []
    assert [centre["code"] for centre in client.get(STUDY).json()["centres"]] == ["B"]


@pytest.mark.parametrize("name", ["monitor", "statistician", "outsider"])
def test_access_is_checked_before_the_body(api, name):
    client = api(name)
    for route in ("patients", "visits", "responses", "recordings"):
        refusal(client.post(f"{STUDY}{route}/", "{broken", JSON), 404)
    refusal(client.patch(STUDY, "{broken", JSON), 404)
    refusal(client.post("/api/v1/studies/", "{broken", JSON), 404)


def test_staff_start_and_rename_a_study(api):
    client = api("admin")
    parts = {"centres": [{"code": "X", "name": "Ex"}], "timepoints": [{"code": "pre", "label": "Before"}]}
    study = client.post("/api/v1/studies/", {"slug": "new", "name": "New", **parts}, JSON).json()
    renamed = client.patch(study["url"], {"name": "Newer"}, JSON).json()
    assert renamed == {**study, **parts, "name": "Newer", "revision": 2}


def test_paging_gives_each_row_once_while_rows_are_added(api, world):
    client = api("admin")
    for code in "BCD":
        world.enrol(code)
    first = client.get(f"{STUDY}patients/?page_size=3").json()
    world.enrol("AAA")
    second = client.get(first["next"]).json()
    assert [row["code"] for row in first["results"] + second["results"]] == ["ALPHA-7", *"BCD", "AAA"]
    assert second == {"results": second["results"], "next": None}
    refusal(client.get(f"{STUDY}patients/?cursor=cD1hYmM="), 404)  # "p=abc"


@pytest.mark.parametrize("route", ["patients", "visits", "recordings"])
def test_lists_need_no_query_a_row(api, world, route):
    client, counts = api("admin"), []
    for code in "BC":
        world.record({"left": b"x"}, visit=world.add_visit(world.enrol(code)))
        with CaptureQueriesContext(connection) as queries:
            assert client.get(f"{STUDY}{route}/").status_code == 200
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_recording_from_attached_files(api, world):
    parts = [ContentFile(b"one", "l1.csv"), ContentFile(b"two", "l2.csv")]
    response = api("uploader").post(f"{STUDY}recordings/", {"visit": world.visit.pk, "left": parts})
    assert (response.status_code, response.json()["state"]) == (201, "queued")
    assert response.json()["files"] == [
        {
            "position": "left",
            "name": name,
            "size": 3,
            "sha256": hashlib.sha256(content).hexdigest(),
            "options": {},
            "task": "",
        }
        for name, content in (("l1.csv", b"one"), ("l2.csv", b"two"))
    ]


def test_refused_files_leave_nothing_behind(api, world, settings):
    settings.UPLOAD_MAX_BYTES = 4
    files = {"left": ContentFile(b"ok", "l.csv"), "right": ContentFile(b"too long", "r.csv")}
    refusal(api("uploader").post(f"{STUDY}recordings/", {"visit": world.visit.pk, **files}), 413)
    assert (Upload.objects.count(), Recording.objects.count()) == (0, 0)


def test_recording_from_uploads_by_id_or_address(api, world):
    left, right = (upload_whole(user=world.admin, name="a", file=ContentFile(b"x")).pk for _ in range(2))
    files = [
        {"position": "left", "upload": str(left)},
        {"position": "right", "upload": f"http://testserver/api/v1/uploads/{right}/"},
    ]
    body = {"visit": world.visit.pk, "kind": "daily", "files": files}
    assert set(refusal(api("uploader").post(f"{STUDY}recordings/", body, JSON), 400)) == {"files"}
    recording = api("admin").post(f"{STUDY}recordings/", body, JSON).json()
    assert [file["position"] for file in recording["files"]] == ["left", "right"]


def test_a_recording_shows_failure_rerun_result_and_staleness(api, world):
    client, recording = api("coordinator"), world.record({"left": b"x"})
    url = f"{STUDY}recordings/{recording.pk}/"
    run_fail(run_claim(recording.latest_run.pk), "Not a logger file.")
    assert client.get(url).json().items() >= {"state": "failed", "error": "Not a logger file."}.items()

    rerun = client.post(f"{url}rerun/")
    assert (rerun.status_code, rerun.json()["state"], rerun.json()["outcomes"]) == (202, "queued", None)
    outcomes = {"ws_left": Measurement(12.0), "ws_right": Measurement.missing("No sensor.")}
    result = AnalysisResult(
        outcomes=outcomes, warnings=["Short."], tables={}, summary={}, version="1", settings={}
    )
    run_finish(run_claim(recording.latest_run.pk), result, {})
    done = client.get(url).json()
    assert (done["state"], done["progress"], done["warnings"]) == ("done", 1, ["Short."])
    assert done["outcomes"] == {"ws_left": 12, "ws_right": None}
    assert done["missing_reasons"] == {"ws_right": "No sensor."}
    assert api("uploader").get(url).json()["outcomes"] == done["outcomes"]

    client.patch(f"{STUDY}patients/{world.patient.pk}/", {"affected_side": "left"}, JSON)
    assert client.get(url).json()["outcomes"] is None


def test_schema_is_valid_and_has_no_warnings(tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yml")
    assert "/api/v1/studies/{slug}/comparisons/" in (tmp_path / "schema.yml").read_text()


def test_schema_and_docs_need_a_user_and_no_inline_script(api):
    for url in ("/api/v1/schema/", "/api/v1/docs/"):
        assert Client().get(url).status_code == 401
        assert api("outsider").get(url).status_code == 200
    assert Client().get("/api/v1/docs/", headers={"Accept": "text/html"}).url.startswith("/accounts/login/")
    page = api("outsider").get("/api/v1/docs/").text
    assert page.count("<script") == page.count('<script src="/') == 3
