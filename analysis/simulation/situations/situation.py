"""A scripted situation, the loggers that record it, and what is true of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from random import Random
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from analysis.body import POSITIONS, Position, Side
from analysis.simulation.day import DEFAULT_START, FIRST_DEVICE_ID
from analysis.simulation.events import Script
from analysis.simulation.kinematics import elevation_deg
from analysis.simulation.sensors import Logger, Mishap, record
from analysis.simulation.situations.stage import Stage
from analysis.simulation.tracks import Floats, Times
from analysis.simulation.writers import write_cwa

RATE_HZ = 50


class Spell(NamedTuple):
    """Time that should count for neither arm."""

    start_s: float
    end_s: float
    reason: Literal["not_worn", "lying", "rest", "ride"]


@dataclass(frozen=True, kw_only=True)
class Situation:
    """The script lists tasks, turns on the spot and arm swing, but not changes of the arms' resting pose."""

    script: Script
    # By where each is really worn.
    loggers: Mapping[Position, Logger]
    mishaps: Mapping[Position, Mishap] = field(default_factory=dict)
    spells: Sequence[Spell] = ()
    # From the position that a file is given as, to the one where it was worn, if they differ.
    exchange: Mapping[Position, Position] = field(default_factory=dict)
    # What the study knows: seconds in which both arms hang, and each arm sensor's forward axis.
    reference_pose_s: tuple[float, float] | None = None
    forward_axes: Mapping[Side, str] = field(default_factory=dict)

    def elevation_deg(self, side: Side, time_s: Times) -> Floats:
        arm = self.script.body.arms[side]
        return elevation_deg(arm.fe.at(time_s).value, arm.aa.at(time_s).value)

    def write(self, folder: Path) -> dict[Position, Path]:
        """One .cwa file for each sensor, by the position that it is given as."""
        folder.mkdir(parents=True, exist_ok=True)
        paths = {position: folder / f"{position}.cwa" for position in self.loggers}
        for device_id, (position, path) in enumerate(paths.items(), FIRST_DEVICE_ID):
            worn = self.exchange.get(position, position)
            logger = self.loggers[worn]
            blocks = record(self.script, worn, logger, self.mishaps.get(worn))
            write_cwa(path, blocks, rate_hz=logger.rate_hz, start=DEFAULT_START, device_id=device_id)
        return paths


def staged(
    stage: Stage, *spells: Spell, positions: Sequence[Position] = POSITIONS, rate_hz: float = RATE_HZ
) -> Situation:
    """End the stage's script, and record it with sensors that are mounted any way up."""
    loggers = {position: mounted(any_way_up(stage.random), rate_hz) for position in positions}
    return Situation(script=stage.finish(), loggers=loggers, spells=spells)


def any_way_up(random: Random) -> Rotation:
    return Rotation.from_quat([random.gauss() for _ in range(4)])


def mounted(mounting: Rotation, rate_hz: float = RATE_HZ) -> Logger:
    x, y, z = mounting.as_rotvec(degrees=True)
    return Logger(rate_hz=rate_hz, mounting_deg=(x, y, z), mounting_error_deg=0)


def in_logger_axes(logger: Logger, vector: Sequence[float]) -> NDArray[np.float64]:
    return Rotation.from_rotvec(logger.mounting_deg, degrees=True).inv().apply(vector)
