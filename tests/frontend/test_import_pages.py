import re

from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from studies.models import Outcome

CONTENT = b"id;visit;date;<b>total</b>\nN1;3m;01/02/2025;90\n"


def upload(client, address, content=CONTENT):
    return client.post(address, {"files": [SimpleUploadedFile("scores.csv", content)]})


def test_from_upload_to_apply_in_the_pages(client_of):
    client = client_of("coordinator")
    columns = upload(client, "/studies/trial/imports/").url
    page = client.get(columns + "preview/", follow=True)
    assert "1 February 2025" in page.text
    assert "<b>total" not in page.text
    (form,) = page.context["forms"]
    choices = {
        form.question_fields()[0].html_name: "dmy",
        form.column_rows()[3][0].html_name: "DASH as the sum of its 30 items",
    }
    preview = client.post(columns, choices, follow=True)
    assert "2025-02-01" in preview.text
    stale = client.post(columns + "preview/", {"fingerprint": "old"})
    assert "changed since the preview" in stale.text
    assert f'value="{preview.context["plan"].fingerprint}"' in stale.text
    done = client.post(
        columns + "preview/", {"fingerprint": preview.context["plan"].fingerprint}, follow=True
    )
    assert "Totals: 1." in done.text
    assert Outcome.objects.get(name="dash").value == 50


def test_from_upload_to_apply_in_the_api(client_of):
    client = client_of("coordinator")
    url = upload(client, "/api/v1/studies/trial/imports/").json()["url"]
    assert client.get(url + "preview/").json()["files"][0]["questions"][0]["key"] == "dates:date"
    choices = {"name": "scores.csv", "columns": {"<b>total</b>": "sst"}, "answers": {"dates:date": "mdy"}}
    preview = client.patch(url + "preview/", {"files": [choices]}, content_type="application/json").json()
    assert preview["warnings"][0]["place"] == {"file": "scores.csv", "row": 2, "column": "<b>total</b>"}
    body = {"fingerprint": preview["fingerprint"]}
    assert client.post(url + "apply/", body, content_type="application/json").status_code == 400
    applied = client.post(url + "apply/", body | {"accept_warnings": True}, content_type="application/json")
    assert applied.json()["counts"] == {"patients": 1, "visits": 1, "questionnaires": 0, "totals": 1}
    assert Outcome.objects.get(name="sst").value == 90


def test_the_list_and_the_preview_use_a_fixed_number_of_queries(world, client_of):
    client = client_of("coordinator")

    def queries(codes):
        for code in codes:
            world.add_visit(world.enrol(code))
        content = "id,visit,dash\n" + "".join(f"{code},baseline,5\n" for code in codes)
        columns = upload(client, "/studies/trial/imports/", content.encode()).url
        with CaptureQueriesContext(connection) as captured:
            assert client.get("/studies/trial/imports/").status_code == 200
            assert client.get(columns + "preview/").status_code == 200
        return len(captured)

    assert queries("a") == queries("bcdef")


def test_the_whole_form_sent_back_still_follows_the_answers(client_of):
    client = client_of("coordinator")
    columns = upload(client, "/studies/trial/imports/", b"id,SST 1,SST 2\nN1,3,9\n").url

    def send(**changes):
        (form,) = client.get(columns).context["forms"]
        typed = {field.html_name: field.value() or "" for field in form}
        typed[form.question_fields()[0].html_name] = "sst"
        return client.post(columns, typed | {form.add_prefix(k): v for k, v in changes.items()}, follow=True)

    assert "Which timepoint is “1”" in send().text
    plan = send(column1_timepoint="baseline", column2_timepoint="6m").context["plan"]
    assert [(c.visit, c.new) for c in plan.changes if "Total" in c.what] == [("Baseline", 3), ("6 months", 9)]


def test_a_columns_timepoint_in_the_api(client_of):
    client = client_of("coordinator")
    url = upload(client, "/api/v1/studies/trial/imports/", b"id,DASH pre,DASH T2\nN1,50,9\n").json()["url"]
    choices = {"files": [{"name": "scores.csv", "timepoints": {"DASH T2": "6m"}}]}
    preview = client.patch(url + "preview/", choices, content_type="application/json").json()
    assert preview["ready"]
    assert preview["files"][0]["timepoints"] == {"DASH pre": "baseline", "DASH T2": "6m"}


def test_an_empty_or_absent_file_gets_a_cure(client_of):
    client = client_of("coordinator")
    for address, cure in {"": "Choose a CSV file", "/api/v1": "Send each CSV file"}.items():
        assert "needs a row of headings" in upload(client, f"{address}/studies/trial/imports/", b"").text
        assert cure in client.post(f"{address}/studies/trial/imports/", {"files": "scores.csv"}).text


def test_only_columns_that_can_have_a_timepoint_offer_one(client_of):
    client = client_of("coordinator")

    def offered(content):
        page = client.get(upload(client, "/studies/trial/imports/", content).url)
        return re.findall(r'aria-label="Timepoint of ([^"]+)"', page.text)

    assert offered(b"id,age,DASH pre,other\nN1,50,9,1") == ["DASH pre", "other"]
    assert offered(b"id,visit,DASH pre,sst,other\nN1,3m,9,1,1") == ["DASH pre"]
