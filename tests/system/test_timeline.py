import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from playwright.sync_api import expect

from acromion.cli.output import write_folder
from analysis.body import POSITIONS
from analysis.daily.pipeline import analyse_daily
from analysis.loggers.source import SensorSource
from analysis.measures import Measurement
from analysis.simulation.day import write_day
from tests.system.steps import enrol_and_start_visit, sign_in, upload_and_wait

pytestmark = pytest.mark.system


def go_to(page, time):
    page.get_by_label("Go to time").fill(time)
    page.keyboard.press("Enter")


def check_zooming(page, result):
    status = page.locator(".timeline [role=status]")

    def check_counts(from_s, to_s):
        for row, side in enumerate(("right", "left")):
            in_view = (pl.col("side") == side) & pl.col("start_s").is_between(from_s, to_s, closed="left")
            types = result.tables["movements"].filter(in_view)["type"].to_list()
            periods = result.tables["holds"].filter(in_view)["period"]
            counts = [len(types), *map(types.count, ("fe", "aa", "ie")), len(periods), periods.count()]
            assert sum(counts)
            cells = page.locator(".timeline tbody tr").nth(row).locator("td")
            expect(cells).to_have_text([str(count) for count in counts])

    page.get_by_role("button", name="Zoom in").press("Enter")
    expect(status).to_contain_text("0:23:37.5 to 0:39:22.5. Zoom in to 2 minutes for the signal")
    check_counts(1417.5, 2362.5)
    go_to(page, "9:00")
    expect(status).to_contain_text("Type a time from 0:00:00 to 1:03:00")
    # Across the end of both an event tile and a signal tile.
    go_to(page, "0:59:45")
    expect(status).to_contain_text("0:59:45 to 1:00:15. The signal is shown")
    page.get_by_role("button", name="Zoom out").press("Enter")
    expect(status).to_contain_text("0:59:00 to 1:01:00. The signal is shown")
    check_counts(3540, 3660)
    plot = page.locator(".timeline .chart-plot")
    drawn = plot.evaluate("plot => plot.data.find(trace => trace.meta === 'right gyro_dps z')")
    assert (drawn["x0"], drawn["dx"]) == (3540, 0.02)
    np.testing.assert_allclose(drawn["y"], result.traces["right"].gyro_dps[2, 177_000:183_001], atol=0.063)

    page.get_by_role("button", name="Earlier").press("Enter")
    expect(status).to_contain_text("0:57:00 to 0:59:00")
    overview = page.locator("figure.chart .nsewdrag").first
    overview.scroll_into_view_if_needed()
    box = overview.bounding_box()
    page.mouse.move(box["x"] + box["width"] * 0.2, box["y"] + 20)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * 0.3, box["y"] + 20, steps=3)
    page.mouse.up()
    expect(status).to_contain_text("Zoom in to 2 minutes")


def test_zooming_reaches_the_signal_in_the_report_and_on_the_page(page, server, tmp_path):
    write_day(tmp_path, hours=1.05, seed=3, file_format="csv", rate_hz=50, affected="right", severity=0.3)
    files = {position: tmp_path / f"{position}.csv" for position in POSITIONS}
    sources = {position: SensorSource((path,)) for position, path in files.items()}
    result = analyse_daily(sources, dominant="right", affected="right", with_traces=True)
    out = tmp_path / "out"
    command = [Path(sys.executable).with_name("acromion"), "analyze", "daily", f"--out={out}"]
    command += ["--dominant=right", "--affected=right", *(f"--{name}={path}" for name, path in files.items())]
    subprocess.run(command, check=True, capture_output=True)

    page.goto((out / "report.html").as_uri())
    check_zooming(page, result)
    shutil.rmtree(out / "report_detail")
    page.reload()
    go_to(page, "60")
    expect(page.get_by_role("status")).to_contain_text("need the folder report_detail/")

    sign_in(page, server, "coordinator-a")
    enrol_and_start_visit(page, server, "A-ZOOM")
    upload_and_wait(page, list(files.values()))
    check_zooming(page, result)


def test_the_zoomed_view_shows_time_left_out_and_events_of_an_unknown_mounting(page, short_day, tmp_path):
    for position, content in short_day.items():
        (tmp_path / f"{position}.csv").write_bytes(content)
    sources = {position: SensorSource((tmp_path / f"{position}.csv",)) for position in POSITIONS}
    result = analyse_daily(sources, dominant="right", affected="right", keep_s=(70, None), with_traces=True)
    movements, holds = result.tables["movements"], result.tables["holds"]
    of_left = pl.when(pl.col("side") == "left")
    unknown = Measurement.missing("Up is not known.")
    result = replace(
        result,
        outcomes=result.outcomes | {"ws_affected": unknown},
        summary=result.summary | {"reference_pose_s": [62, 68]},
        tables=result.tables
        | {
            "movements": movements.with_columns(of_left.then("type")),
            "holds": holds.with_columns(of_left.then("elevation_deg")),
        },
    )
    write_folder(result, "daily", tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("figure.chart .legend").first).to_contain_text("Reference pose")
    page.get_by_role("button", name="Zoom in").click()
    page.get_by_role("button", name="Whole recording").click()
    expect(page.locator(".timeline [role=status]")).to_contain_text("0:00:00 to 0:03:00")

    tables = (movements, holds, holds.drop_nulls("period"))
    counts = [str(table.filter(side="right").height) for table in tables]
    assert "0" not in counts
    cells = page.locator(".timeline tbody tr").first.locator("td")
    expect(cells).to_have_text([counts[0], *["not known"] * 3, *counts[1:]])
    expect(page.locator(".timeline")).to_contain_text("Up is not known.")
    plot = page.locator(".timeline .chart-plot")
    expect(plot).to_contain_text("No type")
    expect(plot.locator(".legend2")).to_contain_text("Trimmed")
    plot.locator(".nsewdrag[data-subplot=xy2]").hover(position={"x": 100, "y": 11})
    expect(plot.locator(".hoverlayer")).to_contain_text("Trimmed, 0:00:00–0:01:10")
