"""A sensor that slips on the arm, or is taken off and laid on a table."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from analysis.body import SIDES
from analysis.simulation.situations.situation import Situation, Spell, in_logger_axes, mounted, staged
from analysis.simulation.situations.stage import Pose, Stage
from analysis.simulation.tracks import Floats, Times, Track

HANDLING_S = 3.0


@dataclass(frozen=True)
class Turned:
    """The logger turns against its segment, about a unit vector in its own axes."""

    axis: NDArray[np.float64]
    angle_deg: Track

    def __call__(self, time_s: Times, samples: Floats) -> Floats:
        angle = self.angle_deg.at(time_s)
        back = Rotation.from_rotvec(np.outer(-angle.value, self.axis), degrees=True)
        gyro_dps = back.apply(samples[:, 3:]) + np.outer(angle.rate, self.axis)
        return np.hstack([back.apply(samples[:, :3]), gyro_dps]).astype(np.float32)


@dataclass(frozen=True)
class LaidDown:
    """Between these times the logger feels gravity alone, along `up`. It is turned there and back."""

    start_s: float
    end_s: float
    up: NDArray[np.float64]
    # Where gravity lies just before and after.
    worn_up: NDArray[np.float64]

    def __call__(self, time_s: Times, samples: Floats) -> Floats:
        axis = np.cross(self.up, self.worn_up)
        angle_deg = Track()
        angle_deg.move(self.start_s - HANDLING_S, HANDLING_S, math.degrees(math.acos(self.up @ self.worn_up)))
        angle_deg.move(self.end_s, HANDLING_S, 0)
        samples = Turned(axis / np.linalg.norm(axis), angle_deg)(time_s, samples)
        samples[(time_s >= self.start_s) & (time_s < self.end_s)] = [*self.up, 0, 0, 0]
        return samples


def strap_slips(seed: int, *, by_deg: tuple[float, float] = (15, 35)) -> Situation:
    """The sore arm's sensor tilts by an angle in this range, in any direction, and stays so."""
    stage = Stage("slip", seed)
    random = stage.random
    stage.potter(40)
    situation, side = staged(stage), stage.affected
    angle_deg, azimuth = Track(), random.uniform(0, 2 * math.pi)
    angle_deg.move(stage.now_s * random.uniform(0.3, 0.7), random.uniform(1, 20), random.uniform(*by_deg))
    axis = in_logger_axes(situation.loggers[side], [math.cos(azimuth), 0, math.sin(azimuth)])
    return replace(situation, mishaps={side: Turned(axis, angle_deg)})


def sensor_on_a_table(seed: int, *, on_edge: bool) -> Situation:
    """For 5 to 25 minutes, while the wearer sits and goes on using both arms."""
    stage = Stage("sensor on its edge" if on_edge else "sensor laid flat", seed)
    random, side = stage.random, stage.random.choice(SIDES)
    stage.potter(12)
    stage.sit_down()
    stage.work(30)
    stage.pose({side: Pose()})
    start_s = stage.now_s = stage.now_s + HANDLING_S
    stage.work(60 * random.uniform(5, 25))
    end_s = stage.now_s
    stage.now_s += HANDLING_S
    stage.work(30)
    stage.stand_up()
    stage.potter(8)
    situation = staged(stage, Spell(start_s - HANDLING_S, end_s + HANDLING_S, "not_worn"))
    # The case lies on the skin, so its z axis is square to the arm, however it is strapped on.
    logger = mounted(Rotation.from_euler("YZ", [random.uniform(0, 360) for _ in range(2)], degrees=True))
    up = random.choice([-1, 1]) * np.eye(3)[random.choice([0, 1]) if on_edge else 2]
    mishap = LaidDown(start_s, end_s, up, in_logger_axes(logger, [0, 1, 0]))
    return replace(situation, loggers={**situation.loggers, side: logger}, mishaps={side: mishap})
