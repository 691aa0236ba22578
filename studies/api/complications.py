from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from studies.access import Action
from studies.api.base import Collection, Record, StudyView, reason_field, referenced
from studies.api.revisions import RevisedRecord, RevisedSerializer
from studies.models.patients import Complication
from studies.selectors.patient_record import complication_list
from studies.selectors.records import patient_list
from studies.services.complications import (
    COMPLICATION_FIELDS,
    complication_add,
    complication_remove,
    complication_update,
)


class ComplicationFilter(filters.FilterSet):
    patient = filters.CharFilter("patient__code", lookup_expr="iexact")


class ComplicationSerializer(RevisedSerializer, serializers.ModelSerializer):
    fixed_fields = ("patient",)

    url = serializers.SerializerMethodField()
    patient = serializers.CharField(source="patient.code", help_text="The patient's code.")
    reason = reason_field()

    class Meta:
        model = Complication
        fields = ("url", "id", "patient", *COMPLICATION_FIELDS, "revision", "reason")

    def get_url(self, complication: Complication) -> str:
        return self.link("complication", complication_id=complication.pk)


class ComplicationView(StudyView):
    read_action = Action.READ_SCORES
    queryset = Complication.objects.none()
    serializer_class = ComplicationSerializer

    def get_queryset(self) -> QuerySet[Complication]:
        return complication_list(**self.scope)


class ComplicationList(ComplicationView, Collection):
    """Complications. One without an end date still lasts."""

    filterset_class = ComplicationFilter

    def perform_create(self, serializer: Any) -> None:
        fields = dict(serializer.validated_data)
        fields.pop("reason", None)
        patient = referenced(
            patient_list(**self.scope), "patient", code__iexact=fields.pop("patient")["code"]
        )
        serializer.instance = complication_add(user=self.user, patient=patient, **fields)


class ComplicationDetail(ComplicationView, RevisedRecord):
    """One complication. Changing or removing it needs a reason."""

    lookup_url_kwarg = "complication_id"
    http_method_names = [*Record.http_method_names, "delete"]

    def perform_update(self, serializer: Any) -> None:
        changes = serializer.validated_data
        serializer.instance = complication_update(user=self.user, complication=serializer.instance, **changes)

    @extend_schema(parameters=[OpenApiParameter("reason", required=True)])
    def delete(self, request: Request, **address: Any) -> Response:
        body = self.get_serializer(data={"reason": request.query_params.get("reason", "")}, partial=True)
        body.is_valid(raise_exception=True)
        complication_remove(user=self.user, complication=self.get_object(), **body.validated_data)
        return Response(status=204)
