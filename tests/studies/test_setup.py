import datetime
import io
from urllib.parse import urlsplit

import pytest
from django.core import serializers
from django.core.exceptions import ValidationError
from django.test import Client
from django.utils import timezone

from acromion.cli.server import create_admin
from analysis.errors import InputError
from studies.models import AuditEntry, Patient, Study, User
from studies.models.invitations import Invitation
from studies.services.members import member_remove, member_update
from studies.services.studies import member_add
from studies.services.timepoints import timepoint_create, timepoint_remove, timepoint_update
from tests.world import PASSWORD

SETUP, API, JSON = "/studies/trial/setup/", "/api/v1/studies/trial/", "application/json"
NEW_PASSWORD = "another long password"


def invite(client, email="new@example.org", **fields):
    body = {"email": email, "role": "coordinator", "centre": "B", **fields}
    made = client.post(f"{API}invitations/", body, JSON).json()
    return made["url"], urlsplit(made["accept_url"]).path


def sign_up(link, username="newcomer", password=NEW_PASSWORD, again=None, client=None):
    typed = {"username": username, "password": password, "password_again": again or password}
    return (client or Client()).post(link, typed)


def roles(username):
    return set(User.objects.get(username=username).memberships.values_list("role", "centre__code"))


def test_a_study_is_set_up_in_the_pages(client_of):
    client, setup = client_of("admin"), "/studies/cuff/setup/"
    assert (
        "Add the first centre" in client.post("/new-study/", {"name": "C", "slug": "cuff"}, follow=True).text
    )
    assert "slug" in client.post("/new-study/", {"name": "C", "slug": "cuff"}).context["form"].errors
    client.post(f"{setup}centres/new/", {"name": "North", "code": "N", "enrolment_target": 40})
    details = {"name": "Cuff", "min_wear_min": 60, "max_days_from_visit": 7}
    client.post(f"{setup}details/", {**details, "eligibility_criteria": " Adult \r\n\r\nConsents\n"})
    weeks = {"label": "6 weeks", "code": "6w", "window_from_day": 35, "window_to_day": 49}
    client.post(f"{setup}timepoints/new/", {**weeks, "position": 2, "collects": ["vas"]})

    study = Study.objects.get(slug="cuff")
    assert (study.eligibility_criteria, study.min_wear_min) == (["Adult", "Consents"], 60)
    assert [point.code for point in study.timepoints.all()] == ["baseline", "6w", "3m", "6m", "12m"]
    assert study.timepoints.get(code="6w").collects == ["vas"]
    assert study.timepoints.get(code="3m").collects == ["dash", "sst", "ases", "constant", "daily"]
    assert "0 of 40 enrolled" in client.get("/studies/cuff/patients/").text
    client.post(f"{setup}timepoints/{study.timepoints.get(code='6w').pk}/remove/")
    assert list(study.timepoints.values_list("order", flat=True)) == [0, 1, 2, 3]


def test_centres_and_timepoints_in_the_api(world, client_of):
    client = client_of("admin")
    world.enrol("C", group="control")
    Patient.objects.filter(pk=world.enrol("W").pk).update(status="withdrawn")
    alpha = client.get(f"{API}centres/").json()["results"][0]
    assert (alpha["enrolled"], alpha["withdrawn"], alpha["controls"]) == (2, 1, 1)
    changed = client.patch(alpha["url"], {"enrolment_target": 9}, JSON).json()
    assert changed == alpha | {"enrolment_target": 9, "revision": 2}
    assert "code" in client.patch(alpha["url"], {"code": "Z"}, JSON).json()["errors"]
    assert "code" in client.post(f"{API}centres/", {"code": "a", "name": "Again"}, JSON).json()["errors"]
    assert client.post(f"{API}centres/", {"code": "G", "name": "Gamma"}, JSON).json()["enrolled"] == 0

    point = client.post(f"{API}timepoints/", {"code": "2y", "label": "2 years"}, JSON).json()
    assert point["position"] == 5
    assert client.patch(point["url"], {"position": 1}, JSON).json()["position"] == 1
    assert [row["code"] for row in client.get(API).json()["timepoints"]][:2] == ["2y", "baseline"]
    assert client_of("coordinator").delete(point["url"]).status_code == 404
    assert client.delete(point["url"]).status_code == 204


def test_a_bad_timepoint_is_refused_by_field(world):
    for fields, field in [
        ({"code": "Controls"}, "code"),
        ({"code": "3M"}, "code"),
        ({"window_from_day": 5}, "window_to_day"),
        ({"window_from_day": 5, "window_to_day": 4}, "window_to_day"),
        ({"collects": ["womac"]}, "collects"),
        ({"position": 6}, "position"),
    ]:
        with pytest.raises(ValidationError) as refusal:
            timepoint_create(user=world.admin, study=world.study, **{"code": "x", "label": "X", **fields})
        assert list(refusal.value.message_dict) == [field]
    assert world.study.timepoints.count() == 4


def test_a_timepoint_in_use_stays(world, client_of):
    baseline = world.timepoint("baseline")
    assert "must stay" in client_of("admin").post(f"{SETUP}timepoints/{baseline.pk}/remove/").text
    with pytest.raises(ValidationError, match="must stay"):
        timepoint_update(user=world.admin, timepoint=baseline, code="pre")
    Study.objects.update(is_locked=True)
    with pytest.raises(ValidationError, match="locked"):
        timepoint_remove(user=world.admin, timepoint=world.timepoint("3m"))


def test_a_changed_window_raises_and_closes_queries(world):
    patient = world.enrol("P", surgery_date=datetime.date(2025, 1, 1))
    visit = world.add_visit(patient, "3m", datetime.date(2025, 4, 1))  # Day 90.
    for last_day, open_queries in [(89, 1), (90, 0)]:
        timepoint_update(user=world.admin, timepoint=visit.timepoint, window_to_day=last_day)
        assert visit.queries.filter(state="open").count() == open_queries


def test_the_last_admin_stays_and_one_who_leaves_takes_their_links(world, client_of):
    client, own = client_of("admin"), world.admin.memberships.get()
    _, link = invite(client, role="admin", centre=None)
    with pytest.raises(ValidationError, match="last study admin"):
        member_remove(user=world.admin, membership=own)
    with pytest.raises(ValidationError, match="last study admin"):
        member_update(user=world.admin, membership=own, role="monitor")
    assert Client().get(link).status_code == 200
    member_add(user=world.admin, study=world.study, member=world.users["outsider"], role="admin")
    assert client.post(f"{SETUP}members/{own.pk}/remove/").url == "/"
    assert (roles("admin"), Client().get(link).status_code) == (set(), 404)


def test_a_role_changes_and_the_trail_says_so(world, client_of):
    client, member = client_of("admin"), world.users["uploader"].memberships.get()
    page, url = f"{SETUP}members/{member.pk}/", f"{API}members/{member.pk}/"
    assert "centre" in client.post(page, {"role": "monitor", "centre": ""}).context["form"].errors
    client.post(page, {"role": "monitor", "centre": "B"})
    assert roles("uploader") == {("monitor", "B")}
    assert AuditEntry.objects.first().changes["role"] == ["uploader", "monitor"]
    assert "centre" in client.patch(url, {"role": "statistician"}, JSON).json()["errors"]
    assert client.patch(url, {"role": "statistician", "centre": None}, JSON).json()["centre"] is None
    client.delete(url)
    assert roles("uploader") == set()


def test_an_invitation_is_mailed_and_works_once(client_of, mailoutbox, django_capture_on_commit_callbacks):
    admin, offer = client_of("admin"), {"email": "new@example.org", "role": "uploader", "centre": "A"}
    with django_capture_on_commit_callbacks(execute=True):
        link = admin.post(f"{SETUP}invitations/new/", offer).context["link"]
        assert mailoutbox == []
    assert (mailoutbox[0].to, link in mailoutbox[0].body) == (["new@example.org"], True)
    rows = [*Invitation.objects.all(), *Invitation.history.all(), *AuditEntry.objects.all()]
    kept = serializers.serialize("json", rows) + admin.get(SETUP).text + admin.get(f"{API}invitations/").text
    assert link.split("/")[-2] not in kept

    client = Client()
    assert client.get(sign_up(link, client=client).url).status_code == 200
    assert roles("newcomer") == {("uploader", "A")}
    assert not User.objects.get(username="newcomer").is_staff
    assert sign_up(link, "second").status_code == client_of("outsider").post(link).status_code == 404


def test_a_refused_sign_up_keeps_the_link_and_touches_no_account(world, client_of):
    User.objects.filter(username="outsider").update(email="known@example.org")
    _, link = invite(client_of("admin"), "known@example.org")
    for typed, field in [
        ({"username": "OUTSIDER"}, "username"),
        ({"username": "known@example.org"}, "username"),
        ({"username": "two words"}, "username"),
        ({"password": "short"}, "password"),
        ({"again": "something else"}, "password_again"),
    ]:
        assert list(sign_up(link, **typed).context["form"].errors) == [field]
    assert sign_up(link).status_code == 302
    assert User.objects.get(username="outsider").check_password(PASSWORD)
    assert roles("outsider") == set()


def test_an_existing_account_accepts_by_posting(client_of):
    _, link = invite(client_of("admin"))
    client = client_of("outsider")
    assert "Accept invitation" in client.get(link).text
    assert roles("outsider") == set()
    sign_up(link, "outsider", client=client)
    assert roles("outsider") == {("coordinator", "B")}
    assert User.objects.get(username="outsider").check_password(PASSWORD)


def test_revoked_and_expired_links_do_not_work(client_of):
    admin = client_of("admin")
    url, revoked = invite(admin)
    admin.delete(url)
    assert (sign_up(revoked).status_code, admin.get(url).json()["state"]) == (404, "revoked")
    url, expired = invite(admin)
    Invitation.objects.update(expires_at=timezone.now() - datetime.timedelta(seconds=1))
    assert (sign_up(expired).status_code, admin.get(url).json()["state"]) == (404, "expired")
    unplaced = admin.post(f"{API}invitations/", {"email": "a@example.org", "role": "monitor"}, JSON)
    assert "centre" in unplaced.json()["errors"]


def test_the_menu_marks_the_section_of_a_page_inside_it(world, client_of):
    client = client_of("admin")
    for page, label in [("", "To do"), (f"visits/{world.visit.pk}/", "Patients"), ("reruns/", "Set-up")]:
        tabs = client.get(f"/studies/trial/{page}").context["tabs"]
        assert [tab.label for tab in tabs if tab.is_current] == [label]
    tabs = client_of("uploader").get("/studies/trial/").context["tabs"]
    assert [tab.label for tab in tabs] == ["To do", "Patients", "Recordings"]


def test_create_admin_makes_a_staff_account_and_changes_none(db, monkeypatch):
    monkeypatch.setattr("acromion.cli.server.set_up_django", lambda: None)
    monkeypatch.setattr("sys.stdin", io.StringIO())
    monkeypatch.delenv("ACROMION_ADMIN_PASSWORD", raising=False)
    with pytest.raises(InputError, match="ACROMION_ADMIN_PASSWORD"):
        create_admin("first", "first@example.org")
    monkeypatch.setenv("ACROMION_ADMIN_PASSWORD", PASSWORD)
    create_admin("first", "first@example.org")
    monkeypatch.setenv("ACROMION_ADMIN_PASSWORD", NEW_PASSWORD)
    with pytest.raises(InputError, match="taken"):
        create_admin("first", "first@example.org")
    account = User.objects.get()
    assert (account.is_staff, account.is_superuser, account.check_password(PASSWORD)) == (True, False, True)
