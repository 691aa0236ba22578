"""Orientation of the arm and shoulder blade against the trunk, by VQF's offline filter (Laidig, Seel 2023).

Frames are ISB: x forward, y up, z to the right. The left side is mirrored, so on both sides flexion turns
about +z, abduction about -x and internal rotation about +y. Without a magnetometer each sensor's heading is
arbitrary and drifts, so all are realigned at the resting pose that starts each trial.
The arm's y is the bone where its movements show it, and else the vertical of that pose.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation
from vqf import offlineVQF

from analysis.body import Side
from analysis.clinic.bone import Bone, Track, fit_bone
from analysis.clinic.bone_setting import SENSOR_OFFSET_CM
from analysis.clinic.session import Motion, Part, Timeline
from analysis.signals.arrays import Mask, norm, runs, windows
from analysis.signals.mounting import SENSOR_AXES

Array = NDArray[np.float64]
TwistSource = Literal[
    "file's axes", "calibration movement", "stated mounting and extension", "stated mounting", "unknown"
]

UP = np.array([0.0, 1.0, 0.0])
Z_UP_TO_Y_UP = Rotation.from_euler("x", -90, degrees=True)
REST_S, MAX_REST_DPS = 0.3, 15.0
STILL_SD_DPS, STILL_SD_G, MAX_BIAS_DPS = 1.0, 0.02, 5.0
# A calibration movement counts within these tilts: less is noise, and overhead the arm leaves its plane.
CALIBRATION_DEG = (15.0, 100.0)
MIN_FORWARD_FROM_UP_DEG = 45.0
REFINEMENTS = 3
# An extension strays about half as far from the sagittal plane as a strap does, so it weighs more.
# One that is further than this from the stated mounting shows a mistake, and corrects nothing.
EXTENSION_WEIGHT, MAX_EXTENSION_ASKEW_DEG = 0.75, 35.0


def sensor_orientation(motion: Motion, rate_hz: float) -> Rotation:
    """From the sensor's axes to a room with y up. Each valid run has its own heading; gaps are filling."""
    quaternions = np.tile([1.0, 0, 0, 0], (len(motion.valid), 1))
    for start, stop in zip(*runs(motion.valid), strict=True):
        run = motion[start:stop]
        gyro = np.radians(run.gyro_dps.T - _bias_dps(run, rate_hz))
        # VQF takes a sample as the mean rate since the one before; as read, it would lead by half a sample.
        gyro[1:] = (gyro[1:] + gyro[:-1]) / 2
        acc = run.acc_g.T * 9.80665
        contiguous = (np.ascontiguousarray(values, np.float64) for values in (gyro, acc))
        quaternions[start:stop] = offlineVQF(*contiguous, None, 1 / rate_hz)["quat6D"]
    return Z_UP_TO_Y_UP * Rotation.from_quat(quaternions[:, [1, 2, 3, 0]])


def mirror(rotation: Rotation, side: Side) -> Rotation:
    return rotation if side == "right" else Rotation.from_quat(rotation.as_quat() * [-1, -1, 1, 1])


def elevation_deg(rotation: Rotation) -> Array:
    """How far the segment's long axis is from its parent's: 0 hanging, 180 overhead."""
    return np.degrees(np.arccos(np.clip(rotation.apply(UP)[..., 1], -1, 1)))


@dataclass(frozen=True, kw_only=True)
class Trial:
    """Mirrored, a rotation a sample; meaningless where not `valid`."""

    # Against the trunk where `has_trunk`, else against gravity and the heading at rest. Both count from the
    # hanging arm: `hang * arm` is the bone in the trunk's own axes.
    arm: Rotation
    scapula: Rotation | None
    hang: Rotation
    has_trunk: bool
    valid: Mask
    starts_at_rest: bool


class Shoulder:
    """One side's sensors: `calibrate` once, then ask for each `trial`. `body_axes` subtracts no rest."""

    def __init__(self, timeline: Timeline, *, body_axes: bool = False) -> None:
        self.timeline, self.body_axes = timeline, body_axes
        self.sensors = {
            part: sensor_orientation(motion, timeline.rate_hz) for part, motion in timeline.sensors.items()
        }
        # Each segment's forward direction in its sensor's axes.
        self._forward = dict.fromkeys(self.sensors, SENSOR_AXES["+x"])
        self.twist_from: dict[Part, TwistSource] = dict.fromkeys(
            self.sensors, "file's axes" if body_axes else "stated mounting"
        )
        self.bone: Bone | None = None

    def calibrate(
        self,
        *,
        flexions: Sequence[slice] = (),
        bows: Sequence[slice] = (),
        extensions: Sequence[slice] = (),
        forward_axes: Mapping[Part, str] | None = None,
        movements: Sequence[slice] = (),
        offset_cm: float = SENSOR_OFFSET_CM,
    ) -> "Shoulder":
        """Each slice is the samples of a movement that starts at rest.

        Forward comes from `flexions` and `bows`, else from the stated axes or "+x", which for the arm its
        `extensions` correct. The bone comes from `movements`, which need measured accelerations.
        """
        if self.body_axes:
            return self

        def aim(part: Part) -> None:
            self._state(part, (forward_axes or {}).get(part) or "+x")
            for _ in range(REFINEMENTS):
                self._refine(part, flexions if part == "arm" else bows)
            if part == "arm" and self.twist_from[part] == "stated mounting":
                self._straighten(extensions)

        # The arm comes last, since its flexion is taken against the trunk.
        for part in sorted(self.sensors, key=lambda part: part == "arm"):
            aim(part)
        # Forward shows the side on which the bone lies, and the bone's course shows forward better.
        self.bone = self._fit_bone(movements, offset_cm)
        if self.bone:
            aim("arm")
            self.bone = self._fit_bone(movements, offset_cm)
        return self

    def forward_of(self, part: Part) -> Array:
        """In its sensor's axes."""
        return self._forward[part]

    def trial(self, samples: slice, *, rest: slice | None = None) -> Trial:
        """`rest` is the resting pose, by default the first moments. Validity ends at the next gap."""
        rest = rest or self._start_of(samples)
        parts = self._present(rest)
        segments = {part: self._segment(part, samples, rest) for part in parts}
        if trunk := segments.pop("trunk", None):
            segments = {part: trunk.inv() * segment for part, segment in segments.items()}
        segments = {part: mirror(segment, self.timeline.side) for part, segment in segments.items()}
        hang = Rotation.identity()
        if self.bone:
            hang = mirror(self._segment("arm", rest, rest).mean(), self.timeline.side)
            segments = {
                part: hang.inv() * (segment if part == "arm" else segment * hang)
                for part, segment in segments.items()
            }
        speed_dps = norm(self.timeline.sensors["arm"].gyro_dps[:, rest]).mean()
        needed = [self._unbroken(part, samples, rest) for part in parts if part != "acromion"]
        has_scapula = "acromion" in parts and self._unbroken("acromion", samples, rest).all()
        return Trial(
            arm=segments["arm"],
            scapula=segments["acromion"] if has_scapula else None,
            hang=hang,
            has_trunk="trunk" in parts,
            valid=np.logical_and.reduce(needed),
            starts_at_rest=bool(speed_dps < MAX_REST_DPS),
        )

    def _start_of(self, samples: slice) -> slice:
        start, stop, _ = samples.indices(len(self.sensors["arm"]))
        start += int(np.argmax(self.timeline.sensors["arm"].valid[samples]))
        return slice(start, min(start + round(REST_S * self.timeline.rate_hz), stop))

    def _present(self, rest: slice) -> list[Part]:
        sensors = self.timeline.sensors.items()
        return [part for part, motion in sensors if part == "arm" or motion.valid[rest].all()]

    def _unbroken(self, part: Part, samples: slice, rest: slice) -> Mask:
        """Across a gap the heading is lost."""
        valid = self.timeline.sensors[part].valid
        gaps_before = np.cumsum(~valid)
        return valid[samples] & (gaps_before[samples] == gaps_before[rest.start])

    def _fit_bone(self, movements: Sequence[slice], offset_cm: float) -> Bone | None:
        tracks, poses = [], []
        for samples in movements:
            rest, kept = self._start_of(samples), self.trial(samples).valid
            if kept.sum() < REST_S * self.timeline.rate_hz:
                continue
            trunk = self._track("trunk", samples, rest, kept) if "trunk" in self._present(rest) else None
            tracks.append((self._track("arm", samples, rest, kept), trunk))
            poses.append(self._level("arm", rest))
        if not tracks or self.twist_from["arm"] == "unknown":
            return None
        at_rest, side = Rotation.concatenate(poses).mean(), self.timeline.side
        return fit_bone(
            tracks, at_rest=at_rest, side=side, offset_cm=offset_cm, rate_hz=self.timeline.rate_hz
        )

    def _level(self, part: Part, rest: slice) -> Rotation:
        """From forward, up and right, as they lie in this resting pose, to the sensor's axes."""
        mounting = self._mounting(part, self.sensors[part][rest].mean())
        return mounting * self._segment(part, rest, rest).mean().inv()

    def _track(self, part: Part, samples: slice, rest: slice, kept: Mask) -> Track:
        mounting = self._mounting(part, self.sensors[part][rest].mean())
        orientation = self._segment(part, samples, rest) * mounting.inv()
        return Track(orientation[kept], self.timeline.sensors[part].acc_g[:, samples].T[kept].astype(float))

    def _segment(self, part: Part, samples: slice, rest: slice) -> Rotation:
        at_rest = self.sensors[part][rest].mean()
        mounting = Rotation.identity() if self.body_axes else self._mounting(part, at_rest)
        _, y, _, w = (at_rest * mounting).as_quat()
        heading = Rotation.from_rotvec(2 * np.arctan2(y, w) * UP)
        return heading.inv() * self.sensors[part][samples] * mounting

    def _mounting(self, part: Part, at_rest: Rotation) -> Rotation:
        """From the segment's axes to the sensor's."""
        up = self.bone.axis if self.bone and part == "arm" else at_rest.apply(UP, inverse=True)
        right = np.cross(self._forward[part], up)
        if np.linalg.norm(right) < 1e-6:
            right = np.cross(np.eye(3)[np.argmin(np.abs(up))], up)
        right /= np.linalg.norm(right)
        return Rotation.from_matrix(np.column_stack([np.cross(up, right), up, right]))

    def _state(self, part: Part, axis: str) -> None:
        self._forward[part], self.twist_from[part] = SENSOR_AXES[axis], "stated mounting"
        motion = self.timeline.sensors[part]
        if not motion.valid.any():
            return
        up = np.median(motion.acc_g[:, motion.valid], axis=1)
        if abs(up @ SENSOR_AXES[axis]) > np.cos(np.radians(MIN_FORWARD_FROM_UP_DEG)) * np.linalg.norm(up):
            self._forward[part], self.twist_from[part] = np.eye(3)[np.argmin(np.abs(up))], "unknown"

    def _refine(self, part: Part, movements: Sequence[slice]) -> None:
        """Forward is where the elbow goes in a flexion, and where the top of the trunk goes in a bow."""
        if (forward := self._course(part, movements)).any():
            self._forward[part], self.twist_from[part] = forward, "calibration movement"

    def _straighten(self, extensions: Sequence[slice]) -> None:
        if not (seen := -self._course("arm", extensions)).any():
            return
        stated = self._level("arm", self._start_of(extensions[0])).apply(SENSOR_AXES["+x"])
        if seen @ stated > np.cos(np.radians(MAX_EXTENSION_ASKEW_DEG)):
            forward = EXTENSION_WEIGHT * seen + (1 - EXTENSION_WEIGHT) * stated
            self._forward["arm"] = forward / np.linalg.norm(forward)
            self.twist_from["arm"] = "stated mounting and extension"

    def _course(self, part: Part, movements: Sequence[slice]) -> Array:
        """Where the elbow goes, or the top of the trunk, in the sensor's axes. Zero if it barely moves."""
        forward = np.zeros(3)
        for samples in movements:
            rest = self._start_of(samples)
            turn, valid = self._segment(part, samples, rest), self._unbroken(part, samples, rest)
            if part == "arm" and self.twist_from.get("trunk") in ("calibration movement", "stated mounting"):
                trial = self.trial(samples)
                turn, valid = mirror(trial.hang * trial.arm, self.timeline.side), trial.valid
            along, at_rest = turn.apply(UP), self._segment(part, rest, rest).mean().apply(UP)
            tilt_deg = np.degrees(np.arccos(np.clip(along @ at_rest, -1, 1)))
            used = valid & (tilt_deg > CALIBRATION_DEG[0]) & (tilt_deg < CALIBRATION_DEG[1])
            x, _, z = (along - at_rest)[used].sum(axis=0) * (-1 if part == "arm" else 1)
            forward += self._level(part, rest).apply([x, 0, z])
        return forward / np.linalg.norm(forward) if forward.any() else forward


def _bias_dps(motion: Motion, rate_hz: float) -> Array:
    """From the still seconds. VQF follows what remains, but alone it stops at 2 deg/s."""
    gyro, acc = windows(motion.gyro_dps, round(rate_hz)), windows(motion.acc_g, round(rate_hz))
    means = gyro.mean(axis=2, dtype=np.float64)
    still = (gyro.std(axis=2) < STILL_SD_DPS) & (acc.std(axis=2) < STILL_SD_G) & (abs(means) < MAX_BIAS_DPS)
    return np.median(means[:, still.all(axis=0)], axis=1) if still.all(axis=0).any() else np.zeros(3)
