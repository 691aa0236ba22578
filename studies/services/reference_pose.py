"""What a reference pose must be, checked while its author is there to correct it."""

import math
from collections.abc import Sequence

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from analysis.daily.terms import MIN_POSE_S
from analysis.kinds import KINDS
from studies.models import AnalysisRun, Recording


def pose_checked(
    pose_s: Sequence[float] | None, *, kind: str, duration_s: float | None
) -> list[float] | None:
    """As it is stored. Without a duration, only the analysis can tell whether it lies in the recording."""
    if pose_s is None:
        return None
    if KINDS[kind].protocol:
        raise _refusal(_("A clinic test has no reference pose: its trials start at rest. Leave it out."))
    start_s, end_s = map(float, pose_s)
    if not 0 <= start_s < end_s < math.inf:
        raise _refusal(_("The reference pose must start at 0 s or later, and end after it starts."))
    if round(end_s - start_s, 6) < MIN_POSE_S:
        raise _refusal(_("The reference pose must last at least %d s. Mark more of it.") % MIN_POSE_S)
    if duration_s is not None and end_s > duration_s:
        message = _(
            "The reference pose ends at %(end)g s, but the recording lasts only %(duration)g s. "
            "Count its times from the first sample, not by the clock."
        )
        raise _refusal(message % {"end": end_s, "duration": math.floor(duration_s * 10) / 10})
    return [start_s, end_s]


def known_duration_s(recording: Recording) -> float | None:
    """By the newest result, unless the files have changed since."""
    finished = AnalysisRun.objects.filter(recording=recording, state=AnalysisRun.State.DONE)
    files, duration_s = finished.values_list("inputs__files", "summary__duration_s").first() or ([], None)
    same = {file["stored_as"] for file in files} == {file.stored_as for file in recording.current_files}
    return duration_s if same else None


def _refusal(message: str) -> ValidationError:
    return ValidationError({"reference_pose_s": message})
