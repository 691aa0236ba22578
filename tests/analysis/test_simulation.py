"""The simulator against physics, the definitions and the file formats; no analysis code is used."""

import json
import struct
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, signal
from scipy.spatial.transform import Rotation
from typer.testing import CliRunner

from acromion.cli import app
from analysis.errors import InputError
from analysis.simulation.day import write_day
from analysis.simulation.events import Hold, Movement, PostureInterval, Script, Wearer
from analysis.simulation.kinematics import Body, ideal_signal
from analysis.simulation.script import script_day
from analysis.simulation.sensors import Logger, record
from analysis.simulation.situations import living, mishaps, nights, rides, swaps
from analysis.simulation.tracks import Track
from analysis.simulation.truth import day_truth

PERFECT = {
    "mounting_error_deg": 0,
    "acc_noise_g": 0,
    "gyro_noise_dps": 0,
    "acc_offset_g": 0,
    "gyro_bias_dps": 0,
}
LIMITS_DPS = {"slow": (36, 49), "medium": (54, 96), "fast": (110, 200)}
wearers = st.builds(
    Wearer, affected=st.sampled_from(["left", "right"]), severity=st.floats(0, 1), lifelike=st.booleans()
)


def recorded(script, position, **options):
    clock_s, samples = zip(*record(script, position, Logger(**options)), strict=True)
    return np.concatenate(clock_s), np.concatenate(samples)


def runs(mask):
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def smooth_gyro(script, side):
    _, samples = recorded(script, side, rate_hz=100)
    return signal.sosfiltfilt(signal.butter(4, 3, fs=100, output="sos"), samples[:, 3:], axis=0)


def integrated(gyro_dps, step_s):
    turn = Rotation.identity()
    for step in Rotation.from_rotvec((gyro_dps[1:] + gyro_dps[:-1]) / 2 * step_s, degrees=True):
        turn = turn * step
    return turn


def felt(situation, position, time_s):
    """Without noise, in the logger's axes."""
    mounting = Rotation.from_rotvec(situation.loggers[position].mounting_deg, degrees=True).as_matrix()
    samples = ideal_signal(situation.script.body, position, time_s) @ np.kron(np.eye(2), mounting)
    return situation.mishaps[position](time_s, samples) if position in situation.mishaps else samples


def angle_deg(a, b):
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), np.sum(a * b, axis=-1)))


@pytest.fixture(scope="module")
def short_day():
    return script_day(hours=0.05, seed=1, wearer=Wearer())


@pytest.mark.parametrize(("rhythmic", "peak"), [(False, 90), (True, 45 * np.pi / 2)])
def test_a_move_has_its_peak_rate_and_consistent_derivatives(rhythmic, peak):
    track = Track(10)
    track.move(1, 2, 100, rhythmic=rhythmic)
    time_s = np.arange(1.01, 2.99, 0.01)
    value, rate, acceleration = track.at(time_s)
    assert track.at(np.array([0.0, 2.0, 9.0])).value == pytest.approx([10, 55, 100])
    assert rate.max() == pytest.approx(peak)
    assert np.gradient(value, time_s)[1:-1] == pytest.approx(rate[1:-1], abs=0.02)
    assert np.gradient(rate, time_s)[1:-1] == pytest.approx(acceleration[1:-1], abs=0.05)


@pytest.mark.parametrize(
    ("side", "angle", "reading"),
    [
        ("right", "fe", [1, 0, 0]),
        ("left", "fe", [1, 0, 0]),
        ("right", "aa", [0, 0, 1]),
        ("left", "aa", [0, 0, -1]),
    ],
)
def test_a_level_arm_reads_gravity_on_the_axis_that_points_up(side, angle, reading):
    body = Body()
    getattr(body.arms[side], angle).move(0, 1, 90)
    assert ideal_signal(body, side, np.array([2.0]))[0] == pytest.approx([*reading, 0, 0, 0], abs=0.005)


def test_arm_signals_are_the_derivatives_of_its_orientation_and_position():
    body, step_s = Body(), 0.02
    arm = body.arms["right"]
    moves = [(arm.fe, 100), (arm.aa, 40), (arm.ie, -50), (body.lean_deg, 35), (body.twist_deg, 25)]
    for track, target in [*moves, (body.side_bend_deg, 15), (body.hip_height_m, -0.4)]:
        track.move(0, 1.5, target)
    time_s = np.arange(0.1, 1.4, step_s)
    fe, aa, ie, lean, twist = (track.at(time_s).value.astype(float) for track, _ in moves)
    lean += 0.3 * np.sin(np.pi / 2 * time_s)
    trunk = Rotation.from_euler("ZXY", np.c_[-lean, body.side_bend_deg.at(time_s).value, twist], degrees=True)
    segment = Rotation.from_euler("ZXY", np.c_[fe, -aa, ie], degrees=True)
    place_m = trunk.apply([0, 0.46, 0.18]) + segment.apply([0, -0.18, 0])
    place_m[:, 1] += body.hip_height_m.at(time_s).value
    force_g = np.diff(place_m, 2, axis=0) / step_s**2 / 9.80665 + [0, 1, 0]
    spin_dps = (segment[:-2].inv() * segment[2:]).as_rotvec(degrees=True) / (2 * step_s)

    samples = ideal_signal(body, "right", time_s[1:-1])
    assert samples[:, :3] == pytest.approx(segment[1:-1].inv().apply(force_g), abs=0.003)
    assert samples[:, 3:] == pytest.approx(spin_dps, abs=0.3)


@pytest.mark.parametrize("position", ["left", "right", "trunk"])
def test_signals_in_a_bend_are_the_derivatives_of_the_path(position):
    body, step_s = Body(shake_g={2: Track()}), 0.02
    arm = body.arms["left" if position == "left" else "right"]
    arm.breath_deg = 2
    moves = [(body.heading_deg, 110), (body.forward_m_s, 2), (body.lean_deg, 20), (body.shake_g[2], 0.2)]
    moves += [(arm.fe, 60), (arm.aa, 30), (arm.ie, -40)]
    for track, target in moves:
        track.move(0, 1.5, target)
    time_s = np.arange(0.1, 1.4, step_s)
    heading, speed, lean, shake, fe, aa, ie = (track.at(time_s).value.astype(float) for track, _ in moves)
    breath, mirror = np.sin(np.pi / 2 * time_s), -1 if position == "left" else 1
    facing = Rotation.from_rotvec(np.outer(heading, [0, 1, 0]), degrees=True)
    segment = facing * Rotation.from_rotvec(np.outer(lean + 0.3 * breath, [0, 0, -1]), degrees=True)
    place_m = integrate.cumulative_trapezoid(
        facing.apply([1, 0, 0]) * speed[:, None], time_s, axis=0, initial=0
    )
    if position == "trunk":
        place_m += segment.apply([0.08, 0.35, 0])
    else:
        place_m += segment.apply([0, 0.46, 0.18 * mirror])
        angles = np.c_[fe + 2 * breath, -mirror * aa, mirror * ie]
        segment = facing * Rotation.from_euler("ZXY", angles, degrees=True)
        place_m += segment.apply([0, -0.18, 0])
    force_g = np.diff(place_m, 2, axis=0) / step_s**2 / 9.80665 + [0, 1, 0]
    force_g += facing.apply(np.outer(shake, [0, 0, 1]))[1:-1]
    spin_dps = (segment[:-2].inv() * segment[2:]).as_rotvec(degrees=True) / (2 * step_s)

    samples = ideal_signal(body, position, time_s[1:-1])
    assert samples[:, :3] == pytest.approx(segment[1:-1].inv().apply(force_g), abs=0.003)
    assert samples[:, 3:] == pytest.approx(spin_dps, abs=0.3)


def test_the_same_day_is_seen_at_any_rate_clock_and_mounting(short_day):
    _, reference = recorded(short_day, "left", rate_hz=200, **PERFECT)
    clock_s, turned = recorded(
        short_day, "left", rate_hz=50, start_s=10, clock_offset_s=5, mounting_deg=(0, 0, 90), **PERFECT
    )
    assert clock_s[:2] == pytest.approx([15, 15.02])
    # Turned a quarter about z, the logger's x lies along the segment's y.
    np.testing.assert_allclose(
        turned, reference[2000::4, [1, 0, 2, 4, 3, 5]] * [1, -1, 1, 1, -1, 1], atol=0.02
    )

    clock_s, drifting = recorded(short_day, "left", rate_hz=50, clock_drift_ppm=10_000, **PERFECT)
    assert clock_s[-1] == pytest.approx(181.8, abs=0.03)
    np.testing.assert_allclose(drifting[::101], reference[::400], atol=0.02)


@settings(max_examples=25, deadline=None)
@given(seed=st.integers(0, 10_000), wearer=wearers)
def test_three_minutes_hold_every_kind_of_event(seed, wearer):
    script = script_day(hours=0.05, seed=seed, wearer=wearer)
    assert {interval.posture for interval in script.postures} == {"sit", "stand", "walk", "lie"}
    assert len({(movement.type, movement.speed) for movement in script.movements}) == 9
    assert {hold.period for hold in script.holds} == {1, 2, 3}


@settings(max_examples=40, deadline=None)
@given(hours=st.floats(0.03, 0.6), seed=st.integers(0, 10_000), wearer=wearers)
def test_postures_tile_the_day_and_contain_their_movements(hours, seed, wearer):
    script = script_day(hours=hours, seed=seed, wearer=wearer)
    starts_s, ends_s, postures = zip(*script.postures, strict=True)
    assert (*starts_s, hours * 3600) == (0, *ends_s)
    assert min(np.subtract(ends_s, starts_s)) > 3
    for movement in script.movements:
        assert {postures[i] for i in np.searchsorted(ends_s, movement[1:3])} == {movement.posture}


@settings(max_examples=6, deadline=None)
@given(seed=st.integers(0, 10_000), wearer=wearers)
def test_the_noisy_signal_has_the_scripted_holds_and_no_others(seed, wearer):
    script = script_day(hours=0.25, seed=seed, wearer=wearer)
    time_s, samples = recorded(script, "left", rate_hz=100)
    still = (abs(np.linalg.norm(samples[:, :3], axis=1) - 1) < 0.1) & (
        np.linalg.norm(samples[:, 3:], axis=1) < 10
    )
    for start_s, end_s, posture in script.postures:
        if posture == "lie":
            still[(time_s > start_s) & (time_s < end_s)] = False
    found = []
    for first, end in runs(still):
        mean_g = samples[first:end, :3].mean(axis=0)
        level = int(np.degrees(np.arccos(mean_g[1] / np.linalg.norm(mean_g))) // 20)
        if level and end - first > 5:
            found.append((level, 1 + int(np.searchsorted([100, 500, 3000], end - first))))
    assert found == [(hold.level, hold.period) for hold in script.holds if hold.side == "left"]


@settings(max_examples=6, deadline=None)
@given(seed=st.integers(0, 10_000), wearer=wearers)
def test_each_movement_peaks_on_its_axis_clear_of_the_class_limits(seed, wearer):
    script = script_day(hours=0.25, seed=seed, wearer=replace(wearer, lifelike=False))
    gyro_dps = abs(smooth_gyro(script, "right"))
    for movement in (movement for movement in script.movements if movement.side == "right"):
        peaks_dps = gyro_dps[int(movement.start_s * 100) : int(movement.end_s * 100)].max(axis=0)
        assert ["aa", "ie", "fe"][peaks_dps.argmax()] == movement.type
        assert LIMITS_DPS[movement.speed][0] < peaks_dps.max() < LIMITS_DPS[movement.speed][1]


@settings(max_examples=6, deadline=None)
@given(seed=st.integers(0, 10_000), wearer=wearers)
def test_swing_or_twist_peaks_clear_of_the_class_limits_on_a_lifelike_day(seed, wearer):
    script = script_day(hours=0.25, seed=seed, wearer=replace(wearer, lifelike=True))
    gyro_dps = smooth_gyro(script, "right")
    for movement in (movement for movement in script.movements if movement.side == "right"):
        x, y, z = gyro_dps[int(movement.start_s * 100) : int(movement.end_s * 100)].T
        peak_dps = (abs(y) if movement.type == "ie" else np.hypot(x, z)).max()
        assert LIMITS_DPS[movement.speed][0] < peak_dps < LIMITS_DPS[movement.speed][1]


@pytest.mark.parametrize(("side", "outward"), [("left", 1), ("right", -1)])
def test_a_rising_arm_swings_in_its_plane_and_twists_outward(side, outward):
    script = script_day(hours=0.5, seed=4, wearer=Wearer(lifelike=True))
    full_twists_deg, misread, apart = {"fe": [], "aa": []}, [], []
    for hold in (hold for hold in script.holds if hold.side == side):
        movement = next(m for m in script.movements if m.side == side and m.end_s >= hold.start_s)
        time_s = np.arange(movement.start_s - 0.15, hold.start_s + 0.1, 0.02)
        gyro_dps = ideal_signal(script.body, side, time_s)[:, 3:].astype(float)
        turn = integrated(gyro_dps, 0.02)
        x, y, z = turn.apply([0, -1, 0])
        swing_deg, (_, along, _, scalar) = np.degrees(np.arccos(-y)), turn.as_quat(canonical=True)
        twist_deg = outward * np.degrees(2 * np.arctan2(along, scalar))
        assert 0 < twist_deg < swing_deg
        if hold.level < 8:
            assert (x > 2 * abs(z)) if movement.type == "fe" else (-outward * z > 2 * abs(x))
        if swing_deg > 120 and hold.level < 8:
            full_twists_deg[movement.type].append(twist_deg)
        if movement.type == "aa":
            misread.append(abs(gyro_dps).max(axis=0).argmax() != 0)
            peaks = abs(gyro_dps[:, 1]).argmax(), np.hypot(gyro_dps[:, 0], gyro_dps[:, 2]).argmax()
            apart.append(abs(peaks[0] - peaks[1]) > 0.1 * len(time_s))
    assert 38 < min(full_twists_deg["aa"]) <= max(full_twists_deg["aa"]) < 102
    assert np.mean(full_twists_deg["fe"]) < np.mean(full_twists_deg["aa"])
    # The sensor's fastest axis often gives the wrong type, as on real arms.
    assert np.mean(misread) > 0.2
    assert np.mean(apart) > 0.4


def test_a_turn_is_a_rotation_of_both_arms_or_under_the_stroke_floor():
    script = script_day(hours=0.5, seed=4, wearer=Wearer(lifelike=True))
    time_s = np.arange(0, script.duration_s, 0.02)
    rate_dps = abs(script.body.heading_deg.at(time_s).rate)
    turns_s = time_s[runs(rate_dps > 10)]
    assert len(turns_s) > 3
    for start_s, end_s in turns_s:
        own = [m for m in script.movements if abs(m.start_s - start_s) + abs(m.end_s - end_s) < 0.1]
        assert [(m.side, m.type) for m in own] == [("left", "ie"), ("right", "ie")]
    walks = [(time_s > start_s) & (time_s < end_s) for start_s, end_s, p in script.postures if p == "walk"]
    assert 3 < rate_dps[np.any(walks, axis=0)].max() < 7


def test_truth_of_a_day_worked_by_hand():
    script = Script(duration_s=60, seed=0, wearer=Wearer(affected="left"))
    script.postures += [PostureInterval(0, 40, "sit"), PostureInterval(40, 60, "lie")]
    for side, start_s in [("left", 1), ("right", 11), ("right", 21), ("right", 31), ("left", 51)]:
        script.body.arms[side].fe.move(start_s, 1, 50)
        script.body.arms[side].fe.move(start_s + 1, 1, 0)
    script.movements += [Movement("left", 1, 3, "fe", "fast", "sit")]
    script.holds += [Hold("left", 0, 1, 2, 1), Hold("left", 2, 3, 2, 1), Hold("right", 0, 3, 4, 2)]
    outcomes = day_truth(script).outcomes
    expected = {
        "usage_affected_pct": 25,
        "activity_pct": 50,
        "fe_left_fast_per_h": 90,
        "ws_left": 2,
        "wls_pct": 25,
    }
    assert {name: outcomes[name] for name in expected} == pytest.approx(expected)


def test_usage_fast_movements_and_wls_fall_with_severity():
    days = [
        day_truth(script_day(hours=1, seed=2, wearer=Wearer(affected="right", severity=severity))).outcomes
        for severity in (0, 0.5, 1)
    ]
    for name in ("usage_affected_pct", "fe_affected_fast_per_h", "wls_pct"):
        assert days[0][name] > days[1][name] > days[2][name]


@pytest.mark.parametrize("seed", [0, 1])
def test_a_situations_elevation_is_what_a_held_arm_feels(seed):
    situation = living.wheelchair(seed, reference_pose=True)
    for side in ("left", "right"):
        holds = [hold for hold in situation.script.holds if hold.side == side and hold.period > 1]
        time_s = np.array([(hold.start_s + hold.end_s) / 2 for hold in holds])
        hanging_g = felt(situation, side, np.array([np.mean(situation.reference_pose_s)]))[:, :3]
        true_deg = situation.elevation_deg(side, time_s)
        assert angle_deg(felt(situation, side, time_s)[:, :3], hanging_g) == pytest.approx(true_deg, abs=0.6)
        assert list(true_deg // 20) == [hold.level for hold in holds] != []


@pytest.mark.parametrize("make", [living.arm_across_the_belly, living.walking_stick, living.walking_frame])
def test_a_held_arm_neither_hangs_nor_swings_in_walking(make):
    situation = make(0)
    start_s, end_s, _ = next(interval for interval in situation.script.postures if interval.posture == "walk")
    swinging = {movement.side for movement in situation.script.movements if movement.posture == "walk"}
    assert len(swinging) == (make is not living.walking_frame)
    for side in {"left", "right"} - swinging:
        elevation_deg = situation.elevation_deg(side, np.arange(start_s, end_s, 0.05))
        assert elevation_deg.min() > 10 > np.ptp(elevation_deg)


def test_the_accelerometer_alone_misreads_brisk_raises():
    situation = living.brisk_raises(0)
    time_s = np.arange(0, situation.script.duration_s, 0.02)
    seeming_deg = angle_deg(ideal_signal(situation.script.body, "left", time_s)[:, :3], np.array([0, 1, 0]))
    assert np.sum(seeming_deg > 60) < 0.85 * np.sum(situation.elevation_deg("left", time_s) > 60)


def test_a_slip_tilts_the_sensor_as_far_as_its_gyroscope_says():
    situation = mishaps.strap_slips(0, by_deg=(25, 25))
    ((side, slip),) = situation.mishaps.items()
    time_s = np.arange(0, situation.script.duration_s, 0.02)
    up = Rotation.from_rotvec(situation.loggers[side].mounting_deg, degrees=True).inv().apply([0, 1, 0])
    samples = slip(time_s, np.tile([*up, 0, 0, 0], (len(time_s), 1))).astype(float)
    assert angle_deg(samples[0, :3], samples[-1, :3]) == pytest.approx(25, abs=0.01)
    turn = Rotation.from_rotvec(samples[:, 3:].sum(axis=0) * 0.02, degrees=True)
    assert turn.apply(samples[-1, :3]) == pytest.approx(up, abs=0.001)


@pytest.mark.parametrize("on_edge", [False, True])
def test_a_sensor_on_a_table_is_turned_there_lies_still_and_comes_back(on_edge):
    situation = mishaps.sensor_on_a_table(0, on_edge=on_edge)
    (side,), ((start_s, end_s, _),) = situation.mishaps, situation.spells
    lying = felt(situation, side, np.arange(start_s + 3.01, end_s - 3, 0.1))
    assert not np.ptp(lying, axis=0).any()
    assert abs(lying[0, 2]) == (not on_edge)
    for handled_s in (start_s, end_s - 3.2):
        samples = felt(situation, side, np.arange(handled_s, handled_s + 3.2, 0.02)).astype(float)
        assert integrated(samples[:, 3:], 0.02).apply(samples[-1, :3]) == pytest.approx(
            samples[0, :3], abs=0.02
        )
    after_s = np.arange(end_s, end_s + 60, 0.1)
    assert felt(situation, side, after_s) == pytest.approx(
        felt(replace(situation, mishaps={}), side, after_s), abs=1e-3
    )


def test_only_breathing_moves_an_arm_that_rests_on_a_table():
    situation = living.arm_rests_on_a_table(0)
    start_s, end_s, _ = max(situation.script.postures, key=lambda interval: interval.end_s - interval.start_s)
    samples = felt(situation, situation.script.wearer.affected, np.arange(start_s + 20, end_s - 20, 0.1))
    assert len(samples) > 39 * 600
    assert 0.003 < np.linalg.norm(np.ptp(samples[:, :3], axis=0)) < 0.012
    assert abs(samples[:, 3:]).max() < 0.5


@pytest.mark.parametrize(("vehicle", "least_g", "most_g"), [("car", 0.02, 0.06), ("bus", 0.05, 0.1)])
def test_a_ride_shakes_idle_arms_as_hard_as_stated(vehicle, least_g, most_g):
    situation = rides.ride(0, vehicle=vehicle)
    body, ((start_s, end_s, _),) = situation.script.body, situation.spells
    time_s = np.arange(start_s, end_s, 0.02)
    force_g = np.linalg.norm(ideal_signal(body, "left", time_s)[:, :3], axis=1)
    assert least_g < force_g[body.forward_m_s.at(time_s).value > 1].std() < 1.1 * most_g
    assert not [movement for movement in situation.script.movements if start_s < movement.start_s < end_s]


@pytest.mark.parametrize(
    ("make", "least_deg", "most_deg"),
    [(nights.night_in_a_recliner, 30, 55), (nights.an_hour_awake_then_bed, 85, 87)],
)
def test_the_trunk_leans_back_all_night(make, least_deg, most_deg):
    situation = make(0)
    ((start_s, end_s, _),) = situation.spells
    trunk_g = ideal_signal(situation.script.body, "trunk", np.arange(start_s + 10, end_s - 10, 2))[:, :3]
    assert least_deg < np.median(angle_deg(trunk_g, np.array([0, 1, 0]))) < most_deg


def test_exchanged_files_hold_their_twins_samples(tmp_path):
    def packets(exchange):
        paths = swaps.exchanged(0, exchange).write(tmp_path)
        return {position: path.read_bytes()[1024:] for position, path in paths.items()}

    twin, found = packets({}), packets(swaps.EXCHANGES["all three, one way"])
    assert found == {"left": twin["right"], "right": twin["trunk"], "trunk": twin["left"]} != twin


def test_cwa_packets_hold_the_csv_samples_and_their_times_across_new_year(tmp_path):
    start = datetime(2025, 12, 31, 23, 59)
    for file_format in ("csv", "cwa"):
        write_day(tmp_path, hours=0.08, seed=3, file_format=file_format, rate_hz=98.5, start=start)
    table = pl.read_csv(tmp_path / "left.csv").to_numpy()
    data = (tmp_path / "left.cwa").read_bytes()
    assert (data[:2], data[4]) == (b"MD", 0x64)
    row = 0
    for number, at in enumerate(range(1024, len(data), 512)):
        fraction, sequence, stamp, scales, rate, layout, offset, count = struct.unpack_from(
            "<4xH4xIIH4xBBhH", data, at
        )
        assert sum(struct.unpack_from("<256H", data, at)) % 65536 == 0
        assert (sequence, 3200 / 2 ** (15 - (rate & 15)), layout) == (number, 100, 0x62)
        fields = [
            stamp >> shift & (1 << bits) - 1 for shift, bits in [(22, 4), (17, 5), (12, 5), (6, 6), (0, 6)]
        ]
        fraction_s = (fraction & 0x7FFF) / 32768
        anchor = datetime(2000 + (stamp >> 26), *fields) + timedelta(seconds=fraction_s)
        assert abs((anchor - start).total_seconds() - table[row + offset + int(fraction_s * 100), 0]) < 1e-4
        raw = np.frombuffer(data, "<i2", count * 6, at + 30).reshape(-1, 6).astype(float)
        assert abs(raw[:, 3:] / 2 ** (8 + (scales >> 13)) - table[row : row + count, 1:4]).max() < 2e-4
        assert (
            abs(raw[:, :3] * 8000 / 2 ** (scales >> 10 & 7) / 32768 - table[row : row + count, 4:]).max()
            < 0.04
        )
        row += count
    assert row == len(table) == 0.08 * 3600 * 98.5


def test_the_command_repeats_itself_for_a_seed(tmp_path):
    for name, seed in [("a", "4"), ("b", "4"), ("c", "5")]:
        options = ["--hours", "0.05", "--rate", "50", "--affected", "left", "--seed", seed]
        assert CliRunner().invoke(app, ["simulate", str(tmp_path / name), *options]).exit_code == 0
    first, again, other = ((tmp_path / name / "trunk.csv").read_text() for name in "abc")
    assert first == again != other
    assert first.startswith("time_s,acc_x_g,acc_y_g,acc_z_g,gyro_x_dps,gyro_y_dps,gyro_z_dps\n")
    outcomes = json.loads((tmp_path / "a" / "truth.json").read_text())["outcomes"]
    assert outcomes["ws_affected"] == outcomes["ws_left"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hours": 81}, "0.03 to 80"),
        ({"hours": float("nan")}, "0.03 to 80"),
        ({"seed": -1}, "from 0 up"),
        ({"rate_hz": 0}, "10 to 1600"),
        ({"rate_hz": 128, "file_format": "cwa"}, "AX6 cannot"),
        ({"file_format": "bin"}, "csv or cwa"),
        ({"severity": 0.5}, "which arm"),
        ({"severity": 2, "affected": "left"}, "0 .healthy. to 1"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        write_day(tmp_path / "day", **{"hours": 0.05, "seed": 0, "file_format": "csv", **options})
    assert not (tmp_path / "day").exists()
