"""What a user does in the browser, step by step."""

import csv
import io
import urllib.request

from playwright.sync_api import expect


def sign_in(page, server, username):
    page.context.clear_cookies()
    page.goto(server.url)
    page.get_by_label("Username").fill(username)
    page.get_by_label("Password").fill(server.password(username))
    page.get_by_role("button", name="Sign in").click()
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()


def enrol_and_start_visit(page, server, code, affected="Right"):
    page.goto(f"{server.url}/studies/demo/patients/")
    page.get_by_role("link", name="Enrol a patient").click()
    page.get_by_label("Study code").fill(code)
    page.get_by_label("Age at enrolment").fill("55")
    page.get_by_label("Sex").select_option("Female")
    page.get_by_label("Dominant side").select_option("Right")
    page.get_by_label("Affected side").select_option(affected)
    page.get_by_role("button", name="Enrol").click()
    page.get_by_role("link", name="Start visit").first.click()
    page.get_by_role("button", name="Start visit").click()
    expect(page.get_by_role("heading", name=f"{code}, Baseline")).to_be_visible()


def upload_and_wait(page, files):
    """From a visit's page or the upload page, to the finished result."""
    if not page.url.endswith("/upload/"):
        page.get_by_role("link", name="Upload a recording").click()
    page.locator("input[type=file]").set_input_files(files)
    expect(page.get_by_text("Stored", exact=True)).to_have_count(len(files), timeout=300_000)
    analyse_and_wait(page)


def analyse_and_wait(page):
    page.get_by_role("button", name="Analyse").click()
    expect(page.locator("#state .badge")).to_have_text("Done", timeout=300_000)


def press_and_wait(page, button, **how):
    """A button that has a recording analysed again, and then the new result."""
    with page.expect_navigation():
        page.get_by_role("button", name=button).click(**how)
    expect(page.locator("#state .badge")).to_have_text("Done", timeout=300_000)


def shown_outcomes(page):
    pairs = page.locator("[data-outcome]").evaluate_all(
        "all => all.map(e => [e.dataset.outcome, e.textContent])"
    )
    return {name: text.strip() for name, text in pairs}


def api_get(server, username, path):
    headers = {"Authorization": f"Token {server.token(username)}"}
    with urllib.request.urlopen(
        urllib.request.Request(f"{server.url}/api/v1/{path}", headers=headers)
    ) as answer:
        return answer.read().decode("utf-8-sig")


def dataset_row(server, code):
    rows = csv.DictReader(io.StringIO(api_get(server, "statistician", "studies/demo/dataset.csv")))
    return next(row for row in rows if row["patient"] == code)
