"""Study settings, whole-study reruns, and the warning about mixed methods."""

import csv
from dataclasses import dataclass, field

import pytest
from django.urls import reverse

from analysis.settings import Settings, flatten
from frontend.forms.settings import SettingsForm
from studies.models import AnalysisRun, Outcome
from studies.selectors.reruns import outdated_count
from studies.selectors.settings import SETTINGS_GROUPS, SettingsGroup
from studies.services.responses import response_save
from studies.services.settings import settings_update
from studies.tasks import analyse

CONSTANT = {
    **dict.fromkeys(["constant_pain", "constant_sleep", "constant_work", "constant_recreation"], 0),
    **dict.fromkeys(["constant_hand_height", "constant_ir", "constant_flexion"], 0),
    **{f"constant_er_{number}": 0 for number in range(1, 6)},
    **{"constant_abduction": 90, "constant_strength_kg": 5},
}


def work():
    while run := AnalysisRun.objects.filter(state="queued").last():
        analyse(run.pk)


def post_settings(client, group, **changes):
    address = reverse("settings", args=["trial", group])
    shown = {
        field.name: "" if field.value() is None else field.value()
        for field in client.get(address).context["form"]
    }
    return client.post(address, shown | changes)


@pytest.fixture
def two_visits(world, short_day):
    later = world.add_visit(world.patient, "3m")
    # A further empty line makes it another file with the same signal.
    world.record({"left": short_day["left"]})
    world.record({"left": short_day["left"] + b"\n"}, later)
    work()
    return world.visit, later


@pytest.mark.parametrize("group", SETTINGS_GROUPS.values(), ids=SETTINGS_GROUPS)
def test_every_setting_is_on_the_page(group):
    labelled = [name for labels in group.labels.values() for name in labels]
    assert sorted(labelled) == sorted(flatten(group.settings().as_dict()))


@pytest.mark.parametrize("group", SETTINGS_GROUPS)
def test_saving_the_page_as_it_is_changes_nothing(world, client_of, group):
    assert post_settings(client_of("admin"), group).status_code == 302
    assert world.study.history.count() == 1


def test_a_setting_with_fixed_choices_is_a_select():
    @dataclass(frozen=True)
    class Inner:
        axis: str = field(default="", metadata={"choices": {"+x": "Forward"}})

    @dataclass(frozen=True)
    class Outer(Settings):
        rule: str = field(default="new", metadata={"choices": {"new": "Today's", "old": "The thesis's"}})
        inner: Inner = field(default_factory=Inner)

    def form(data):
        group = SettingsGroup("Made up", Outer, {"All": {"rule": "Rule", "inner.axis": "Axis"}})
        return SettingsForm(data, group=group, chosen=Outer(rule="old").as_dict())

    assert '<option value="old" selected>The thesis&#x27;s</option>' in str(form(None)["rule"])
    assert '<option value="" selected>Not set</option>' in str(form(None)["inner.axis"])
    assert form({"rule": "new", "inner.axis": ""}).is_valid()
    assert set(form({"rule": "", "inner.axis": "+q"}).errors) == {"rule", "inner.axis"}


def test_contradicting_or_unknown_settings_are_refused(world, client_of):
    admin = client_of("admin")
    assert "must be below fast_above_dps" in post_settings(admin, "daily", medium_from_dps="150").text
    answer = admin.patch(
        "/api/v1/studies/trial/settings/daily/", {"posture": {"stpes": 3}}, "application/json"
    )
    assert (answer.status_code, "posture.stpes" in answer.json()["detail"]) == (400, True)
    answer = admin.patch(
        "/api/v1/studies/trial/settings/daily/", {"posture": {"min_steps": 8}}, "application/json"
    )
    assert (answer.json()["posture"]["min_steps"], answer.json()["window_s"]) == (8, 5)


def test_scoring_settings_rescore_at_once(world, client_of):
    response_save(user=world.admin, visit=world.visit, instrument="constant", side="right", answers=CONSTANT)
    changes = {"constant_points_per_kg": "2,0", "constant_norms_female": "18-99: 70"}
    post_settings(client_of("admin"), "scoring", **changes)
    values = dict(Outcome.objects.values_list("name", "value"))
    assert (values["constant_affected"], values["constant_relative_affected_pct"]) == (4 + 10, 20)


def test_a_rerun_goes_one_at_a_time_and_lists_what_changed(world, client_of, two_visits):
    fast = Outcome.objects.filter(name="movements_left_fast_per_h").values_list("value", flat=True)
    before = fast.first()
    assert before > 0
    study = settings_update(
        user=world.admin, study=world.study, group="daily", changes={"fast_above_dps": 2000}
    )
    assert (outdated_count(user=world.admin, study=study), fast.first()) == (2, before)

    admin = client_of("admin")
    page = admin.post(reverse("reruns", args=["trial"]))["Location"]
    assert AnalysisRun.objects.filter(state="queued").count() == 1
    assert "already being analysed" in admin.post(reverse("reruns", args=["trial"])).text
    assert "0 of 2 recordings done" in admin.get(page).text
    work()
    assert "2 of 2 recordings done. With changed values: 2" in admin.get(page).text
    assert admin.get("/api/v1/studies/trial/reruns/").json()["results"][0]["finished_at"]
    assert (outdated_count(user=world.admin, study=study), list(fast.all())) == (0, [0, 0])

    changes = list(csv.DictReader(admin.get(f"{page}changes.csv").getvalue().decode().splitlines()))
    assert all("fast" in row["outcome"] or "medium" in row["outcome"] for row in changes)
    row = next(row for row in changes if row["outcome"] == "movements_left_fast_per_h")
    assert (float(row["before"]), float(row["after"])) == (before, 0)


@pytest.mark.parametrize(
    ("difference", "warning"),
    [
        ({"version": "0.9"}, "mix algorithm versions: 0.9 (n = 1)"),
        ({"settings_hash": "x"}, "different settings"),
    ],
)
def test_statistics_warn_of_mixed_methods(client_of, two_visits, difference, warning):
    client, query = client_of("statistician"), "?outcome=ws_left&first=baseline&second=3m"
    assert client.get(f"/api/v1/studies/trial/comparisons/{query}").json()["warnings"] == []
    AnalysisRun.objects.filter(recording__visit=two_visits[0]).update(**difference)
    assert warning in client.get(f"/api/v1/studies/trial/comparisons/{query}").json()["warnings"][0]
    assert warning in client.get(f"/studies/trial/cohort/{query}").text
