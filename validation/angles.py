"""Elevation and people's ranges against optical truth, and joint angles against a simulation's script."""

import zlib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
from scipy.spatial.transform import Rotation

from analysis.body import SIDES
from analysis.clinic.angles.activities import ACTIVITIES, CARDAN
from analysis.clinic.angles.kind import KIND
from analysis.errors import InputError
from analysis.kind import Job, Segment
from analysis.loggers.source import SensorSource
from analysis.simulation.angles import HEALTHY_RHYTHM, RATE_HZ, Scripted, record, script
from analysis.simulation.clinic import any_hang, write_recording
from analysis.simulation.sensors import Logger
from validation.figures import Figure
from validation.set_aside import SET_ASIDE

SEEDS = range(5)
MOUNTING_ERROR_DEG = 20
ASKEW_DEG = 10


def elevation(folder: Path) -> Iterator[Figure]:
    if not (truths := sorted(folder.glob("*.truth.csv"))):
        raise InputError(f"{folder} holds no NAME.truth.csv. See docs/validation.md for the layout.")
    for path in truths:
        name, truth = path.name.removesuffix(".truth.csv"), pl.read_csv(path)
        job = Job(sources={"right": SensorSource((folder / f"{name}.csv.gz",))}, axes="body")
        found = KIND.analyse(job).tables["angles"]
        errors = np.interp(truth["time_s"], found["time_s"], found["elevation_deg"]) - truth["elevation_deg"]
        yield Figure(f"{name}: RMS error, degrees", _rms(np.asarray(errors)), at_most=1.5)


def joint_angles(seeds: range = SEEDS) -> Iterator[Figure]:
    errors = defaultdict(list)
    for seed in seeds:
        for name, error in _errors(seed):
            errors[name].append(abs(error))
    yield Figure("worst RMS error of an angle in a trial, degrees", np.max(errors["rms"]), at_most=3)
    yield Figure("worst error of a range, degrees", np.max(errors["range"]), at_most=3)
    yield Figure(
        "worst error of a 2.2 scapular rhythm, hundredths", 100 * np.max(errors["rhythm"]), at_most=15
    )


def real_ranges(folder: Path, seeds: range = SEEDS) -> Iterator[Figure]:
    """Each seed straps every sensor on anew, 10 degrees off about each axis. There is no calibration."""
    if not (people := sorted(path.parent for path in folder.glob("*/truth.csv"))):
        raise InputError(f"{folder} holds no PERSON/truth.csv. See docs/validation.md for the layout.")
    errors = {person.name: [_range_errors(person, seed) for seed in seeds] for person in people}
    for group, names in (
        ("all", list(errors)),
        ("set aside", [n for n in errors if n in SET_ASIDE["angles"]]),
    ):
        trials = [found for name in names for found in errors[name]]
        for task in dict.fromkeys(task for found in trials for task in found):
            values = np.array([found[task] for found in trials if task in found])
            note = f"{len(names)} people; mean {values.mean():+.1f}, worst {abs(values).max():.1f}"
            yield Figure(f"{task}, {group}: RMS error, degrees", _rms(values), at_most=7, note=note)


def _range_errors(person: Path, seed: int) -> dict[str, float]:
    """By task; NaN where there is no outcome."""
    random = np.random.default_rng(zlib.crc32(person.name.encode()) + seed)
    truth = pl.read_csv(person / "truth.csv")
    segments = [Segment(**row) for row in pl.read_csv(person / "tasks.csv").iter_rows(named=True)]
    sources = {}
    with TemporaryDirectory() as folder:
        for position in (truth["side"][0], "trunk"):
            table, path = pl.read_csv(person / f"{position}.csv.gz"), Path(folder, f"{position}.csv")
            askew = Rotation.from_euler("yxz", random.choice([-ASKEW_DEG, ASKEW_DEG], 3), degrees=True)
            rows = table.to_numpy(writable=True)
            rows[:, 1:] = askew.apply(rows[:, 1:].reshape(-1, 3)).reshape(-1, 6)
            pl.DataFrame(rows, table.columns, orient="row").write_csv(path, float_precision=4)
            sources[position] = SensorSource((path,))
        outcomes = KIND.analyse(Job(sources=sources, segments=segments)).outcomes
    return {
        task: (outcomes[ACTIVITIES[task].outcome.format(arm=side)].value or np.nan) - true_deg
        for side, task, true_deg in truth.select("side", "task", "true_deg").iter_rows()
    }


def _errors(seed: int) -> Iterator[tuple[str, float]]:
    random = np.random.default_rng(seed)
    steps = script(random, dict.fromkeys(SIDES, 1.0), hang_deg=any_hang(*random.spawn(1)))
    logger = Logger(rate_hz=RATE_HZ, mounting_error_deg=MOUNTING_ERROR_DEG)
    with TemporaryDirectory() as folder:
        sources = {
            position: SensorSource(
                (write_recording(Path(folder, f"{position}.csv"), samples, rate_hz=RATE_HZ),)
            )
            for position, samples in record(
                steps, dict.fromkeys(SIDES, HEALTHY_RHYTHM), logger, random
            ).items()
        }
        result = KIND.analyse(Job(sources=sources))
    for side in SIDES:
        yield "rhythm", (result.outcomes[f"scapular_rhythm_{side}"].value or np.nan) - HEALTHY_RHYTHM
        for task in ACTIVITIES:
            own = [step for step in steps if (step.segment.side, step.segment.task) == (side, task)]
            for number, step in enumerate(own, start=1):
                ranges, curves = (
                    result.tables[name].filter(side=side, task=task, trial=number)
                    for name in ("ranges", "curves")
                )
                yield from _trial_errors(step, ranges, curves, result.tables["angles"].filter(side=side))


def _trial_errors(
    step: Scripted, ranges: pl.DataFrame, curves: pl.DataFrame, angles: pl.DataFrame
) -> Iterator[tuple[str, float]]:
    if ranges.is_empty():
        yield from (("rms", np.nan), ("range", np.nan))
        return
    time_s = np.linspace(ranges["cycle_start_s"][0], ranges["cycle_end_s"][0], curves.height)
    true_deg = step.angles_deg(time_s)
    for column, angle in enumerate(CARDAN):
        yield "rms", _rms(curves[f"{angle}_deg"].to_numpy() - true_deg[:, column])
        yield "range", ranges.filter(angle=angle)["range_deg"].item() - abs(step.target_deg[column])
    true_elevation = step.elevations_deg(step.share(time_s))
    yield "rms", _rms(np.interp(time_s, angles["time_s"], angles["elevation_deg"]) - true_elevation)


def _rms(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(errors**2)))
