"""A study's settings, and analysing all its recordings again."""

from dataclasses import asdict
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.http import Http404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.kinds import KINDS
from studies.access import Action
from studies.api.base import ApiSerializer, StudyView
from studies.api.revisions import revision_sent
from studies.api.todo import OffsetPaging
from studies.models import Study, StudyRerun
from studies.selectors.method_updates import MethodUpdate, method_update_list
from studies.selectors.reruns import rerun_list, rerun_progress
from studies.selectors.settings import SETTINGS_GROUPS, study_settings
from studies.services.reruns import rerun_start
from studies.services.revisions import refuse_if_stale
from studies.services.settings import settings_update


@extend_schema(
    parameters=[OpenApiParameter("group", str, OpenApiParameter.PATH, enum=list(SETTINGS_GROUPS))],
    request=OpenApiTypes.OBJECT,
    responses=OpenApiTypes.OBJECT,
)
class SettingsView(StudyView):
    write_action = Action.MANAGE

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if kwargs["group"] not in SETTINGS_GROUPS:
            raise Http404

    def get(self, request: Request, slug: str, group: str) -> Response:
        """Every setting of a group, as it applies in this study."""
        return Response(study_settings(self.study, group))

    def patch(self, request: Request, slug: str, group: str) -> Response:
        """Change the settings named. Recordings keep their results until they are analysed again.

        With the study's `revision`, it gets 409 if the study has changed since.
        """
        changes = serializers.DictField().run_validation(request.data)
        changes.pop("revision", None)
        with transaction.atomic():
            refuse_if_stale(self.study, revision_sent(request))
            study = settings_update(user=self.user, study=self.study, group=group, changes=changes)
        return Response(study_settings(study, group))

    def current(self, stored: Study) -> Any:
        return study_settings(stored, self.kwargs["group"]) | {"revision": stored.revision}


class RerunSerializer(ApiSerializer):
    url = serializers.SerializerMethodField()
    id = serializers.IntegerField()
    started_at = serializers.DateTimeField()
    finished_at = serializers.DateTimeField(allow_null=True)
    total = serializers.IntegerField()
    progress = serializers.SerializerMethodField(
        help_text="Recordings done, failed, and with changed values."
    )

    def get_url(self, rerun: StudyRerun) -> str:
        return self.link("rerun", rerun_id=rerun.pk)

    def get_progress(self, rerun: StudyRerun) -> dict[str, int]:
        return asdict(rerun_progress(user=self.context["request"].user, rerun=rerun))


class RerunView(StudyView):
    read_action = write_action = Action.MANAGE
    queryset = StudyRerun.objects.none()
    serializer_class = RerunSerializer

    def get_queryset(self) -> QuerySet[StudyRerun]:
        return rerun_list(**self.scope)


class RerunList(RerunView, generics.ListAPIView):
    """The times that the whole study was analysed again."""

    @extend_schema(request=None, responses={202: RerunSerializer})
    def post(self, request: Request, slug: str) -> Response:
        """Analyse every recording with today's algorithms and settings."""
        return Response(self.get_serializer(rerun_start(user=self.user, study=self.study)).data, status=202)


class RerunDetail(RerunView, generics.RetrieveAPIView):
    """One rerun. Poll it until `finished_at` is set."""

    lookup_url_kwarg = "rerun_id"


class MethodUpdateSerializer(ApiSerializer):
    url = serializers.SerializerMethodField(help_text="POST here to analyse the study again.")
    kind = serializers.ChoiceField(list(KINDS))
    version = serializers.CharField(help_text="The algorithm version that a new run gets.")
    mends = serializers.CharField(help_text="What it does better than the oldest version in use.")
    recordings = serializers.IntegerField(help_text="How many have a result from an older version.")
    signed = serializers.IntegerField(help_text="Those of them in signed visits, which a rerun leaves alone.")

    def get_url(self, update: MethodUpdate) -> str:
        return self.link("reruns")


class MethodUpdateList(StudyView):
    read_action = write_action = Action.MANAGE
    serializer_class = MethodUpdateSerializer
    pagination_class = OffsetPaging
    filter_backends = ()

    @extend_schema(responses=MethodUpdateSerializer(many=True))
    def get(self, request: Request, slug: str) -> Response:
        """The kinds of recording whose stored results come from an older algorithm version."""
        page = self.paginate_queryset(method_update_list(user=self.user, studies=[self.study]))
        return self.get_paginated_response(self.get_serializer(page, many=True).data)
