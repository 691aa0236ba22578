from django.urls import URLPattern, path

from studies.api import recording_changes, recordings
from studies.api.urls.prefixes import RECORDING, STUDY

routes: list[URLPattern] = [
    path(f"{STUDY}recordings/", recordings.RecordingList.as_view(), name="recordings"),
    path(RECORDING, recordings.RecordingDetail.as_view(), name="recording"),
    path(f"{RECORDING}rerun/", recording_changes.Rerun.as_view(), name="recording-rerun"),
    path(f"{RECORDING}trim/", recording_changes.Trim.as_view(), name="recording-trim"),
    path(f"{RECORDING}swap/", recording_changes.Swap.as_view(), name="recording-swap"),
    path(f"{RECORDING}exchange/", recording_changes.Exchange.as_view(), name="recording-exchange"),
    path(f"{RECORDING}reference-pose/", recording_changes.ReferencePose.as_view(), name="recording-pose"),
    path(f"{RECORDING}files/", recording_changes.Files.as_view(), name="recording-files"),
    path(f"{RECORDING}accept/", recording_changes.Accept.as_view(), name="recording-accept"),
    path(f"{RECORDING}set-aside/", recording_changes.SetAside.as_view(), name="recording-set-aside"),
    path(f"{RECORDING}tasks/", recording_changes.Tasks.as_view(), name="recording-tasks"),
]
