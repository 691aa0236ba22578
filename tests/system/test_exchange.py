"""A real recording whose arm and trunk sensors were exchanged is stopped, and put right from the page."""

import pytest
from playwright.sync_api import expect

from tests.system.steps import (
    dataset_row,
    enrol_and_start_visit,
    press_and_wait,
    shown_outcomes,
    sign_in,
    upload_and_wait,
)

pytestmark = [pytest.mark.system, pytest.mark.cases]


def upload(page, server, code, cases, folder, worn_on):
    for position, real in worn_on.items():
        # Further empty lines make each upload other files, with the same signals.
        content = (cases / "three_sensors" / f"{real}.csv").read_bytes() + b"\n" * len(code)
        (folder / f"{position}.csv").write_bytes(content)
    enrol_and_start_visit(page, server, code)
    upload_and_wait(page, [folder / f"{position}.csv" for position in worn_on])


def test_arm_and_trunk_exchanged(page, server, cases, tmp_path):
    verdict = page.locator("#quality .heading .badge")
    sign_in(page, server, "coordinator-a")
    upload(page, server, "A-RIGHT", cases, tmp_path, {"left": "left", "right": "right", "trunk": "trunk"})
    expect(verdict).to_have_text("Usable with warnings")
    expect(page.locator("#quality button")).to_have_count(0)
    rightly_worn = shown_outcomes(page)
    assert {"usage_affected_pct", "wls_pct", "sit_min", "walk_min"} <= set(rightly_worn)

    upload(page, server, "A-EXCHANGED", cases, tmp_path, {"left": "left", "right": "trunk", "trunk": "right"})
    expect(verdict).to_have_text("Not usable")
    assert dataset_row(server, "A-EXCHANGED")["usage_affected_pct"] == ""

    press_and_wait(page, "Exchange right arm and trunk, and analyse again", click_count=2)
    expect(verdict).to_have_text("Usable with warnings")
    expect(page.get_by_text("Files were moved")).to_have_count(1)
    assert shown_outcomes(page) == rightly_worn
    assert dataset_row(server, "A-EXCHANGED")["usage_affected_pct"] != ""
