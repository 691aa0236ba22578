"""What is said, and what is left missing, when the signals cannot tell how a sensor sat or if it was worn."""

import numpy as np
import polars as pl
import pytest

from analysis.body import SIDES
from analysis.daily.pipeline import analyse_daily
from analysis.daily.settings import DailySettings
from analysis.errors import InputError
from analysis.loggers.source import SensorSource
from analysis.signals.clocks import find_lag
from analysis.signals.seconds import summarise
from analysis.signals.steps import find_steps
from analysis.signals.wear import still_spells
from analysis.simulation.day import write_day
from analysis.simulation.situations import living, rides
from analysis.simulation.writers import CSV_COLUMNS


def analyse(files, **options):
    sources = {position: SensorSource((path,)) for position, path in files.items()}
    return analyse_daily(sources, dominant="right", affected="left", **options)


def codes(result):
    return {finding.code for finding in result.quality.findings}


@pytest.fixture(scope="module")
def exercises(tmp_path_factory):
    situation = living.exercises_alone(0, reference_pose=True)
    return situation, situation.write(tmp_path_factory.mktemp("exercises"))


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    folder = tmp_path_factory.mktemp("day")
    truth = write_day(folder, hours=0.6, seed=2, file_format="csv", rate_hz=50)
    return truth, {position: folder / f"{position}.csv" for position in (*SIDES, "trunk")}


def test_without_a_hanging_arm_levels_and_types_are_missing_with_the_cure(exercises):
    result = analyse(exercises[1])
    for name in ("ws_left", "wls_pct", "above_90_right_pct", "high_holds_left_per_h", "aa_right_per_h"):
        assert "Mark a reference pose" in result.outcomes[name].reason
    assert result.outcomes["movements_left_per_h"].value > 0
    assert result.outcomes["holds_left_per_h"].value > 0
    assert result.tables["holds"]["elevation_deg"].is_null().all()
    assert result.tables["movements"]["type"].is_null().all()
    assert (result.summary["levels"], "up_unknown" in codes(result)) == ({}, True)


def test_a_pose_in_trimmed_time_gives_levels_but_no_types(exercises):
    situation, files = exercises
    pose_s = situation.reference_pose_s
    result = analyse(files, reference_pose_s=pose_s, keep_s=(pose_s[1], None))
    for side in SIDES:
        reached = {(hold.level, hold.period) for hold in situation.script.holds if hold.side == side}
        assert result.outcomes[f"highest_level_{side}"].value == max(level for level, _ in reached)
        assert "forward axis" in result.outcomes[f"fe_{side}_per_h"].reason
    assert codes(result) & {"up_unknown", "forward_unknown"} == {"forward_unknown"}


@pytest.mark.parametrize("pose_s", [(-1, 5), (5, 6), (9, 3), (5, 1e6), (np.nan, 5), (5, np.nan), (5, np.inf)])
def test_a_pose_that_cannot_be_is_refused(exercises, pose_s):
    with pytest.raises(InputError, match="reference pose"):
        analyse(exercises[1], reference_pose_s=pose_s)


def test_a_pose_marked_at_the_wrong_time_is_not_used(day):
    truth, files = day
    held = next(hold for hold in truth.holds if hold.level >= 3 and hold.period == 3)
    walk = next(spell for spell in truth.postures if spell.posture == "walk")
    for start_s, why in ((held.start_s + 1, "does not fit"), (walk.start_s + 4, "not still")):
        result = analyse(files, reference_pose_s=(start_s, start_s + 4))
        assert any(f.code == "reference_pose_unusable" and why in f.message for f in result.quality.findings)
        assert result.outcomes[f"ws_{held.side}"].value == truth.outcomes[f"ws_{held.side}"]


def test_a_study_can_count_rides(tmp_path):
    situation = rides.ride(0, vehicle="car")
    files, ride = situation.write(tmp_path), situation.spells[0]
    without, counted = (analyse(files, settings=DailySettings(count_rides=on)) for on in (False, True))
    ride_min = without.outcomes["ride_min"].value
    assert counted.outcomes["ride_min"].value == ride_min == pytest.approx((ride[1] - ride[0]) / 60, abs=1)
    assert counted.outcomes["analysed_min"].value == pytest.approx(
        without.outcomes["analysed_min"].value + ride_min
    )
    assert counted.quality.awake_min == without.quality.awake_min == without.quality.worn_min
    assert counted.tables["left_out"].is_empty()


def test_a_sensor_that_may_be_off_or_on_a_resting_arm_counts_with_a_warning(day, tmp_path):
    table = pl.read_csv(day[1]["left"])
    rows = table.to_numpy().copy()
    still = (rows[:, 0] >= 600) & (rows[:, 0] < 1500)
    rows[still, 1:] = np.random.default_rng(0).normal([0.5, 0.8, 0.33, 0, 0, 0], 0.004, (still.sum(), 6))
    pl.DataFrame(rows, ["time_s", *CSV_COLUMNS]).write_csv(tmp_path / "left.csv")
    result = analyse({"left": tmp_path / "left.csv", "right": day[1]["right"]})
    assert ("motionless" in codes(result), result.quality.worn_min) == (True, 36)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("minutes", [3, 60])
@pytest.mark.parametrize(
    ("breath_g", "drift_g", "breathes"), [(0.003, 0, True), (0, 0, False), (0, 8e-5, False)]
)
def test_a_breath_is_told_from_noise_and_drift(seed, minutes, breath_g, drift_g, breathes):
    random, count = np.random.default_rng(seed), minutes * 3000
    acc = random.normal([[0], [1], [0]], 0.002, (3, count))
    acc[0] += breath_g * np.sin(2 * np.pi * random.uniform(0.18, 0.35) * np.arange(count) / 50)
    acc[2] += np.cumsum(random.normal(0, drift_g, count))
    seconds = summarise(np.float32(acc), None, rate_hz=50)
    spells = still_spells(seconds, np.ones(len(seconds), bool), max_range_g=0.015)
    assert {spell.breathes for spell in spells} == {breathes}


@pytest.mark.parametrize(("twist_dps", "warns"), [(0, True), (8, False)])
def test_an_arm_that_only_hangs_is_worn_though_its_sensor_stands_square(day, tmp_path, twist_dps, warns):
    rows = pl.read_csv(day[1]["left"]).to_numpy().copy()
    idle = (rows[:, 0] >= 600) & (rows[:, 0] < 1500)
    rows[idle, 1:] = np.random.default_rng(0).normal([0, 1, 0, 0, 0, 0], 0.004, (idle.sum(), 6))
    rows[idle, 5] += twist_dps * np.sin(rows[idle, 0])
    pl.DataFrame(rows, ["time_s", *CSV_COLUMNS]).write_csv(tmp_path / "left.csv")
    result = analyse({"left": tmp_path / "left.csv", "right": day[1]["right"]})
    assert ("motionless" in codes(result), result.quality.worn_min) == (warns, 36)


def test_an_even_gait_is_not_stillness():
    acc = np.float32(np.outer([0, 1, 0], 1 + 0.2 * np.sin(2 * np.pi * 2 * np.arange(6000) / 50)))
    assert still_spells(summarise(acc, None, rate_hz=50), np.ones(120, bool), max_range_g=0.015) == []


def test_a_routine_that_repeats_is_no_reason_to_shift_a_clock_by_one_round():
    random, time_s = np.random.default_rng(0), np.arange(15_000) / 50

    def uneven_walk():
        pace_hz = 1.8 + random.normal(0, 0.1, 300).repeat(50)
        return 0.2 * np.sin(2 * np.pi * np.cumsum(pace_hz) / 50) * (time_s < 60)

    # Each of one sensor's walks happens to be like the other's next, and unlike the one at the same time.
    walks = [uneven_walk() for _ in range(6)]
    ours, theirs = (
        find_steps(
            np.float32(np.outer([0, 1, 0], 1 + np.hstack(own))),
            np.ones(75_000, bool),
            rate_hz=50,
            min_bounce_g=0.04,
        )
        for own in (walks[1:], walks[:-1])
    )
    lag = find_lag(ours, theirs, by_clocks_s=0)
    assert lag is None or abs(lag.start_s) < 60


@pytest.mark.cases
def test_real_work_on_foot_is_neither_a_ride_nor_a_rest(cases):
    folder = cases / "people" / "packing" / "u0209"
    result = analyse({side: folder / f"{side}.csv.gz" for side in SIDES})
    assert result.tables["left_out"].is_empty()
    assert result.outcomes["usage_right_pct"].value > 50  # The packer is right-handed.
