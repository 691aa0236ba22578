"""Clocks, calibration, mounting and each finding, on a simulated day with known things done to it."""

import json
from collections import Counter
from datetime import datetime
from itertools import pairwise

import numpy as np
import polars as pl
import pytest
from scipy.spatial.transform import Rotation
from typer.testing import CliRunner

from acromion.cli import app
from analysis.body import POSITIONS, SIDES
from analysis.daily.pipeline import analyse_daily
from analysis.daily.settings import DailySettings
from analysis.errors import InputError
from analysis.loggers.source import SensorSource
from analysis.signals.calibration import calibrate
from analysis.signals.clocks import find_lag
from analysis.signals.grid import read_recording
from analysis.signals.mounting import MountingSettings, estimate_mounting
from analysis.signals.sensor import open_sensor, read_sensor
from analysis.signals.settings import SignalSettings
from analysis.signals.steps import find_steps
from analysis.simulation.day import write_day
from analysis.simulation.sensors import Logger
from analysis.simulation.writers import CSV_COLUMNS

DAY = {"hours": 0.4, "seed": 3, "affected": "left", "severity": 0.5}
DAY_S = 1440
TIME, ACC, GYRO = 0, slice(1, 4), slice(4, 7)


def analyse(files, **options):
    sources = {position: SensorSource((path,)) for position, path in files.items()}
    return analyse_daily(sources, dominant="right", affected="left", **options)


def simulate(folder, file_format="csv", **options):
    truth = write_day(folder, file_format=file_format, **{"rate_hz": 50, **DAY, **options})
    return {position: folder / f"{position}.{file_format}" for position in POSITIONS}, truth


def found(result):
    """Severities by code, without the warning that every day this short gets."""
    return {f.code: f.severity for f in result.quality.findings if f.code != "short_day"}


def counts(result, keep=True):
    return Counter(result.tables["movements"].filter(keep).select("side", "type").rows())


def rows_of(path):
    return pl.read_csv(path).to_numpy().copy()


@pytest.fixture
def saved(tmp_path):
    def save(rows, name="edited.csv"):
        pl.DataFrame(rows, schema=["time_s", *CSV_COLUMNS][: rows.shape[1]], orient="row").write_csv(
            tmp_path / name
        )
        return tmp_path / name

    return save


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("day"))


@pytest.fixture(scope="module")
def files(day):
    return day[0]


@pytest.fixture(scope="module")
def clean(files):
    return analyse(files)


def test_a_clean_day_has_no_finding(clean):
    assert found(clean) == {}
    assert (clean.quality.worn_min, clean.quality.started_at) == (24, None)
    facts = clean.quality.sensors["left"]
    assert (facts["rate_hz"], facts["recorded_min"], facts["clock_offset_s"], facts["gaps"]) == (50, 24, 0, 0)


def test_three_unlike_loggers_across_midnight_give_the_clean_day(clean, tmp_path):
    ppm = 2e6 / DAY_S
    loggers = {
        "left": Logger(
            rate_hz=98.5, start_s=-120, clock_offset_s=5, clock_drift_ppm=ppm, mounting_deg=(180, 0, 0)
        ),
        "right": Logger(rate_hz=102, clock_offset_s=-5, clock_drift_ppm=-ppm, mounting_deg=(40, 70, -90)),
        "trunk": Logger(rate_hz=100, start_s=-300, mounting_deg=(0, 0, 90)),
    }
    result = analyse(simulate(tmp_path, "cwa", loggers=loggers, start=datetime(2025, 3, 3, 23, 50))[0])
    assert result.quality.started_at[:18] == "2025-03-03T23:45:0"
    assert found(result) == {"absent": "warning", "clock_corrected": "note"}
    for side, offset_s, drift_s in (("left", 5 - 2 * 120 / DAY_S, 2 * 1560 / DAY_S), ("right", -5, -2)):
        facts = result.quality.sensors[side]
        assert (facts["clock_offset_s"], facts["clock_drift_s"]) == pytest.approx(
            (offset_s, drift_s), abs=0.1
        )
        ours, theirs = (
            r.tables["movements"].filter(side=side)["start_s"].to_numpy() for r in (result, clean)
        )
        assert np.percentile(np.abs(ours[:, None] - 300 - theirs).min(axis=1), 98) < 0.1
        assert result.outcomes[f"ws_{side}"] == clean.outcomes[f"ws_{side}"]
        usage = f"usage_{side}_pct"
        assert result.outcomes[usage].value == pytest.approx(clean.outcomes[usage].value, abs=1)
    assert counts(result) == pytest.approx(counts(clean), rel=0.03)


@pytest.mark.parametrize("ahead_s", [0.56, -3600, 7203, 19_800, -400])
def test_a_wrong_clock_is_set_by_the_steps(files, clean, saved, ahead_s):
    rows = rows_of(files["left"])
    rows[:, TIME] += ahead_s
    result = analyse(files | {"left": saved(rows)})
    assert result.quality.sensors["left"]["clock_offset_s"] == pytest.approx(ahead_s, abs=0.05)
    assert found(result) == {"clock_corrected": "note"}
    assert counts(result) == counts(clean)


def test_a_clock_that_jumps_is_reported(files, saved):
    rows = rows_of(files["left"])
    rows[rows[:, TIME] > 900, TIME] += 200
    assert found(analyse(files | {"left": saved(rows)})).keys() & {"out_of_step", "different_wearers"}


def test_a_file_of_the_next_day_is_refused(files, saved):
    rows = rows_of(files["left"])
    rows[:, TIME] += 86_400
    with pytest.raises(InputError, match="do not overlap"):
        analyse(files | {"left": saved(rows)})


def test_a_perfectly_even_gait_proves_nothing_and_the_clock_is_left(saved):
    rows = np.zeros((6000, 4))
    rows[:, TIME] = np.arange(6000) / 50
    sources = {}
    for seed, position in enumerate(("left", "trunk")):
        noise = np.random.default_rng(seed).normal(0, 0.01, 6000)
        rows[:, 2] = 1 + 0.2 * np.sin(2 * np.pi * (rows[:, TIME] + seed * 0.2) / 0.55) + noise
        sources[position] = saved(rows, position)
    result = analyse(sources)
    assert found(result)["clock_unchecked"] == "note"
    assert result.quality.sensors["left"]["clock_offset_s"] is None


def test_a_few_uneven_spells_in_an_even_gait_prove_the_clock():
    time_s = np.arange(60_000) / 50
    uneven = (time_s % 144 >= 2) & (time_s % 144 < 10)
    pace_hz = 1.8 + uneven * np.random.default_rng(0).normal(0, 0.4, 2400).repeat(25)
    acc = np.float32(np.outer([0, 1, 0], 1 + 0.2 * np.sin(2 * np.pi * np.cumsum(pace_hz) / 50)))
    ours, theirs = (
        find_steps(values, np.ones(60_000, bool), rate_hz=50, min_bounce_g=0.04)
        for values in (acc, np.roll(acc, 150, axis=1))
    )
    assert find_lag(ours, theirs, by_clocks_s=0).start_s == pytest.approx(3, abs=0.02)


def test_another_wearers_file_is_a_fault(files, tmp_path):
    result = analyse(files | {"left": simulate(tmp_path, seed=4)[0]["left"]})
    assert found(result)["different_wearers"] == "fault"
    assert result.quality.sensors["left"]["clock_offset_s"] is None


def test_one_file_at_two_positions_is_a_fault(files):
    assert found(analyse(files | {"left": files["right"]}))["same_signal"] == "fault"


@pytest.mark.parametrize(("factor", "unit"), [(np.pi / 180, "rad/s"), (180 / np.pi, "deg/s")])
@pytest.mark.parametrize("position", ["left", "trunk"])
def test_a_gyroscope_in_another_unit_is_refused(files, saved, position, factor, unit):
    rows = rows_of(files[position])
    rows[:, GYRO] *= factor
    with pytest.raises(InputError, match=f"probably in {unit}"):
        analyse({position: saved(rows)})


@pytest.mark.parametrize(
    ("factors", "code", "severity"),
    [
        ([2, 2, 2], "gyro_scale", "fault"),
        ([-1, -1, -1], "gyro_unclear", "warning"),
        ([1, 0, 1], "dead_axis", "fault"),
    ],
)
def test_a_gyroscope_that_reads_wrongly_is_found(files, saved, factors, code, severity):
    rows = rows_of(files["left"])
    rows[:, GYRO] *= factors
    assert found(analyse(files | {"left": saved(rows)})) == {code: severity}


def test_no_gyroscope_is_a_warning(files, saved):
    result = analyse(files | {"left": saved(rows_of(files["left"])[:, :4])})
    assert found(result) == {"no_gyroscope": "warning"}
    assert result.quality.sensors["left"]["gyro_bias_dps"] is None


def test_clipped_samples_are_counted(files, saved):
    rows = rows_of(files["right"])
    clipped_pct = 100 * (np.abs(rows[:, GYRO]) >= 125).any(axis=1).mean()
    rows[:, GYRO] = rows[:, GYRO].clip(-125, 125)
    result = analyse(files | {"right": saved(rows)})
    assert found(result) == {"clipping": "warning"}
    assert result.quality.sensors["right"]["clipped_pct"] == pytest.approx(clipped_pct, rel=0.01)


def test_damaged_blocks_are_counted_unless_trimmed_away(tmp_path):
    path = simulate(tmp_path, "cwa", rate_hz=100, hours=0.05)[0]["trunk"]
    content = bytearray(path.read_bytes())
    for block in (10, 20, 30):
        content[1024 + 512 * block + 100] ^= 0xFF
    path.write_bytes(content)
    result = analyse({"trunk": path})
    facts = result.quality.sensors["trunk"]
    assert (facts["damaged"], facts["gaps"], found(result)["damaged"]) == (3, 3, "warning")
    assert facts["gaps_min"] * 60 == pytest.approx(3 * 0.4, abs=0.1)
    assert found(analyse({"trunk": path}, keep_s=(20, None))) == {"no_arm": "warning"}


def test_trimmed_time_counts_nowhere(files, clean, saved):
    rows = rows_of(files["left"])
    rows[rows[:, TIME] > 1200, 5] = 0
    broken = files | {"left": saved(rows[(rows[:, TIME] < 30) | (rows[:, TIME] >= 60)])}
    whole = analyse(broken)
    assert found(whole) == {"gaps": "warning", "dead_axis": "fault"}
    assert (whole.quality.sensors["left"]["gaps"], whole.quality.sensors["left"]["gaps_min"]) == (1, 0.5)
    result = analyse(broken, keep_s=(120, 1200))
    assert found(result) == {}
    assert result.quality.worn_min == result.quality.sensors["left"]["recorded_min"] == 18
    inside = (pl.col("start_s") >= 120) & (pl.col("end_s") <= 1200)
    assert counts(result) == counts(result, inside) == pytest.approx(counts(clean, inside), abs=2)


@pytest.mark.parametrize("keep_s", [(-1, None), (50, 50), (float("nan"), None), (1435, None), (5000, 6000)])
def test_trimming_that_leaves_nothing_is_refused(files, keep_s):
    with pytest.raises(InputError, match="keep"):
        analyse({"left": files["left"]}, keep_s=keep_s)


@pytest.mark.parametrize(
    ("position", "limit_s", "code"),
    [("left", 1800, "came_off"), ("trunk", 1800, "came_off"), ("left", 300, "not_worn")],
)
def test_a_sensor_on_a_table_is_not_counted(files, saved, position, limit_s, code):
    rows = rows_of(files[position])
    off = (rows[:, TIME] >= 600) & (rows[:, TIME] < 1200)
    rows[off, 1:] = np.random.default_rng(0).normal([1, 0, 0, 0, 0, 0], 0.004, (off.sum(), 6))
    result = analyse(files | {position: saved(rows)}, settings=DailySettings(not_worn_min_s=limit_s))
    assert found(result) == {code: "warning"}
    # With a quarter of a minute for the handling at each end.
    assert (result.quality.sensors[position]["not_worn_min"], result.quality.worn_min) == (10.5, 13.5)


@pytest.mark.parametrize(
    ("position", "turn_deg"),
    [("left", (180, 0, 0)), ("left", (0, 0, 45)), ("right", (0, 90, 0)), ("trunk", (0, 0, 90))],
)
def test_a_turned_sensor_is_mounted_anew(day, clean, saved, position, turn_deg):
    files, truth = day
    rows = rows_of(files[position])
    after, turn = rows[:, TIME] >= 700, Rotation.from_rotvec(turn_deg, degrees=True)
    for sensor in (ACC, GYRO):
        rows[after, sensor] = turn.apply(rows[after, sensor])
    result = analyse(files | {position: saved(rows)})
    assert found(result) == {"turned": "warning"}
    walks = [span for span in truth.postures if span.posture == "walk"]
    before_s = max(walk.end_s for walk in walks if walk.start_s < 700)
    next_s = min(walk.start_s for walk in walks if walk.end_s > 700)
    assert result.quality.worn_min * 60 == pytest.approx(DAY_S - max(next_s - before_s, 0), abs=48)
    later = pl.col("start_s") > max(next_s, 700) + 30
    assert counts(result, later) == pytest.approx(counts(clean, later), abs=2)
    for side in SIDES:
        assert result.outcomes[f"ws_{side}"].value <= clean.outcomes[f"ws_{side}"].value


def test_an_arm_sensor_turned_over_after_the_last_walk_is_left_out(day, saved):
    files, truth = day
    gap_s, walked_s, stop_s = max(
        (after.start_s - walk.end_s, walk.end_s, after.start_s)
        for walk, after in pairwise(span for span in truth.postures if span.posture == "walk")
    )
    assert gap_s > 200
    rows = rows_of(files["left"])
    rows[rows[:, TIME] > walked_s + 15, 1:] *= [1, -1, -1, 1, -1, -1]
    result = analyse(files | {"left": saved(rows)}, keep_s=(0, stop_s))
    assert found(result) == {"turned": "warning"}
    assert result.quality.worn_min * 60 == pytest.approx(walked_s, abs=12)


@pytest.mark.parametrize("all_round", [True, False])
def test_bias_is_removed_and_offset_only_with_enough_poses(saved, all_round):
    random = np.random.default_rng(1)
    poses = random.normal(size=(20, 3)) * (1 if all_round else [1, 1, 0.02])
    poses = np.repeat(poses / np.linalg.norm(poses, axis=1, keepdims=True), 150, axis=0)
    offset_g, bias_dps = np.array([0.05, -0.03, 0.02]), np.array([3.0, -2.0, 6.0])
    readings = np.hstack([1.02 * poses + offset_g, 0 * poses + bias_dps]) + random.normal(0, 0.004, (3000, 6))
    path = saved(np.column_stack([np.arange(3000) / 50, readings]))
    signal = read_sensor(open_sensor(SensorSource((path,))), rate_hz=50)
    calibration = calibrate(signal, rate_hz=50, settings=SignalSettings())
    assert calibration.gyro_bias_dps == pytest.approx(bias_dps, abs=0.01)
    assert signal.gyro_dps.mean(axis=1) == pytest.approx([0, 0, 0], abs=0.01)
    assert (calibration.acc_offset_g is not None) == all_round
    np.testing.assert_allclose(
        (signal.acc_g.T - 1.02 * poses).mean(axis=0), offset_g * (not all_round), atol=0.002
    )


@pytest.mark.parametrize(
    ("within_s", "stated", "source", "rejected", "forward_deg"),
    [
        (30, "+x", "calibration movement", (), -10),
        (2, "+x", "study's mounting", ("calibration movement",), 0),
        (None, "+z", "arm swing", ("study's mounting",), 20),
        (None, "+y", "arm swing", ("study's mounting",), 20),
    ],
)
def test_forward_comes_from_the_best_evidence(within_s, stated, source, rejected, forward_deg):
    # Three raises 10 degrees to one side of x, then a walk with the arm swinging 20 degrees to the other.
    def towards(degrees):
        return np.array([np.cos(np.radians(degrees)), 0, np.sin(np.radians(degrees))])

    time_s, up = np.arange(3000) / 50, np.array([0, 1, 0])
    walking, raised = time_s >= 30, (time_s < 18) & (time_s % 6 >= 3)
    acc = np.where(raised[:, None], towards(-10), up)
    gyro = np.outer(100 * np.sin(2 * np.pi * time_s) * walking, np.cross(towards(20), up))
    mounting = estimate_mounting(
        np.float32(acc.T),
        np.float32(gyro.T),
        rate_hz=50,
        usable=np.ones(3000, bool),
        walking=walking,
        standing=~walking,
        settings=MountingSettings(calibration_within_s=within_s),
        stated_forward=stated,
    )
    assert (mounting.flexion_axis_from, mounting.rejected) == (source, rejected)
    assert mounting.rotation[0] == pytest.approx(towards(forward_deg), abs=0.001)


def test_a_study_states_its_mounting_in_the_settings(files):
    stated = {"mounting": {"left_forward_axis": "+X", "right_forward_axis": "-z"}}
    result = analyse(files, settings=DailySettings.from_dict(stated))
    assert found(result) == {"mounting_differs": "warning"}
    assert result.quality.sensors["left"]["mounting"] == "Up from standing; forward from study's mounting"
    with pytest.raises(InputError, match="left_forward_axis"):
        DailySettings.from_dict({"mounting": {"left_forward_axis": "front"}})


def test_the_command_gives_a_verdict_and_still_all_outcomes(files, tmp_path):
    words = ["analyze", "daily", "--trunk", str(files["trunk"]), "--start", "60", "--end", "660"]
    done = json.loads(CliRunner().invoke(app, [*words, "--json", "--out", str(tmp_path)]).stdout)
    assert (done["quality"]["verdict"], done["outcomes"]["worn_min"]) == ("not_usable", 10)
    assert done["quality"]["findings"][0]["code"] == "short_wear"
    assert "Quality: Not usable" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Quality: Usable with warnings" in CliRunner().invoke(app, [*words, "--min-wear", "9"]).stdout


@pytest.mark.cases
def test_real_synchronous_sensors_are_left_alone_and_a_shift_is_undone(cases, saved):
    files = {position: cases / "three_sensors" / f"{position}.csv" for position in POSITIONS}
    result = analyse(files)
    assert found(result) == {}
    assert [facts["clock_offset_s"] for facts in result.quality.sensors.values()] == [0, 0, 0]
    rows = rows_of(files["left"])
    rows[:, TIME] += 5.3
    sources = {position: SensorSource((path,)) for position, path in (files | {"left": saved(rows)}).items()}
    assert read_recording(sources, rate_hz=50).clocks["left"].offset_s == pytest.approx(5.3, abs=0.02)
