"""Putting right sensors that were in each other's places."""

import html
import re

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from studies.models import AnalysisRun, Outcome, Recording, RecordingFile
from studies.selectors.recording_changes import recording_changes
from studies.services import recordings
from studies.services.exchanges import segments_moved
from studies.services.execution import run_execute
from studies.services.outcomes import outcomes_refresh

ARM_AND_TRUNK = {"right": "trunk", "trunk": "right"}
CYCLE = {"left": "right", "right": "trunk", "trunk": "left"}
SWAP_FOUND = {"code": "swap_trunk", "severity": "fault", "message": "They are exchanged.", "advice": ""}


def positions():
    """By the position that each file was uploaded at."""
    return {file.name.removesuffix(".csv"): file.position for file in RecordingFile.objects.all()}


def stopped(world, contents, moves):
    """An analysed recording whose stored quality report proposes these moves."""
    recording = world.record(contents)
    run_execute(recording.latest_run.pk)
    quality = recording.latest_run.quality | {"findings": [SWAP_FOUND], "exchange": moves}
    AnalysisRun.objects.update(quality=quality)
    outcomes_refresh(world.visit, user=None)
    return recording


def offer(client, recording):
    """The quality card's form: its address, its fields and its button's words. None without one."""
    page = client.get(reverse("recording", args=["trial", recording.pk])).text
    form = re.search(r'<form method="post" action="([^"]*/exchange/)"(.*?)<button>(.*?)</button>', page, re.S)
    return form and (
        form[1],
        dict(re.findall(r'name="(\w+)" value="(\w+)"', form[2])),
        html.unescape(form[3]),
    )


@pytest.mark.parametrize(
    ("moves", "words"),
    [
        (ARM_AND_TRUNK, "Exchange right arm and trunk"),
        ({"right": "left", "left": "right"}, "Exchange left arm and right arm"),
        (
            CYCLE,
            "Move the files from left arm to right arm, from right arm to trunk and from trunk to left arm",
        ),
        ({"right": "trunk"}, "Move the file from right arm to trunk"),
    ],
)
def test_the_offered_exchange_is_made_once_however_often_it_is_sent(
    world, short_day, client_of, moves, words
):
    contents = {position: short_day[position] for position in {"left", *moves}}
    recording, client = stopped(world, contents, moves), client_of("uploader")
    assert offer(client_of("monitor"), recording) is None
    address, fields, button = offer(client, recording)
    assert button == f"{words}, and analyse again"

    assert "nothing more was done" not in client.post(address, fields, follow=True).text
    assert "nothing more was done" in client.post(address, fields, follow=True).text
    expected = {position: moves.get(position, position) for position in contents}
    assert positions() == expected
    assert {file["name"][:-4]: file["position"] for file in recording.latest_run.inputs["files"]} == expected
    assert recording.runs.count() == 2
    assert offer(client, recording) is None


def test_an_exchange_withdraws_results_and_acceptance_and_can_be_undone_by_hand(world, short_day, client_of):
    recording, client = stopped(world, short_day, CYCLE), client_of("coordinator")
    recordings.recording_accept(user=world.admin, recording=recording, reason="Looks fine.")
    assert Outcome.objects.get(name="worn_min").value
    recordings.recording_exchange(user=world.admin, recording=recording, moves=CYCLE)
    assert (Outcome.objects.get(name="worn_min").value, Recording.objects.get().accepted_faults) == (None, [])
    assert recording_changes(user=world.admin, recording=recording)[0]["what"] == (
        "Files were moved: left arm to right arm; right arm to trunk; trunk to left arm."
    )
    address = reverse("recording-exchange", args=["trial", recording.pk])
    assert "Two sensors would be on the trunk" in client.post(address, {"left": "trunk"}).text
    client.post(address, {new: old for old, new in CYCLE.items()})
    assert positions() == {position: position for position in short_day}


@pytest.mark.parametrize(
    ("moves", "message"),
    [
        ({"right": "left"}, "Two sensors would be on the left arm"),
        ({"left": "trunk", "right": "trunk"}, "Two sensors would be on the trunk"),
        ({"left": "left_acromion"}, "one of: left, right, trunk"),
        ({"left": "left"}, "No file would move"),
        ({"trunk": "left"}, "No file would move"),
        ({}, "No file would move"),
    ],
)
def test_an_impossible_exchange_is_refused(world, moves, message):
    recording = world.record({"left": b"a", "right": b"b"})
    with pytest.raises(ValidationError, match=message):
        recordings.recording_exchange(user=world.admin, recording=recording, moves=moves)
    assert positions() == {"left": "left", "right": "right"}


def test_by_api(world, short_day, client_of):
    recording, client = stopped(world, short_day, ARM_AND_TRUNK), client_of("uploader")
    seen = client.get(f"/api/v1/studies/trial/recordings/{recording.pk}/").json()
    body = {"moves": seen["proposed_moves"], "run_id": seen["run_id"]}
    first, second = (client.post(f"{seen['url']}exchange/", body, "application/json") for _ in range(2))
    assert (first.status_code, first.json()["proposed_moves"], second.status_code) == (202, {}, 409)
    assert positions() == {"left": "left", **ARM_AND_TRUNK}


def test_a_stale_page_does_not_swap_the_arms_back(world, client_of):
    recording = world.record({"left": b"a", "right": b"b"})
    address, fields = (
        reverse("recording-swap", args=["trial", recording.pk]),
        {"run_id": recording.latest_run.pk},
    )
    for _ in range(2):
        client_of("uploader").post(address, fields)
    assert positions() == {"left": "right", "right": "left"}


def test_tasks_follow_an_arms_file_and_are_dropped_if_it_was_no_arms():
    marked = [{"side": "right", "task": "flexion", "start_s": 1, "end_s": 5}]
    assert segments_moved(marked, {"right": "left"}) == [marked[0] | {"side": "left"}]
    assert segments_moved(marked, {"trunk": "right_acromion"}) == marked
    assert segments_moved(marked, ARM_AND_TRUNK) is None
