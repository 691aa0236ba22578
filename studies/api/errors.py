"""Every refusal has one shape: {"detail": text, "errors": {field: [messages]}}."""

from collections.abc import Iterator
from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS
from django.core.exceptions import ValidationError as ModelValidationError
from django.http import Http404
from django.utils.translation import gettext as _
from rest_framework.exceptions import APIException, NotFound, ValidationError
from rest_framework.response import Response
from rest_framework.status import HTTP_409_CONFLICT
from rest_framework.views import exception_handler

from analysis.errors import InputError
from studies.services.recordings import RecordingChangedError
from studies.services.uploads import UploadRefusedError

WHOLE_REQUEST = "non_field_errors"


def error_response(error: Exception, context: dict[str, Any]) -> Response | None:
    error = _as_api_error(error)
    response = exception_handler(error, context)
    if response is None or not isinstance(error, APIException):
        return response
    if isinstance(error.detail, str):
        response.data = {"detail": error.detail, "errors": {}}
        return response
    errors: dict[str, list[str]] = {}
    sentences = []
    for field, message in _flatten(error.detail):
        errors.setdefault(field or WHOLE_REQUEST, []).append(message)
        sentences.append(f"{field}: {message}" if field else message)
    response.data = {"detail": " ".join(sentences), "errors": errors}
    return response


def _as_api_error(error: Exception) -> Exception:
    if isinstance(error, Http404):
        return NotFound(_("Not found, or not open to you. Check the address, and your role and centre."))
    if isinstance(error, RecordingChangedError):
        conflict = APIException(error.message)
        conflict.status_code = HTTP_409_CONFLICT
        return conflict
    if isinstance(error, ModelValidationError):
        return ValidationError(error.message_dict if hasattr(error, "error_dict") else error.messages)
    if isinstance(error, InputError):
        return ValidationError(str(error))
    if isinstance(error, UploadRefusedError):
        refusal = APIException(str(error))
        refusal.status_code = error.status
        return refusal
    return error


def _flatten(detail: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[str, str]]:
    """Nested fields get dotted names, such as "files.0.upload"."""
    if isinstance(detail, dict):
        for key, inner in detail.items():
            yield from _flatten(
                inner, path if key in (NON_FIELD_ERRORS, WHOLE_REQUEST) else (*path, str(key))
            )
    elif isinstance(detail, list):
        for index, inner in enumerate(detail):
            yield from _flatten(inner, path if isinstance(inner, str) else (*path, str(index)))
    else:
        yield ".".join(path), str(detail)
