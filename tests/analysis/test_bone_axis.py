"""Arms that hang off the vertical and twist as they rise, moved here by hand-written turns."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from analysis.clinic.angles.kind import KIND, AngleSettings
from analysis.clinic.workspace.kind import KIND as WORKSPACE
from analysis.clinic.workspace.settings import WorkspaceSettings
from analysis.errors import InputError
from analysis.kind import Job, Segment
from analysis.loggers.source import SensorSource
from analysis.simulation.clinic import ideal_samples, measured, on_side, there_and_back, write_recording
from analysis.simulation.sensors import Logger
from analysis.simulation.workspace import DURATION_S, Arch, movement
from validation import angles as validation

RATE_HZ, HANG_DEG = 100, 15
OUTER_SIDE_M = (0, -0.22, 0.04)
# Degrees forward, outward and of inward twist. Each is about one axis of the trunk, so it is its own range.
HEALTHY = {"calibration_flexion": (80, 0, 0), "abduction": (0, 130, -100), "extension": (-55, 0, -35)}
STIFF = {"calibration_flexion": (40, 0, 0), "abduction": (0, 35, -10), "extension": (-20, 0, -5)}


def about(axis, degrees):
    return Rotation.from_rotvec(np.outer(degrees, np.eye(3)["xyz".index(axis)]), degrees=True)


def source(path, ideal, mounting_deg=(0, 0, 0)):
    logger = Logger(rate_hz=RATE_HZ, mounting_deg=mounting_deg, mounting_error_deg=0)
    return SensorSource(
        (write_recording(path, measured(ideal, logger, np.random.default_rng(0)), rate_hz=RATE_HZ),)
    )


def analysed(
    folder,
    turns,
    *,
    side="right",
    hang_deg=HANG_DEG,
    lever_m=OUTER_SIDE_M,
    mounting_deg=(0, 0, 0),
    move_s=1.2,
    wobble_deg=0,
    **job,
):
    """One arm sensor and no trunk's. Each task is done once."""
    trial_s = 2 * move_s + 3
    time_s = np.arange(0, trial_s * len(turns), 1 / RATE_HZ)
    shares = np.array([there_and_back(time_s, n * trial_s + 1.5, move_s) for n in range(len(turns))])
    forward, outward, twist = np.transpose(list(turns.values())) @ shares
    arm = on_side(about("z", forward) * about("x", -hang_deg - outward) * about("y", twist), side)
    lever_m = np.multiply(lever_m, [1, 1, 1 if side == "right" else -1])
    wobble = about("x", wobble_deg * shares.sum(axis=0) * np.sin(2 * np.pi * 5 * time_s))
    ideal = ideal_samples(arm * wobble, rate_hz=RATE_HZ, pivot_m=arm.apply(lever_m))
    segments = [
        Segment(side=side, task=task, start_s=n * trial_s, end_s=(n + 1) * trial_s)
        for n, task in enumerate(turns)
    ]
    sources = {side: source(folder / "arm.csv", ideal, mounting_deg)}
    return KIND.analyse(Job(sources=sources, segments=segments, **job))


def ranges(result, side="right"):
    return [result.outcomes[f"{task}_rom_{side}_deg"].value for task in ("abduction", "extension")]


def bone_findings(result):
    return {found.code: found.severity for found in result.quality.findings if found.code.startswith("bone")}


@pytest.mark.parametrize(("side", "mounting_deg"), [("right", (10, -10, 10)), ("left", (70, -120, 40))])
def test_a_twisting_arm_has_its_true_ranges_however_the_sensor_is_turned(tmp_path, side, mounting_deg):
    result = analysed(tmp_path, HEALTHY, side=side, mounting_deg=mounting_deg)
    assert ranges(result, side) == pytest.approx([130, 55], abs=2)
    assert result.outcomes[f"max_elevation_{side}_deg"].value == pytest.approx(130, abs=2)


def test_every_angle_is_zero_at_rest_and_the_hang_is_reported(tmp_path):
    result = analysed(tmp_path, HEALTHY)
    first = result.tables["angles"].select("flexion_deg", "abduction_deg", "elevation_deg").row(0)
    assert first == pytest.approx((0, 0, 0), abs=0.5)
    assert "hangs 15° outward" in result.quality.sensors["right"]["mounting"]
    assert bone_findings(result) == {}


def test_wobbling_soft_tissue_does_not_hide_the_bone(tmp_path):
    assert ranges(analysed(tmp_path, HEALTHY, wobble_deg=1.5)) == pytest.approx([130, 55], abs=3)


def test_a_stiff_slow_shoulder_is_right_and_gets_no_warning(tmp_path):
    result = analysed(tmp_path, STIFF, move_s=3)
    assert ranges(result) == pytest.approx([35, 20], abs=1.5)
    assert bone_findings(result) == {}


def test_a_twisting_arm_in_slow_motion_is_warned_of(tmp_path):
    result = analysed(tmp_path, HEALTHY | {"abduction": (0, 70, -50)}, move_s=4.5)
    assert bone_findings(result) == {"bone_uncertain": "warning"}


def test_the_sensors_distance_from_the_bone_is_a_setting(tmp_path):
    thick = {"lever_m": (0, -0.22, 0.07)}
    stated = analysed(tmp_path, HEALTHY, settings={"sensor_offset_cm": 7}, **thick)
    assert ranges(stated) == pytest.approx([130, 55], abs=2)
    assert ranges(analysed(tmp_path, HEALTHY, **thick))[0] < 125


def test_an_arm_is_never_taken_to_hang_into_the_trunk(tmp_path):
    result = analysed(tmp_path, HEALTHY, hang_deg=0, lever_m=(0, -0.22, 0))
    assert ranges(result) == pytest.approx([130, 55], abs=2)


def test_extensions_correct_a_turned_strap_where_there_is_no_calibration(tmp_path):
    turns = {task: HEALTHY[task] for task in ("abduction", "extension")}
    result = analysed(tmp_path, turns, mounting_deg=(0, 24, 0))
    plane = result.tables["ranges"].filter(task="abduction", angle="plane")["target_deg"].item()
    # A quarter of the strap's 24 degrees remains.
    assert abs(plane) == pytest.approx(6, abs=3)


def test_an_extension_far_from_the_stated_axis_is_a_mistake_and_no_calibration(tmp_path):
    result = analysed(tmp_path, {"abduction": (0, 90, 0), "extension": (0, 50, 0)})
    assert ranges(result) == [pytest.approx(90, abs=2), None]


def test_body_axes_are_the_bone(tmp_path):
    result = analysed(tmp_path, HEALTHY, lever_m=(0, 0, 0), axes="body")
    assert ranges(result) == pytest.approx([130, 55], abs=2)
    assert result.outcomes["max_elevation_right_deg"].value == pytest.approx(130 + HANG_DEG, abs=2)
    assert bone_findings(result) == {}


@pytest.mark.parametrize(("turns", "expected"), [(HEALTHY, {"bone_unknown": "warning"}), (STIFF, {})])
def test_signals_that_do_not_show_the_bone_say_so_where_it_matters(tmp_path, turns, expected):
    assert bone_findings(analysed(tmp_path, turns, lever_m=(0, 0, 0))) == expected


def test_a_sensor_on_the_front_of_the_arm_is_warned_of(tmp_path):
    result = analysed(tmp_path, HEALTHY, lever_m=(0.04, -0.22, 0), mounting_deg=(0, 90, 0))
    assert bone_findings(result) == {"bone_doubtful": "warning"}


def test_the_workspace_of_a_twisting_arm(tmp_path):
    arch, time_s = Arch(-35, 185, 60, 90), np.arange(0, DURATION_S, 1 / RATE_HZ)
    plumb = movement(arch, "right", time_s, lean_deg=0)[0]
    # The calibration flexion keeps to its plane; the sweeps count from the hanging arm.
    hang, is_sweep = about("x", [-HANG_DEG])[0], (time_s > 12)[:, None]
    swept = hang * plumb * about("y", -0.6 * arch.path_deg(time_s)[1])
    arm = Rotation.from_quat(np.where(is_sweep, swept.as_quat(), (plumb * hang).as_quat()))
    ideal = ideal_samples(arm, rate_hz=RATE_HZ, lever_m=OUTER_SIDE_M)
    outcomes = WORKSPACE.analyse(Job(sources={"right": source(tmp_path / "arm.csv", ideal)})).outcomes
    assert outcomes["workspace_area_deg2"].value == pytest.approx(arch.area_deg2, rel=0.02)
    # 60 + 90 sin(pi * 40 / 220) at azimuth 5, and so on at 85 and 175.
    planes = [outcomes[f"workspace_{to}_right_deg"].value for to in ("flexion", "abduction", "extension")]
    assert planes == pytest.approx([108.7, 149.1, 72.8], abs=2)


@pytest.mark.parametrize("settings", [AngleSettings, WorkspaceSettings])
def test_an_impossible_offset_is_named(settings):
    with pytest.raises(InputError, match="sensor_offset_cm must be from 0 to 10"):
        settings.from_dict({"sensor_offset_cm": 40})


@pytest.mark.parametrize("kind", [KIND, WORKSPACE])
def test_a_paper_claims_the_bones_axis_only_for_results_that_used_it(kind):
    used = {name: str(value) for name, value in kind.settings().as_dict().items()}
    assert "4.0 cm lateral" in kind.describe(used)
    del used["sensor_offset_cm"]
    assert "humeral axis" not in kind.describe(used)


@pytest.mark.cases
def test_real_peoples_ranges(cases):
    figures = list(validation.real_ranges(cases / "people" / "angles", range(1)))
    assert [figure.missed for figure in figures] == [False] * 6
