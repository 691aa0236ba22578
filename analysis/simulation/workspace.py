"""A workspace test whose envelope is an arch, so that its area and solid angle are known in closed form."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
from scipy.signal import butter, sosfilt
from scipy.spatial.transform import Rotation
from scipy.special import j0, struve

from analysis.body import SIDES, Side
from analysis.kind import Simulated, SimulatedFile
from analysis.simulation.clinic import (
    ARM_LEVER_M,
    PLUMB,
    Array,
    Hang,
    any_hang,
    hanging,
    ideal_samples,
    measured,
    on_side,
    smooth_step,
    there_and_back,
    write_recording,
)
from analysis.simulation.sensors import Logger

RATE_HZ, EMG_RATE_HZ = 100, 1000
BOW_S, FLEXION_S, SWEEPS_S, DURATION_S = 2, 7.5, (13, 31, 49), 67
# Degrees of outward twist for each degree of elevation.
TWIST = 0.6
# The azimuth at which each deltoid works hardest.
PULLS_DEG = {"anterior": 0, "middle": 85, "posterior": 165}


@dataclass(frozen=True)
class Arch:
    """Elevation is base + rise * sin(pi * share) over the azimuths from first to last."""

    first_deg: float
    last_deg: float
    base_deg: float
    rise_deg: float

    @property
    def area_deg2(self) -> float:
        return (self.last_deg - self.first_deg) * (self.base_deg + 2 * self.rise_deg / np.pi)

    @property
    def solid_angle_sr(self) -> float:
        base, rise = np.radians([self.base_deg, self.rise_deg])
        mean_cosine = np.cos(base) * j0(rise) - np.sin(base) * struve(0, rise)
        return float(np.radians(self.last_deg - self.first_deg) * (1 - mean_cosine))

    def path_deg(self, time_s: Array) -> tuple[Array, Array]:
        """Azimuth and elevation: each sweep goes out along the arch, then to and fro beneath it."""
        share, height = np.zeros((2, len(time_s)))
        for start_s in SWEEPS_S:
            steps = [smooth_step(time_s, start_s + at_s, for_s) for at_s, for_s in ((1, 5), (6, 4), (10, 4))]
            share += steps[0] - steps[1] + steps[2] - smooth_step(time_s, start_s + 15, 1)
            for at_s, change in ((0, 1), (6, -0.3), (9.5, -0.3), (14, -0.4)):
                height += change * smooth_step(time_s, start_s + at_s, 1)
        azimuth = self.first_deg + share * (self.last_deg - self.first_deg)
        return azimuth, height * (self.base_deg + self.rise_deg * np.sin(np.pi * share))


def movement(
    arch: Arch, side: Side, time_s: Array, *, lean_deg: float = 8, hang_deg: Hang = PLUMB, twist: float = 0
) -> tuple[Rotation, Rotation]:
    """The arm and the trunk in the room: a bow, a flexion and three sweeps, as the trunk sways.

    The arch counts from the hanging arm.
    """
    azimuth, elevation = np.radians(arch.path_deg(time_s))
    axis = np.column_stack([-np.sin(azimuth), np.zeros(len(time_s)), np.cos(azimuth)])
    flexion = np.outer(np.radians(70) * there_and_back(time_s, FLEXION_S, 1.3), [0, 0, 1])
    swing = Rotation.from_rotvec(axis * elevation[:, None])
    outward = Rotation.from_rotvec(np.outer(twist * elevation, [0, -1, 0]))
    arm = on_side(Rotation.from_rotvec(flexion) * hanging(hang_deg) * swing * outward, side)
    sway = sum(there_and_back(time_s, start_s, 4, 6) for start_s in SWEEPS_S)
    bow = Rotation.from_rotvec(np.outer(there_and_back(time_s, BOW_S, 1.3), [0, 0, -40]), degrees=True)
    trunk = Rotation.from_rotvec(np.outer(sway, [0.5, 0.7, 0.5]) * lean_deg, degrees=True)
    return trunk * arm, trunk * bow


def raw_emg_mv(level_mv: Array, random: np.random.Generator) -> Array:
    """Noise in the band of EMG whose RMS is `level_mv`, at EMG_RATE_HZ."""
    band = butter(2, (40, 250), "bandpass", fs=EMG_RATE_HZ, output="sos")
    noise = sosfilt(band, random.standard_normal(len(level_mv)))
    return level_mv * noise / noise.std()


def simulate(
    folder: Path, *, seed: int, dominant: Side = "right", affected: Side | None = None, severity: float = 0
) -> Simulated:
    random = np.random.default_rng(seed)
    time_s = np.arange(DURATION_S * RATE_HZ) / RATE_HZ
    logger = Logger(mounting_error_deg=15)
    files, truth = [], {}

    def record(position: str, turn: Rotation, lever_m: tuple[float, float, float]) -> None:
        samples = measured(ideal_samples(turn, rate_hz=RATE_HZ, lever_m=lever_m), logger, random)
        path = write_recording(folder / f"{position}.csv", samples, rate_hz=RATE_HZ)
        files.append(SimulatedFile(position=position, path=path))

    for side in SIDES:
        loss = float(np.clip(severity, 0, 1)) if side == affected else 0
        healthy = np.array([-35, 185, 60, 100]) + random.uniform(-3, 3, 4)
        arch = Arch(*(healthy + loss * np.array([20, -55, -20, -55])).tolist())
        arm, trunk = movement(arch, side, time_s, hang_deg=any_hang(*random.spawn(1)), twist=TWIST)
        record(side, arm, ARM_LEVER_M[side])
        for name in (side, *(["affected" if side == affected else "healthy"] if affected else [])):
            truth[f"workspace_area_{name}_deg2"] = arch.area_deg2
            truth[f"workspace_solid_{name}_sr"] = arch.solid_angle_sr
        if side == (affected or dominant):
            truth["workspace_area_deg2"] = arch.area_deg2
            files += _emg_files(folder, arch, side, random)
    record("trunk", trunk, (0, 0.3, 0))
    return Simulated(files=files, true_outcomes=truth)


def _emg_files(folder: Path, arch: Arch, side: Side, random: np.random.Generator) -> list[SimulatedFile]:
    time_s = np.arange(DURATION_S * EMG_RATE_HZ) / EMG_RATE_HZ
    azimuth, elevation = arch.path_deg(time_s)
    files = []
    for muscle, pull_deg in PULLS_DEG.items():
        level_mv = 0.01 + 0.4 * np.sin(np.radians(elevation / 2)) * np.exp(
            -(((azimuth - pull_deg) / 60) ** 2)
        )
        path = folder / f"{side}_{muscle}.csv"
        pl.DataFrame({"time_s": time_s, "emg_mv": raw_emg_mv(level_mv, random)}).write_csv(
            path, float_precision=4
        )
        files.append(SimulatedFile(position=f"{side}_{muscle}", path=path))
    return files
