"""Posture on a trunk that also sways and turns, with a sensor tilted on the breastbone and two arms."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from scipy.spatial.transform import Rotation

from analysis.daily.posture import classify_posture
from analysis.daily.posture.settings import PostureSettings
from analysis.errors import InputError
from analysis.signals.sensor import Signal
from tests.analysis.test_posture import SEAT_M, Body, assert_postures
from validation import chest

DEFAULTS = PostureSettings()
ON_THE_BREASTBONE = Rotation.from_euler("zx", [25, 8], degrees=True)
ANY_WAY = Rotation.random(3, rng=1)


class Wearer(Body):
    def __init__(self, duration_s, rate_hz=50):
        super().__init__(duration_s, rate_hz)
        self.side_deg, self.yaw_deg, self.road_g = np.zeros((3, len(self.time_s)))
        self.arms_deg = np.zeros((2, len(self.time_s)))

    def held(self, start_s, end_s):
        return self.ramp(start_s - 1.5, 3) - self.ramp(end_s - 1.5, 3)

    def stride(self, start_s, end_s, *, step_hz=1.8, bounce_m=0.015, yaw_deg=4, swing_deg=(15, 15)):
        phase, going = np.pi * step_hz * self.time_s, self.during(start_s, end_s)
        self.hip_m += bounce_m * np.sin(2 * phase) * going
        self.yaw_deg += yaw_deg * np.sin(phase) * going
        self.arms_deg += np.outer([swing_deg[0], -swing_deg[1]], np.sin(phase) * going)
        return self

    def noise(self, seed, low_hz, high_hz):
        spectrum = np.fft.rfft(np.random.default_rng(seed).normal(size=len(self.time_s)))
        hz = np.fft.rfftfreq(len(self.time_s), 1 / self.rate_hz)
        values = np.fft.irfft(spectrum * ((hz >= low_hz) & (hz <= high_hz)), len(self.time_s))
        return values / values.std()

    def sensor(self, pose, place_m):
        place_m[:, 1] += self.hip_m
        acc = np.gradient(np.gradient(place_m, axis=0), axis=0) * self.rate_hz**2 / 9.81
        acc += np.column_stack([self.ahead_g, 1 + self.road_g, 0 * self.road_g])
        turns = (pose[:-1].inv() * pose[1:]).as_rotvec(degrees=True) * self.rate_hz
        noise = np.random.default_rng(0).normal(size=(2, *acc.shape))
        gyro = np.vstack([turns, turns[-1:]]) + 0.2 * noise[1]
        return np.float32(pose.inv().apply(acc) + 0.004 * noise[0]), np.float32(gyro)

    def trunk(self):
        angles = np.column_stack([self.yaw_deg, -self.lean_deg, self.side_deg])
        return Rotation.from_euler("YZX", angles, degrees=True)

    def chest(self, mounting):
        return self.sensor(self.trunk() * mounting, self.trunk().apply([0.1, 0.35, 0]))

    def arm(self, index):
        pose = self.trunk() * Rotation.from_euler("z", self.arms_deg[index][:, None], degrees=True)
        place_m = self.trunk().apply([0, 0.45, 0.4 * index - 0.2]) + pose.apply([0, -0.2, 0])
        acc, gyro = self.sensor(pose * ANY_WAY[1 + index], place_m)
        return Signal(acc_g=acc.T, gyro_dps=gyro.T, valid=self.valid, clipped=np.zeros(0, int), logger=None)

    def found(self, arms=(), *, up_is_y=False, offset_g=0.0, settings=DEFAULTS):
        acc, gyro = self.chest(ON_THE_BREASTBONE if up_is_y else ANY_WAY[0])
        return classify_posture(
            acc + np.float32(offset_g),
            gyro,
            rate_hz=self.rate_hz,
            valid=self.valid,
            up_is_y=up_is_y,
            settings=settings,
            arms=arms,
        )

    def lose(self, *starts_s):
        for start_s in starts_s:
            self.valid[(self.time_s >= start_s) & (self.time_s < start_s + 2)] = False
        return self


def at(table, *times_s):
    return " ".join(table["posture"].gather(table["end_s"].search_sorted(np.array(times_s, float))))


def seconds(table, posture):
    return table.filter(posture=posture).select((pl.col("end_s") - pl.col("start_s")).sum()).item()


def resting(back_deg=0, side_deg=0, until_s=110):
    body = Wearer(150).stride(3, 20).sit(30, 130)
    body.lean_deg -= back_deg * body.held(50, until_s)
    body.side_deg += side_deg * body.held(50, until_s)
    return body


@pytest.mark.parametrize(("back_deg", "side_deg"), [(0, 50), (0, -50), (0, 62), (25, -55), (-20, 55)])
def test_lying_propped_up_on_either_side_is_lying(back_deg, side_deg):
    assert at(resting(back_deg, side_deg).found(), 40, 80, 120, 140) == "sit lie sit stand"


@pytest.mark.parametrize(("back_deg", "side_deg"), [(45, 8), (60, 0), (0, 30), (-55, 0)])
def test_a_recliner_a_slump_and_a_desk_are_sitting(back_deg, side_deg):
    assert seconds(resting(back_deg, side_deg).found(), "sit") == pytest.approx(100, abs=2)


def test_reaching_far_to_the_side_is_not_lying():
    assert seconds(resting(side_deg=52, until_s=57).found(), "lie") == 0


def test_a_study_can_change_the_angle_of_lying_on_the_side():
    assert at(resting(side_deg=52).found(settings=replace(DEFAULTS, side_lying_angle_deg=60)), 80) == "sit"


@pytest.mark.parametrize(
    ("raised_deg", "posture"), [((30, 30), "lie"), ((30, -40), "sit"), ((-40, 30), "sit"), ((0, 0), "sit")]
)
def test_two_level_arms_tell_lying_on_pillows_from_a_slouch(raised_deg, posture):
    body = resting(back_deg=59)
    body.arms_deg += np.outer(raised_deg, body.held(50, 110))
    assert at(body.found([body.arm(0), body.arm(1)]), 80) == posture
    assert at(body.found([body.arm(0)]), 80) == "sit"


@pytest.mark.parametrize("duration_s", [1.5, 2.5])
@pytest.mark.parametrize("offset_g", [0, 0.03, -0.03])
def test_sitting_down_and_rising_with_a_nearly_upright_trunk(duration_s, offset_g):
    body = Wearer(70)
    down = body.ramp(20 - duration_s / 2, duration_s) - body.ramp(50 - duration_s / 2, duration_s)
    body.hip_m -= SEAT_M * down
    body.lean_deg += 11 * down
    assert_postures(body.found(offset_g=offset_g), "stand sit stand", [20, 50])


@pytest.mark.parametrize("offset_g", [(0.06, 0.06, 0), (-0.06, 0.06, 0), (0.06, -0.06, 0), (-0.06, -0.06, 0)])
def test_a_poorly_calibrated_sensor_tells_a_short_sit_from_a_bend(offset_g):
    sit = Wearer(15).sit(4, 9).lean(3.4, 25, 1.2).lean(4.6, -25, 1.2).lean(8.4, 25, 1.2).lean(9.6, -25, 1.2)
    assert_postures(sit.found(up_is_y=True, offset_g=offset_g), "stand sit stand", [4, 9])
    for angle_deg, held_s in (60, 2), (115, 2.5), (115, 6):
        bend = Wearer(15).lean(4, angle_deg).lean(4 + held_s, -angle_deg)
        assert_postures(bend.found(up_is_y=True, offset_g=offset_g), "stand", [])


def soft_walk(**gait):
    """A bounce of about 0.03 g, which alone is too faint."""
    return Wearer(50).stride(10, 40, step_hz=1.3, bounce_m=0.005, **gait)


def test_soft_steps_are_walking_if_the_trunk_turns_with_each_foot():
    assert_postures(soft_walk().found(), "stand walk stand", [10, 40])


@pytest.mark.parametrize("swing_deg", [(10, 10), (10, 0), (0, 10)])
def test_either_arm_confirms_soft_steps_under_a_stiff_trunk(swing_deg):
    body = soft_walk(yaw_deg=0, swing_deg=swing_deg)
    body.yaw_deg += 0.6 * body.noise(1, 1, 3) * body.during(10, 40)
    assert_postures(body.found(), "stand", [])
    assert_postures(body.found([body.arm(0), body.arm(1)]), "stand walk stand", [10, 40])
    taken_off = [replace(body.arm(side), valid=~body.valid) for side in (0, 1)]
    assert_postures(body.found(taken_off), "stand", [])


@pytest.mark.parametrize("kind", ["held", "off", "no gyroscope"])
def test_arms_that_tell_nothing_change_nothing(kind):
    body = resting(side_deg=55).stride(135, 148, step_hz=1.3, bounce_m=0.005)
    body.arms_deg[:] = 30
    arm = body.arm(0)
    change = {
        "held": {},
        "off": {"valid": ~body.valid, "acc_g": arm.acc_g * np.nan, "gyro_dps": arm.gyro_dps * np.nan},
        "no gyroscope": {"gyro_dps": None},
    }[kind]
    assert body.found([replace(arm, **change), body.arm(1)]).equals(body.found())
    assert at(body.found(), 10, 80, 141) == "walk lie walk"


def test_slow_stairs_with_a_second_peak_in_each_step_and_a_landing_are_one_walk():
    body = Wearer(70)
    steps_s = 10 + np.cumsum([0] + [1.35] * 14 + [0.6, 1.7, 0.7, 1.8, 0.8, 1.8] + [1.35] * 14)
    for step_s in steps_s:
        for delay_s, peak_g in (0, 0.4), (0.6, 0.16):
            body.road_g += peak_g * np.exp(-(((body.time_s - step_s - delay_s) / 0.1) ** 2))
    going = body.during(9.5, steps_s[-1] + 1)
    body.road_g -= 0.075 * going
    body.side_deg += 6 * np.cos(np.pi * np.interp(body.time_s, steps_s, np.arange(len(steps_s)))) * going
    assert_postures(body.found(), "stand walk stand", [10, steps_s[-1]])


def test_lost_packets_break_neither_a_walk_nor_lying():
    table = resting(back_deg=85).lose(5, 9, 13, *range(56, 104, 4)).found()
    assert at(table, 4, 8, 12, 17, 59, 79, 99) == "walk walk walk walk lie lie lie"


@pytest.mark.parametrize("lost_from_s", [37, 38, 39, 40, 41])
def test_a_sit_down_is_placed_at_the_lost_packets_that_cut_it(lost_from_s):
    table = Wearer(100).stride(0, 8).sit(40, 80).lose(14, 20, lost_from_s, 60).found()
    assert at(table, 12, 30, 50, 70, 90) == "stand stand sit sit stand"


@pytest.mark.parametrize("shake_g", [0.04, 0.08, 0.1])
def test_a_rough_road_is_not_walking(shake_g):
    body = Wearer(700, 25).stride(3, 20).sit(30, 680)
    riding = body.during(40, 670)
    body.road_g += shake_g * body.noise(1, 1, 6) * riding
    body.lean_deg += (6 * shake_g * body.noise(2, 0.5, 3) - 10) * body.held(40, 670)
    body.side_deg += 6 * shake_g * body.noise(3, 0.5, 3) * riding
    assert_postures(body.found([body.arm(0), body.arm(1)]), "stand walk stand sit stand", [3, 20, 30, 680])


def test_hard_braking_that_throws_the_trunk_forward_is_no_stand_up():
    body = Wearer(200).stride(3, 20).sit(30, 180)
    for at_s in range(50, 170, 20):
        body.ahead_g -= 0.55 * (body.ramp(at_s, 2) - body.ramp(at_s + 2, 2))
        body.lean(at_s + 1, 11, 2).lean(at_s + 3, -11, 2)
    assert_postures(body.found(), "stand walk stand sit stand", [3, 20, 30, 180])


@pytest.mark.parametrize(("rock_deg", "push_hz"), [(4, 0.9), (8, 0.9), (6, 1.2)])
def test_pushing_a_wheelchair_is_not_walking(rock_deg, push_hz):
    body = Wearer(100)
    pushing, push = body.during(20, 80), np.sin(2 * np.pi * push_hz * body.time_s)
    body.lean_deg += rock_deg * (2 + push) * pushing
    body.arms_deg += (30 * push - 35) * pushing
    assert seconds(body.found([body.arm(0), body.arm(1)]), "walk") == 0


def test_validation_judges_people_set_aside_apart(tmp_path):
    body = Wearer(70).sit(20, 50)
    columns = ["time_s", *(name.format(axis) for name in ("acc_{}_g", "gyro_{}_dps") for axis in "xyz")]
    for person, middle in ("p01", "sit"), ("p03_poor", "stand"):
        (folder := tmp_path / person).mkdir()
        samples = np.column_stack([body.time_s, *body.chest(ON_THE_BREASTBONE)])
        pl.DataFrame(samples, columns).write_csv(folder / "trunk.csv.gz", compression="gzip")
        (folder / "labels.csv").write_text(f"start_s,end_s,posture\n5,15,stand\n30,40,{middle}\n")
    assert {figure.name: figure.value for figure in chest.chair(tmp_path)} == pytest.approx(
        {"sitting found, %": 100, "standing found, %": 200 / 3, "standing found in people set aside, %": 50}
    )
    with pytest.raises(InputError, match="no folder of a person"):
        list(chest.chair(tmp_path / "p01"))
