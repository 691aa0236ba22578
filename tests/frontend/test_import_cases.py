"""Coordinators' spreadsheets from the folder of cases, through the pages and through the API."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from studies.models import Outcome, Patient, Response, Visit

pytestmark = pytest.mark.cases


def by_api(client, file, answers):
    url = client.post("/api/v1/studies/trial/imports/", {"files": [file]}).json()["url"]
    assert {q["key"] for q in client.get(url + "preview/").json()["files"][0]["questions"]} == set(answers)
    choices = {"files": [{"name": file.name, "answers": answers}]}
    preview = client.patch(url + "preview/", choices, content_type="application/json").json()
    body = {"fingerprint": preview["fingerprint"], "accept_warnings": True}
    assert client.post(url + "apply/", body, content_type="application/json").status_code == 200
    return [note["message"] for note in preview["warnings"]]


def by_pages(client, file, answers):
    url = client.post("/studies/trial/imports/", {"files": [file]}).url
    (form,) = client.get(url).context["forms"]
    assert set(form.sheet.questions) == set(answers)
    typed = {field.html_name: field.value() or "" for field in form}
    typed |= {form.add_prefix(q.token): answers[key] for key, q in form.sheet.questions.items()}
    plan = client.post(url, typed, follow=True).context["plan"]
    assert (
        client.post(url + "preview/", {"fingerprint": plan.fingerprint, "accept_warnings": "on"}).status_code
        == 302
    )
    return [note.message for note in plan.warnings]


@pytest.fixture(params=[by_api, by_pages])
def load(request, cases, client_of):
    def run(name, answers=None):
        file = SimpleUploadedFile(name, (cases / "imports" / name).read_bytes())
        return request.param(client_of("coordinator"), file, answers or {})

    return run


def values(code, name):
    rows = Outcome.objects.filter(visit__patient__code=code, name=name).exclude(value=None)
    return dict(rows.values_list("visit__timepoint__code", "value"))


def visits(code):
    return {v.timepoint.code: v.date and str(v.date) for v in Visit.objects.filter(patient__code=code)}


def new_patients(field):
    return list(Patient.objects.exclude(code="ALPHA-7").values_list(field, flat=True))


def test_wide(load):
    load("wide.csv", {"arm:constant_score": "affected"})
    assert values("W-01", "dash") == {"baseline": 55, "3m": 40, "6m": 25, "12m": 10}
    assert values("W-02", "constant_affected") == {"baseline": 30, "3m": 48}


def test_two_header_rows(load):
    load("two-header-rows.xlsx")
    assert visits("X-01") == {"baseline": "2026-06-05", "3m": "2026-09-10"}
    assert visits("X-02") == {"baseline": "2026-06-06"}
    assert values("X-01", "dash") == {"baseline": 52.5, "3m": 30}
    assert values("X-01", "sst") == {"baseline": 4, "3m": 8}
    assert new_patients("affected_side") == ["right", "left"]


def test_empty_visits_and_unsaved_forms(load):
    load("empty-visit-rows.csv")
    load("redcap-unsaved-forms.csv")
    assert (set(visits("T-01")), set(visits("RC-1"))) == ({"baseline"}, {"baseline", "3m"})
    assert Response.objects.get().visit.timepoint.code == "baseline"


def test_missing_999(load):
    load("missing-999.csv", {"missing:999": "missing"})
    assert (values("M-01", "dash"), values("M-02", "dash")) == ({}, {"baseline": 40})


def test_side_column(load):
    load("side-column.csv", {"side:Side": "affected"})
    assert new_patients("affected_side") == ["right", "left"]
    assert [values("E-01", f"{name}_affected")["baseline"] for name in ("constant", "ases")] == [40, 35]


def test_zeros(load):
    assert load("zeros-1.csv") == []
    assert load("zeros-2.csv")[0].startswith("1 looks like the enrolled 001")


def test_summary_row(load):
    load("summary-row.csv", {"row:mean": "(none)", "timepoint": "baseline"})
    assert new_patients("code") == ["S-01", "S-02"]


def test_na_arm(load):
    load("na-arm.csv")
    assert new_patients("treatment_arm") == ["Single row", "", "Single row"]
    assert new_patients("pathology") == ["Cuff tear", "", ""]


def test_vas_numbered(load):
    load("vas-numbered.csv", {"numbered:vas": "(none)"})
    assert visits("V-01") == {}
