"""Changes to a stored recording. Each answers with the recording."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.kind import Segment
from studies.access import Action
from studies.api.base import ApiSerializer, ReasonSerializer
from studies.api.recordings import (
    RecordingSerializer,
    RecordingView,
    SensorUploadSerializer,
    reference_pose_field,
)
from studies.models.patients import Side
from studies.services import recordings
from studies.services.recordings import SensorUpload


class TrimSerializer(ApiSerializer):
    start_s = serializers.FloatField(min_value=0, default=0, help_text="Seconds from the first sample.")
    end_s = serializers.FloatField(allow_null=True, default=None)


class SeenRunSerializer(ApiSerializer):
    run_id = serializers.IntegerField(
        required=False, help_text="The recording's `run_id` as you read it. If it has another by now: 409."
    )


class ReferencePoseSerializer(SeenRunSerializer):
    reference_pose_s = reference_pose_field()


class ExchangeSerializer(SeenRunSerializer):
    moves = serializers.DictField(
        child=serializers.CharField(),
        help_text='From the position that files have to the one they get: `{"right": "trunk", "trunk": '
        '"right"}`. Files at other positions stay.',
    )


class MoreFilesSerializer(ApiSerializer):
    files = SensorUploadSerializer(many=True)
    replace = serializers.BooleanField(default=True, help_text="False adds them as further parts.")


class SetAsideSerializer(ReasonSerializer):
    aside = serializers.BooleanField(default=True, help_text="False puts it back.")


class Change(RecordingView):
    lookup_url_kwarg = "recording_id"

    def apply(self, service: Any, status: int, **arguments: Any) -> Response:
        recording = self.get_object()
        service(user=self.user, recording=recording, **arguments)
        return self.answer_with(recording, status)


class Rerun(Change):
    @extend_schema(request=None, responses={202: RecordingSerializer})
    def post(self, request: Request, **address: Any) -> Response:
        """Analyse the same files again. Earlier runs are kept."""
        return self.apply(recordings.recording_rerun, 202)


class Swap(Change):
    @extend_schema(request=None, responses={202: RecordingSerializer})
    def post(self, request: Request, **address: Any) -> Response:
        """Swap the left and right arm's files, and analyse again."""
        return self.apply(recordings.recording_swap_sides, 202)


class Exchange(Change):
    @extend_schema(request=ExchangeSerializer, responses={202: RecordingSerializer})
    def post(self, request: Request, **address: Any) -> Response:
        """Give the sensors' files other positions, and analyse again."""
        return self.apply(recordings.recording_exchange, 202, **self.body(ExchangeSerializer))


class ReferencePose(Change):
    @extend_schema(request=ReferencePoseSerializer, responses={202: RecordingSerializer})
    def post(self, request: Request, **address: Any) -> Response:
        """Mark the reference pose, or clear it with null, and analyse again."""
        return self.apply(recordings.recording_set_reference_pose, 202, **self.body(ReferencePoseSerializer))


class Trim(Change):
    @extend_schema(request=TrimSerializer, responses={202: RecordingSerializer})
    def post(self, request: Request, **address: Any) -> Response:
        """Analyse only a part of the recording."""
        return self.apply(recordings.recording_trim, 202, **self.body(TrimSerializer))


class Files(Change):
    @extend_schema(request=MoreFilesSerializer, responses={202: RecordingSerializer})
    def post(self, request: Request, **address: Any) -> Response:
        """Replace the files of the positions named, or add parts, and analyse again.

        This clears the reference pose, since new files can shift the first sample.
        """
        body = self.body(MoreFilesSerializer)
        files = [SensorUpload(**file) for file in body["files"]]
        return self.apply(recordings.recording_add_files, 202, files=files, replace=body["replace"])


class Accept(Change):
    write_action = Action.MANAGE

    @extend_schema(request=ReasonSerializer, responses=RecordingSerializer)
    def post(self, request: Request, **address: Any) -> Response:
        """Let a recording that is not usable count all the same. For study admins."""
        return self.apply(recordings.recording_accept, 200, **self.body(ReasonSerializer))


class SetAside(Change):
    @extend_schema(request=SetAsideSerializer, responses=RecordingSerializer)
    def post(self, request: Request, **address: Any) -> Response:
        """Keep a recording out of all statistics and exports. It stays stored."""
        return self.apply(recordings.recording_set_aside, 200, **self.body(SetAsideSerializer))


class SegmentSerializer(ApiSerializer):
    side = serializers.ChoiceField(Side.choices)
    task = serializers.CharField(max_length=40)
    start_s = serializers.FloatField()
    end_s = serializers.FloatField()


class TasksSerializer(ApiSerializer):
    segments = SegmentSerializer(many=True)


class Tasks(Change):
    @extend_schema(responses=TasksSerializer)
    def get(self, request: Request, **address: Any) -> Response:
        """Where a clinic test's latest result took its tasks to lie."""
        run = self.get_object().result_run
        return Response({"segments": run.summary.get("tasks", {}).get("segments", []) if run else []})

    @extend_schema(request=TasksSerializer, responses={202: RecordingSerializer})
    def post(self, request: Request, **address: Any) -> Response:
        """Confirm or correct the tasks, and analyse again."""
        segments = [Segment(**row) for row in self.body(TasksSerializer)["segments"]]
        return self.apply(recordings.recording_set_tasks, 202, segments=segments)
