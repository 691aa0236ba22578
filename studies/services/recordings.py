import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from analysis.body import SIDES, mirrored
from analysis.kind import Segment
from analysis.kinds import KINDS
from studies.access import Action, require
from studies.models import AnalysisRun, Recording, RecordingFile, Upload, User, Visit
from studies.services.exchanges import Moves, exchange_reason, moves_checked, segments_moved
from studies.services.file_checks import file_check
from studies.services.outcomes import outcomes_refresh
from studies.services.reference_pose import known_duration_s, pose_checked
from studies.services.responses import refuse_if_missed
from studies.services.runs import run_queue
from studies.services.tracking import assign, fresh_for_update, require_reason, save_tracked

MAX_FILES = 250


class RecordingChangedError(ValidationError):
    """The recording has had another run since the caller saw it."""


@dataclass(frozen=True, kw_only=True)
class SensorUpload:
    position: str
    upload_id: UUID
    task: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)


def recording_create(
    *,
    user: User,
    visit: Visit,
    files: Sequence[SensorUpload],
    kind: str = "daily",
    reference_pose_s: Sequence[float] | None = None,
) -> Recording:
    """Make a recording of the user's finished uploads, and queue its analysis."""
    require(user, Action.UPLOAD, visit)
    if kind not in KINDS:
        raise ValidationError({"kind": _("Choose one of: %s.") % ", ".join(KINDS)})
    pose_s = pose_checked(reference_pose_s, kind=kind, duration_s=None)
    described = _describe(files, user, visit, kind)
    with transaction.atomic():
        fresh_for_update(visit.patient)
        refuse_if_missed(visit)
        recording = Recording(visit=visit, kind=kind, uploaded_by=user, reference_pose_s=pose_s)
        save_tracked(recording, user=user)
        _attach(recording, described, user)
        run_queue(recording, user=user)
    return recording


def recording_add_files(
    *, user: User, recording: Recording, files: Sequence[SensorUpload], replace: bool = True
) -> AnalysisRun:
    """With `replace`, they take the place of those sensors' earlier files, which stay stored."""
    require(user, Action.UPLOAD, recording)
    described = _describe(files, user, recording.visit, recording.kind)
    reason = "Files were replaced." if replace else "Files were added."
    with transaction.atomic():
        recording = _held(recording)
        for earlier in recording.current_files:
            if replace and any(_displaces(file, earlier) for file in files):
                earlier.is_replaced = True
                save_tracked(earlier, user=user, reason=reason)
        _attach(recording, described, user)
        if recording.segments is not None and any(file.position in SIDES for file in files):
            recording.segments = None  # They were times in the earlier files.
        if pose_s := recording.reference_pose_s:
            # Its times count from the first sample of any sensor, which any new file can shift.
            recording.reference_pose_s = None
            reason += f" That cleared the reference pose, {_span(pose_s)}."
        return _analyse_changed(recording, user, reason)


@transaction.atomic
def recording_trim(*, user: User, recording: Recording, start_s: float, end_s: float | None) -> Recording:
    require(user, Action.UPLOAD, recording)
    if KINDS[recording.kind].protocol:
        raise ValidationError(_("A clinic test is not trimmed. Move or drop its tasks instead."))
    if end_s is not None and not end_s > start_s:
        raise ValidationError({"end_s": _("The end must come after the start.")})
    recording = _held(recording)
    if assign(recording, {"start_s": start_s, "end_s": end_s}, allowed=("start_s", "end_s")):
        _analyse_changed(recording, user, "The recording was trimmed.")
    return recording


@transaction.atomic
def recording_set_reference_pose(
    *, user: User, recording: Recording, reference_pose_s: Sequence[float] | None, run_id: int | None = None
) -> Recording:
    """Start and end of a time in which both arms hung at rest, or None to clear it."""
    require(user, Action.UPLOAD, recording)
    recording = _held(recording, run_id)
    pose_s = pose_checked(reference_pose_s, kind=recording.kind, duration_s=known_duration_s(recording))
    if assign(recording, {"reference_pose_s": pose_s}, allowed=["reference_pose_s"]):
        done = f"marked, {_span(pose_s)}" if pose_s else "cleared"
        _analyse_changed(recording, user, f"The reference pose was {done}.")
    return recording


@transaction.atomic
def recording_swap_sides(*, user: User, recording: Recording, run_id: int | None = None) -> AnalysisRun:
    require(user, Action.UPLOAD, recording)
    moves = {position: mirrored(position) for position in KINDS[recording.kind].positions}
    return _move_files(_held(recording, run_id), moves, user, "Left and right were swapped.")


@transaction.atomic
def recording_exchange(
    *, user: User, recording: Recording, moves: Moves, run_id: int | None = None
) -> AnalysisRun:
    """Give files other positions. With `run_id`, a request that arrives twice takes effect once."""
    require(user, Action.UPLOAD, recording)
    recording = _held(recording, run_id)
    occupied = {file.position for file in recording.current_files}
    moves = moves_checked(moves, kind=recording.kind, occupied=occupied)
    return _move_files(recording, moves, user, exchange_reason(moves))


@transaction.atomic
def recording_set_tasks(
    *, user: User, recording: Recording, segments: Sequence[Segment], run_id: int | None = None
) -> AnalysisRun:
    """Confirm or correct where a clinic test's tasks lie."""
    require(user, Action.UPLOAD, recording)
    protocol, recording = KINDS[recording.kind].protocol, _held(recording, run_id)
    if protocol is None:
        raise ValidationError(_("This kind of recording has no tasks."))
    if len(segments) > MAX_FILES:
        raise ValidationError(_("Mark at most %d tasks.") % MAX_FILES)
    recorded = {file.position for file in recording.current_files}
    ends: dict[str, float] = {}
    for segment in sorted(segments):
        if segment.task not in protocol.labels or segment.side not in recorded:
            raise ValidationError(
                _("Mark only these tasks, on an arm that has a file: %s.") % ", ".join(protocol.labels)
            )
        if not ends.get(segment.side, 0) <= segment.start_s < segment.end_s < math.inf:
            message = _(
                "“%(task)s” at %(start)g s must end after it starts, and not overlap the task before it."
            )
            raise ValidationError(message % {"task": protocol.labels[segment.task], "start": segment.start_s})
        ends[segment.side] = segment.end_s
    recording.segments = [asdict(segment) for segment in sorted(segments)]
    return _analyse_changed(recording, user, "The tasks were checked.")


@transaction.atomic
def recording_rerun(*, user: User, recording: Recording) -> AnalysisRun:
    require(user, Action.UPLOAD, recording)
    return run_queue(recording, user=user, reason="Asked to analyse again.")


@transaction.atomic
def recording_accept(*, user: User, recording: Recording, reason: str) -> Recording:
    """Let a recording count in spite of the faults that it has now."""
    require(user, Action.MANAGE, recording)
    require_reason(reason)
    recording = _held(recording)
    if not recording.faults:
        raise ValidationError(_("This recording has no fault to accept."))
    recording.accepted_faults = sorted({fault["code"] for fault in recording.faults})
    recording.accepted_by, recording.accepted_reason = user, reason
    save_tracked(recording, user=user, reason=reason)
    outcomes_refresh(recording.visit, user=user)
    return recording


@transaction.atomic
def recording_set_aside(*, user: User, recording: Recording, reason: str, aside: bool = True) -> Recording:
    require(user, Action.UPLOAD, recording)
    require_reason(reason)
    recording = _held(recording)
    refuse_if_missed(recording.visit)
    if assign(recording, {"is_set_aside": aside}, allowed=["is_set_aside"]):
        save_tracked(recording, user=user, reason=reason)
        outcomes_refresh(recording.visit, user=user)
    return recording


def _displaces(new: SensorUpload, earlier: RecordingFile) -> bool:
    return new.position == earlier.position and (new.task == earlier.task or not (new.task and earlier.task))


def _held(recording: Recording, run_id: int | None = None) -> Recording:
    """`run_id` is the latest run as the caller saw it. Every change to what is analysed adds one."""
    fresh_for_update(recording.visit.patient)
    recording = fresh_for_update(recording)
    if run_id is not None and recording.runs.values_list("pk", flat=True).first() != run_id:
        raise RecordingChangedError(
            _(
                "The recording has been changed or analysed again since you last saw it, so nothing more "
                "was done. Check its history before you try again."
            )
        )
    return recording


def _span(pose_s: Sequence[float]) -> str:
    return f"from {pose_s[0]:.9g} to {pose_s[1]:.9g} s"


def _move_files(recording: Recording, moves: Moves, user: User, reason: str) -> AnalysisRun:
    for file in recording.current_files:
        if assign(file, {"position": moves.get(file.position, file.position)}, allowed=["position"]):
            save_tracked(file, user=user, reason=reason)
    recording.segments = segments_moved(recording.segments, moves)
    return _analyse_changed(recording, user, reason)


def _analyse_changed(recording: Recording, user: User, reason: str) -> AnalysisRun:
    # What an admin accepted was the recording as it then was.
    recording.accepted_faults, recording.accepted_by, recording.accepted_reason = [], None, ""
    save_tracked(recording, user=user, reason=reason)
    return run_queue(recording, user=user, reason=reason, outdates=True)


def _describe(
    files: Sequence[SensorUpload], user: User, visit: Visit, kind: str
) -> dict[UUID, list[RecordingFile]]:
    """Unsaved rows, by upload. This reads the files, so it comes before any transaction."""
    if not 1 <= len(files) <= MAX_FILES:
        raise ValidationError({"files": _("Add from 1 to %d files.") % MAX_FILES})
    positions, protocol = KINDS[kind].positions, KINDS[kind].protocol
    described: dict[UUID, list[RecordingFile]] = {}
    for file in files:
        if file.position not in positions:
            raise ValidationError({"files": _("A sensor's position is one of: %s.") % ", ".join(positions)})
        if file.task and not (protocol and file.task in protocol.labels):
            raise ValidationError({"files": _("This kind of recording has no task called %s.") % file.task})
        if not Upload.objects.filter(owner=user, pk=file.upload_id).exclude(stored_as="").exists():
            raise _not_there()
        check = file_check(
            user=user, centre=visit.patient.centre, upload_id=file.upload_id, answers=file.options, kind=kind
        )
        devices = {sensor.name: sensor.device for sensor in check.sensors}
        described.setdefault(file.upload_id, []).append(
            RecordingFile(
                position=file.position,
                task=file.task,
                options=check.options,
                device=devices.get(check.options.get("sensor", ""), ""),
                **{name: getattr(check.upload, name) for name in ("name", "size", "stored_as", "sha256")},
            )
        )
    return described


def _attach(recording: Recording, described: Mapping[UUID, list[RecordingFile]], user: User) -> None:
    for upload_id, files in described.items():
        # The recording owns the stored bytes from here on. Of two who try, only one deletes the row.
        if not Upload.objects.filter(pk=upload_id).delete()[0]:
            raise _not_there()
        for file in files:
            file.recording = recording
            save_tracked(file, user=user)


def _not_there() -> ValidationError:
    return ValidationError({"files": _("A file has not fully arrived, or is already used. Send it again.")})
