"""A PATCH that names the revision it started from is refused if the record has changed since."""

from collections.abc import Mapping
from typing import Any

from django.db import transaction
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from studies.api.base import ApiSerializer, Record
from studies.services.revisions import refuse_if_stale


class RevisedSerializer(ApiSerializer):
    revision = serializers.IntegerField(
        required=False,
        min_value=0,
        help_text="Rises with each change. A PATCH that sends an old one gets 409.",
    )

    def to_internal_value(self, data: Any) -> Any:
        values = super().to_internal_value(data)
        values.pop("revision", None)  # Compared by the view, and never set.
        return values


def revision_sent(request: Request) -> int | None:
    if not (isinstance(request.data, Mapping) and "revision" in request.data):
        return None
    try:
        return RevisedSerializer().fields["revision"].run_validation(request.data["revision"])
    except serializers.ValidationError as error:
        raise serializers.ValidationError({"revision": error.detail}) from None


class RevisedRecord(Record):
    def update(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        revision = revision_sent(request)
        with transaction.atomic():
            refuse_if_stale(self.get_object(), revision)
            return super().update(request, *args, **kwargs)
