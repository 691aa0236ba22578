"""Each daily-life rule on signals small enough to work out by hand."""

import json
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.daily.catalogue import OUTCOMES
from analysis.daily.dominance import arm_use, window_pr
from analysis.daily.movements import find_movements, stroke_thresholds
from analysis.daily.settings import DailySettings
from analysis.daily.working_level import find_holds, hold_counts, weighted_score
from analysis.errors import InputError

RATE_HZ = 50
FIXED = DailySettings(fixed_threshold_dps=30, movement_rule="thesis")


def stroke(x=0, y=0, z=0, seconds=1.0):
    """Half a sine on each axis, with these peaks; it turns 0.64 * peak * seconds degrees."""
    return np.outer([x, y, z], np.sin(np.linspace(0, np.pi, round(seconds * RATE_HZ), endpoint=False)))


def pause(seconds):
    return stroke(seconds=seconds)


def movements(*parts, settings=FIXED):
    gyro = np.hstack(parts).astype(np.float32)
    return find_movements(gyro, np.ones(gyro.shape[1], bool), rate_hz=RATE_HZ, settings=settings)


def test_twenty_repetitions_count_twenty():
    found = movements(*[stroke(z=80), stroke(z=-120)] * 20)
    assert found.select("type", "peak_dps", "speed").rows() == [("fe", 120, "fast")] * 20


@pytest.mark.parametrize(
    ("parts", "types"),
    [
        ([stroke(x=60), pause(1.5), stroke(x=-60)], ["aa"]),
        ([stroke(x=60), pause(2.5), stroke(x=-60)], ["aa", "aa"]),
        ([stroke(y=60), stroke(y=60)], ["ie", "ie"]),
        ([stroke(y=60), stroke(y=-60), stroke(y=60)], ["ie", "ie"]),
        ([stroke(z=60), stroke(y=60), stroke(z=-60)], ["fe", "ie"]),
        ([stroke(x=50, z=-60)], ["fe"]),
        ([stroke(z=28)], []),
        ([stroke(z=60, seconds=0.2)], []),
        ([pause(1)], []),
    ],
)
def test_strokes_and_returns_by_the_thesis(parts, types):
    assert movements(*parts)["type"].to_list() == types


def test_speed_classes_and_shares():
    assert movements(*(stroke(z=peak) for peak in (49, 50, 100, 101)))["speed"].to_list() == [
        *("slow", "medium", "medium", "fast")
    ]
    shares = movements(stroke(x=-19, y=33, z=48)).select("fe_share_pct", "aa_share_pct", "ie_share_pct")
    assert shares.row(0) == pytest.approx((48, 19, 33))


def test_the_threshold_is_the_least_mean_peak_of_either_sign():
    gyro = np.hstack([stroke(x=20, z=90), stroke(x=40, y=8), stroke(x=-60), stroke(z=70)]).astype(np.float32)
    found = stroke_thresholds(gyro, np.ones(200, bool), np.array([0, 150, 200]), DailySettings())
    assert found.tolist() == [40, 70]


@pytest.mark.parametrize(("tail_s", "peaks"), [(29, [100, 200]), (30, [200, 60])])
def test_a_short_last_period_joins_the_one_before(tail_s, peaks):
    # Joined, the threshold is 95; apart, it is 150 and then 40.
    first, tail = [stroke(z=100), stroke(z=200), pause(58)], [stroke(z=20), stroke(z=60), pause(tail_s - 2)]
    found = movements(*first, *tail, settings=DailySettings(threshold_period_s=60, movement_rule="thesis"))
    assert found["peak_dps"].to_list() == peaks


def test_pr_and_usage():
    acc = np.float32([[0, 0.5, 0], [1, 1.25, 1], [0, 0, 0]])
    gyro = np.float32([[-10, 10, 0], [0, 8, 0], [0, 99, 0]])
    assert window_pr(acc, gyro, 3).tolist() == [0.5 * 20 + 0.25 * 8]
    use = arm_use(np.array([10, 20, 1, 3, 5.0]), np.array([2, 4, 8, 1, 1.0]), active_pr_gdps=3)
    assert (use.windows, use.active_windows, use.own_windows) == (5, 4, 3)
    assert use.mean_pr_gdps == pytest.approx(35 / 3)


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6))))
def test_the_arms_share_the_active_windows_even_in_a_tie(pairs):
    left, right = np.array(pairs, float).reshape(-1, 2).T
    own = (
        arm_use(left, right, active_pr_gdps=3).own_windows
        + arm_use(right, left, active_pr_gdps=3).own_windows
    )
    assert own == sum(max(pair) > 3 for pair in pairs)


def test_holds_are_graded_by_level_and_period():
    script = [(10, 0.5, 1), (50, 3, 1), (50, 4, 1), (110, 10, 1), (180, 0.1, 1)]
    script += [(130, 0.04, 1), (150, 31, 1), (90, 2, 1.15)]  # too short, too long, accelerating
    acc, gyro = [], []
    for elevation, seconds, size_g in script:
        count, angle = round(seconds * RATE_HZ), np.radians(elevation)
        acc += [size_g * np.array([0.6 * np.sin(angle), np.cos(angle), 0.8 * np.sin(angle)])] * (count + 5)
        gyro += [[0, 0, 0]] * count + [[0, 12, 16]] * 5
    holds = find_holds(
        np.float32(acc).T, np.float32(gyro).T, np.ones(len(acc), bool), rate_hz=RATE_HZ, settings=FIXED
    )
    assert holds.select("level", "period").rows() == [(0, 1), (2, 2), (2, 2), (5, 3), (8, 1), (7, None)]
    assert holds["elevation_deg"].to_list() == pytest.approx([10, 50, 50, 110, 180, 150], abs=0.01)
    assert weighted_score(hold_counts(holds)) == 2 * 2 + 5 * 3 + 8 * 1
    assert weighted_score(np.ones((9, 3), int)) == 216


def test_outcome_names_are_unique_and_fit_every_export():
    names = [spec.name for spec in OUTCOMES]
    assert len(set(names)) == len({spec.label for spec in OUTCOMES}) == len(names)
    assert all(re.fullmatch(r"[a-z][a-z0-9_]{0,31}", name) for name in names)
    assert {"usage_left_sit_pct", "activity_pct", "ie_affected_fast_per_h", "ws_left", "sit_min"} <= set(
        names
    )


def test_settings_survive_json():
    settings = DailySettings.from_dict({"fixed_threshold_dps": 33, "posture": {"lying_angle_deg": 70}})
    assert (settings.fixed_threshold_dps, settings.posture.lying_angle_deg, settings.window_s) == (33, 70, 5)
    assert DailySettings.from_dict(json.loads(json.dumps(settings.as_dict()))) == settings


@pytest.mark.parametrize(
    "overrides",
    [{"windw_s": 5}, {"window_s": "5"}, {"window_s": 0}, {"low_pass_hz": 30}, {"high_level": 4.5}],
    ids=str,
)
def test_a_bad_setting_is_named(overrides):
    with pytest.raises(InputError, match=next(iter(overrides))):
        DailySettings.from_dict(overrides)
