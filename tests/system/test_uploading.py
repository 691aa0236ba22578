import hashlib
import json
import os
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from playwright.sync_api import expect
from tusclient.client import TusClient

from tests.system.steps import analyse_and_wait, api_get, dataset_row, enrol_and_start_visit, sign_in

pytestmark = pytest.mark.system
MB = 10**6


def web_memory(server):
    """Resident bytes of this server's gunicorn processes."""
    total = 0
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            ours = os.getpgid(int(process.name)) == server.process.pid
            if ours and b"gunicorn" in (process / "cmdline").read_bytes():
                total += int((process / "statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    return total


@contextmanager
def memory_samples(server):
    samples, stop = [web_memory(server)], threading.Event()

    def watch():
        while not stop.wait(0.2):
            samples.append(web_memory(server))

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield samples
    finally:
        stop.set()


def sent_past(page, share):
    page.wait_for_function(f"() => document.querySelector('progress').value > {share}", timeout=300_000)


def test_a_gigabyte_survives_a_lost_connection_and_a_reload(page, server, tmp_path):
    path, digest = tmp_path / "left.cwa", hashlib.sha256()
    with path.open("wb") as file:
        for _ in range(100):
            digest.update(block := os.urandom(10 * MB))
            file.write(block)
    sign_in(page, server, "coordinator-a")
    enrol_and_start_visit(page, server, "A-BIG")
    page.get_by_role("link", name="Upload a recording").click()
    pieces = []
    page.on(
        "request",
        lambda sent: sent.method == "PATCH" and pieces.append((sent.url, sent.headers["upload-offset"])),
    )

    with memory_samples(server) as memory:
        page.locator("input[type=file]").set_input_files(path)
        sent_past(page, 0.25)
        page.context.set_offline(True)
        expect(page.get_by_text("Connection lost")).to_be_visible()
        page.context.set_offline(False)
        sent_past(page, 0.5)
        page.reload()
        expect(page.get_by_text("go on where they stopped")).to_be_visible()
        pieces.clear()
        page.locator("input[type=file]").set_input_files(path)
        expect(page.get_by_text("Stored", exact=True)).to_be_visible(timeout=300_000)

    address, resumed_at = pieces[0]
    assert 480 * MB < int(resumed_at) < 1000 * MB
    assert page.request.get(address).json()["sha256"] == digest.hexdigest()
    print(f"The web server grew by {(max(memory) - memory[0]) / MB:.0f} MB.")
    assert memory[0] > 0
    assert max(memory) - memory[0] < 100 * MB
    page.get_by_role("button", name="Remove").click()
    path.unlink()


def test_a_third_party_client_uploads_and_resumes(server, tmp_path):
    path = tmp_path / "trunk é.cwa"
    path.write_bytes(os.urandom(3 * MB))
    client = TusClient(
        f"{server.url}/api/v1/uploads/", headers={"Authorization": f"Token {server.token('uploader-a')}"}
    )
    options = {"chunk_size": MB, "upload_checksum": True}
    first = client.uploader(str(path), metadata={"filename": path.name}, **options)
    first.upload(stop_at=MB)
    second = client.uploader(str(path), url=first.url, **options)
    assert second.offset == MB
    second.upload()

    stored = json.loads(api_get(server, "uploader-a", first.url.partition("/api/v1/")[2]))
    assert (stored["name"], stored["sha256"]) == (path.name, hashlib.sha256(path.read_bytes()).hexdigest())


def test_dropped_files_of_an_unknown_layout_are_mapped_trimmed_and_accepted(page, server, short_day):
    header = "Zeit [s];Beschl X [g];Beschl Y [g];Beschl Z [g];Dreh X [deg/s];Dreh Y [deg/s];Dreh Z [deg/s]\n"
    text = header + short_day["left"].decode().split("\n", 1)[1].replace(",", ";").replace(".", ",")
    sign_in(page, server, "coordinator-a")
    enrol_and_start_visit(page, server, "A-MAP")
    page.get_by_role("link", name="Upload a recording").click()
    page.wait_for_url("**/upload/")
    dropped = page.evaluate_handle(
        "text => { const d = new DataTransfer(); d.items.add(new File([text], 'Arm links.txt')); return d; }",
        text,
    )
    page.dispatch_event(".drop", "drop", {"dataTransfer": dropped})
    expect(page.get_by_text("This layout is new")).to_be_visible()
    expect(page.get_by_role("button", name="Analyse")).to_be_disabled()
    expect(page.get_by_label("Gyroscope z")).to_have_value("6")
    page.get_by_role("button", name="Use these columns").click()
    expect(page.get_by_label("Worn on")).to_have_value("left")
    analyse_and_wait(page)
    assert float(dataset_row(server, "A-MAP")["worn_min"]) == pytest.approx(3, abs=0.01)

    page.get_by_role("link", name="Trim").click()
    page.get_by_label("End, in minutes").fill("0,5")
    page.get_by_role("button", name="Trim and analyse").click()
    expect(page.locator("#quality")).to_contain_text("Not usable", timeout=120_000)
    assert dataset_row(server, "A-MAP")["worn_min"] == ""

    recording = page.url
    sign_in(page, server, "admin")
    page.goto(recording)
    page.get_by_role("link", name="Accept anyway").click()
    page.get_by_label("Reason").fill("A test of the sensors.")
    page.get_by_role("button", name="Accept").click()
    expect(page.locator("#quality")).to_contain_text("Accepted with faults")
    assert float(dataset_row(server, "A-MAP")["worn_min"]) == pytest.approx(0.5, abs=0.01)


def test_a_file_chosen_before_the_pages_script_has_arrived_is_sent(page, server, short_day):
    sign_in(page, server, "coordinator-a")
    enrol_and_start_visit(page, server, "A-SLOW")
    held = []
    page.route("**/upload.js*", lambda route: held.append(route))
    with page.expect_request("**/upload.js*"):
        page.get_by_role("link", name="Upload a recording").click()
    file = {"name": "left.csv", "mimeType": "text/csv", "buffer": short_day["left"]}
    page.locator("input[type=file]").set_input_files(file)
    held[0].continue_()
    expect(page.get_by_text("Stored", exact=True)).to_be_visible()
