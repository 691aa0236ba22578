"""Real recordings in the browser; marking the reference pose; the sheet on paper."""

import json
import re

import pytest
import requests
from playwright.sync_api import expect

from analysis.body import POSITIONS, SIDES
from tests.system.steps import (
    api_get,
    dataset_row,
    enrol_and_start_visit,
    press_and_wait,
    shown_outcomes,
    sign_in,
    upload_and_wait,
)

pytestmark = pytest.mark.system


def start(page, server, code, files):
    sign_in(page, server, "coordinator-a")
    enrol_and_start_visit(page, server, code)
    upload_and_wait(page, files)


def stored(page, server):
    return json.loads(
        api_get(server, "coordinator-a", page.url.removeprefix(f"{server.url}/").partition("#")[0])
    )


def drag(page, plot, from_s, to_s):
    """Across a chart's first lane, between two times on its axis."""
    lane = plot.locator(".nsewdrag").first
    lane.scroll_into_view_if_needed()
    box = lane.bounding_box()
    first, last = plot.evaluate(
        "plot => plot.layout.xaxis.range.map(x => x * (plot.layout.meta?.unit_s ?? 1))"
    )
    left, right = (box["x"] + box["width"] * (at - first) / (last - first) for at in (from_s, to_s))
    page.mouse.move(left, box["y"] + 10)
    page.mouse.down()
    page.mouse.move(right, box["y"] + 10, steps=4)
    page.mouse.up()


def pose_bands(plot):
    return plot.evaluate(
        """plot => (plot.layout.shapes ?? []).filter(shape => shape.name === "Reference pose")
            .flatMap(shape => [shape.x0, shape.x1]).map(x => x * (plot.layout.meta?.unit_s ?? 1))"""
    )


@pytest.mark.cases
def test_a_real_recording_of_both_arms_without_a_trunk_shows_its_results(page, server, cases):
    start(page, server, "A-PACK", [cases / "people/packing/u0209" / f"{side}.csv.gz" for side in SIDES])
    expect(page.locator("#quality .heading .badge")).to_have_text("Usable with warnings")
    expect(page.locator("#quality")).to_contain_text("no trunk sensor")
    shown, row = shown_outcomes(page), dataset_row(server, "A-PACK")
    assert 20 < float(shown["worn_min"]) < 25
    for name in ("usage_affected_pct", "movements_affected_per_h", "movements_healthy_per_h"):
        assert float(shown[name]) == pytest.approx(float(row[name]), abs=0.5)
        assert float(shown[name]) > 0
    expect(page.locator("[data-missing=sit_min]")).to_contain_text("trunk")
    page.get_by_label("Go to time").fill("600")
    page.keyboard.press("Enter")
    expect(page.locator(".timeline [role=status]")).to_contain_text("The signal is shown")


def test_the_reference_pose_is_marked_by_mouse_changed_by_keyboard_and_cleared(
    page, server, short_day, tmp_path
):
    for position, content in short_day.items():
        # A further empty line makes it another file than other tests upload.
        (tmp_path / f"{position}.csv").write_bytes(content + b"\n")
    start(page, server, "A-POSE", [tmp_path / f"{position}.csv" for position in POSITIONS])
    overview, detail = page.locator("figure.chart .chart-plot").first, page.locator(".timeline .chart-plot")
    status, first = page.locator(".timeline [role=status]"), page.get_by_label("Pose starts at")

    drag(page, overview, 100, 130)
    expect(status).to_contain_text("The signal is shown")
    expect(first).to_have_value("")
    page.get_by_role("button", name="Mark on the timeline").click()
    drag(page, overview, 5, 95)
    expect(status).to_contain_text(re.compile(r"Showing 0:00:0[45]"))
    expect(first).to_have_value("")
    drag(page, detail, 30, 40)
    expect(page.locator("#reference-pose")).to_contain_text("not saved yet")
    assert pose_bands(detail) == pytest.approx([30, 40], abs=0.4)
    press_and_wait(page, "Save the pose and analyse again")
    marked = stored(page, server)["reference_pose_s"]
    assert marked == pytest.approx([30, 40], abs=0.4)
    expect(overview.locator(".legend")).to_contain_text("Reference pose")
    assert pose_bands(overview) == pytest.approx(marked)

    first.fill("0:00:02")
    page.keyboard.press("Tab")
    page.keyboard.type("500")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("lasts only 180 s")
    page.get_by_label("Pose ends at").fill("9")
    page.keyboard.press("Enter")
    expect(page.locator("#quality")).to_contain_text("from 0:00:02 to 0:00:09", timeout=300_000)

    press_and_wait(page, "Clear the pose and analyse again")
    assert stored(page, server)["reference_pose_s"] is None
    expect(overview.locator(".legend")).not_to_contain_text("Reference pose")


@pytest.fixture
def stated_mounting(server):
    """The settings that make the sheet longest."""

    def state(axis, within_s):
        mounting = {"left_forward_axis": axis, "right_forward_axis": axis, "calibration_within_s": within_s}
        address = f"{server.url}/api/v1/studies/demo/settings/daily/"
        requests.patch(address, json={"mounting": mounting}, headers=headers).raise_for_status()

    headers = {"Authorization": f"Token {server.token('admin')}"}
    state("+x", 120)
    yield
    state("", None)


def test_the_sheet_fits_one_page(page, server, stated_mounting):
    sign_in(page, server, "uploader-a")
    page.goto(f"{server.url}/studies/demo/recordings/")
    page.get_by_role("link", name="How to put the sensors on").click()
    expect(page.get_by_role("img", name="reference pose")).to_be_visible()
    expect(page.get_by_text("axis points forward")).to_have_count(2)
    assert [len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) for paper in ("A4", "Letter")] == [
        1,
        1,
    ]
