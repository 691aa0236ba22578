"""The default movement rule, on an arm that goes from pose to pose."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from analysis.daily.movements import find_movements
from analysis.daily.settings import DailySettings
from analysis.errors import InputError

RATE_HZ = 50
HANGING = (0, 0, 0)


def gyro_of(*steps):
    """Each step is its seconds, and the degrees of flexion, abduction and outward twist that it ends in."""
    angles = [np.zeros((RATE_HZ, 3))]
    for seconds, pose in (*steps, (1, steps[-1][1])):
        share = (1 - np.cos(np.linspace(0, np.pi, round(seconds * RATE_HZ) + 1)[1:, None])) / 2
        angles.append(angles[-1][-1] + share * (np.array(pose) - angles[-1][-1]))
    flexion, abduction, twist = np.vstack(angles).T
    arm = Rotation.from_rotvec(np.c_[-abduction, 0 * twist, flexion], degrees=True)
    arm = arm * Rotation.from_euler("y", -twist[:, None], degrees=True)
    return np.float32((arm[:-1].inv() * arm[1:]).as_rotvec(degrees=True).T * RATE_HZ)


def movements(*steps, **changes):
    gyro, chosen = gyro_of(*steps), DailySettings(**{"fixed_threshold_dps": 30, **changes})
    return find_movements(gyro, np.ones(gyro.shape[1], bool), rate_hz=RATE_HZ, settings=chosen)


def test_an_abduction_that_twists_is_one_abduction_but_not_by_the_thesis():
    steps = [(1.5, (0, 150, 100)), (1.5, HANGING)] * 10
    assert movements(*steps)["type"].to_list() == ["aa"] * 10
    assert "fe" in movements(*steps, movement_rule="thesis")["type"]


@pytest.mark.parametrize(
    ("steps", "types"),
    [
        ([(1, (120, 0, 40)), (1, HANGING)], ["fe"]),
        ([(1, (-45, 0, 10)), (1, HANGING)], ["fe"]),
        ([(1, (10, 5, 50)), (1, HANGING)], ["ie"]),
        ([(1, (0, 50, 70)), (1, HANGING)], ["aa"]),
        # The way down starts twisted, and is still an abduction's.
        ([(1.5, (0, 140, 95)), (3, (0, 140, 95)), (1.5, HANGING)], ["aa", "aa"]),
        # A painful arc halts the raise.
        ([(1, (70, 0, 0)), (0.2, (70, 0, 0)), (1, (130, 0, 0)), (1.5, HANGING)], ["fe"]),
        ([(1, (70, 0, 0)), (2, (70, 0, 0)), (1, (130, 0, 0))], ["fe", "fe"]),
        # A key is turned at the top.
        (
            [(1, (90, 0, 0)), (0.6, (90, 0, 0)), (0.4, (90, 0, 30)), (0.6, (90, 0, 30)), (1, (0, 0, 30))],
            ["fe", "ie"],
        ),
        # The stroke has more swing and its return more twist.
        ([(0.6, (30, 0, 25)), (0.6, (2, 0, -8))], ["fe"]),
        ([(0.2, (8, 0, 0)), (0.2, HANGING)], []),
        ([(3, (40, 0, 0)), (3, HANGING)], []),
    ],
)
def test_strokes_and_their_types(steps, types):
    assert movements(*steps)["type"].to_list() == types


@pytest.mark.parametrize(("from_deg", "share", "kind"), [(80, 0.65, "ie"), (80, 1, "fe"), (0, 0.65, "fe")])
def test_the_skins_lag_is_made_up_for_only_on_a_raised_arm(from_deg, share, kind):
    # 20 degrees of twist on the skin are 31 of the bone's, and so more than the 25 of swing.
    start = (from_deg, 0, 0)
    steps = [(1, start), (3, start), (0.5, (from_deg + 25, 0, 20)), (0.5, start)]
    assert movements(*steps, sensed_twist_share=share)["type"][-1] == kind


def test_the_peak_is_that_of_the_swing_in_any_plane():
    # Half a cosine over 100 degrees in 1 s peaks at 50 pi.
    (peak_dps,) = movements((1, (80, 60, 0)), (2, HANGING))["peak_dps"]
    assert peak_dps == pytest.approx(50 * np.pi, rel=0.01)


def test_brisk_exercise_does_not_hide_the_slower_half_of_its_raises():
    steps = [(seconds, pose) for seconds in (0.6, 1.2) * 5 for pose in ((90, 0, 0), HANGING)]
    assert len(movements(*steps, fixed_threshold_dps=None)) == 10


@settings(max_examples=40, deadline=None)
@given(st.floats(50, 160), st.floats(0, 0.7), st.floats(-30, 30), st.booleans(), st.integers(1, 4))
def test_a_raise_near_either_plane_counts_once_however_it_twists(size_deg, twist, off_deg, sideways, count):
    plane = np.radians(90 * sideways + off_deg)
    top = (size_deg * np.cos(plane), size_deg * np.sin(plane), size_deg * twist)
    found = movements(*[(1.2, top), (1.2, HANGING)] * count)
    assert found["type"].to_list() == ["aa" if sideways else "fe"] * count


def test_an_unknown_rule_is_refused():
    with pytest.raises(InputError, match="swing_twist, thesis"):
        DailySettings.from_dict({"movement_rule": "fastest"})
