"""The sheet on putting the sensors on, and the ways to it."""

import pytest
from django.urls import reverse

from studies.models import Recording
from studies.services.execution import run_execute
from studies.services.settings import settings_update

SHEET = "/studies/trial/recordings/sensor-sheet/"


def test_the_sheet_gives_the_studys_own_mounting(world, client_of):
    client = client_of("uploader")
    assert "does not say which way round" in client.get(SHEET).text
    mounting = {"left_forward_axis": "-z", "calibration_within_s": 90}
    settings_update(user=world.admin, study=world.study, group="daily", changes={"mounting": mounting})
    page = client.get(SHEET).text
    assert "Left sensor: its <strong>-z</strong> axis points forward" in page
    assert "Right sensor: any way round" in page
    assert "in the first 90 seconds" in page
    assert "does not say which way round" not in page


def test_only_a_daily_upload_leads_to_it(world, client_of):
    address = reverse("upload", args=["trial", world.visit.pk])
    assert SHEET in client_of("uploader").get(address).text
    assert SHEET not in client_of("uploader").get(address, {"kind": "angles"}).text


@pytest.mark.parametrize(
    ("code", "sheet", "pose"),
    [("up_unknown", True, True), ("swap_sides", True, False), ("gaps", False, False)],
)
def test_a_finding_leads_to_its_cure(world, client_of, short_day, code, sheet, pose):
    recording = world.record({"left": short_day["left"]})
    run_execute(recording.latest_run.pk)
    Recording.objects.update(findings=[{"code": code, "severity": "warning", "message": "Hm.", "advice": ""}])
    for user, may_mark in (("uploader", pose), ("monitor", False)):
        page = client_of(user).get(reverse("recording", args=["trial", recording.pk])).text
        findings = page.partition('class="findings"')[2].partition("</ul>")[0]
        assert (SHEET in findings, 'href="#reference-pose"' in findings) == (sheet, may_mark)
        assert ('id="reference-pose"' in page) == (user == "uploader")
