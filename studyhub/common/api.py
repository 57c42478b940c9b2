"""What every API route shares: one error shape, pages, and strict reading of requests."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from django.core.exceptions import PermissionDenied, SuspiciousOperation
from django.http import Http404
from rest_framework import exceptions, negotiation, pagination, parsers, serializers
from rest_framework.response import Response

from transforms.errors import TransformsError

MAX_ID = 2**63 - 1

_TEXT = {"type": "string"}
_ERROR = {
    "type": "object",
    "required": ["error"],
    "properties": {
        "error": {
            "type": "object",
            "required": ["code", "message", "fields"],
            "properties": {
                "code": _TEXT,
                "message": _TEXT,
                "fields": {"type": "object", "additionalProperties": {"type": "array", "items": _TEXT}},
            },
        }
    },
}


def error_body(code: str, message: str, fields: dict[str, list[str]] | None = None) -> dict[str, Any]:
    return {"error": {"code": code, "message": message, "fields": fields or {}}}


def handle_error(error: Exception, context: object) -> Response | None:
    if isinstance(error, TransformsError | SuspiciousOperation):
        return Response(error_body("refused", str(error)), status=400)
    if isinstance(error, exceptions.ValidationError):
        fields: dict[str, list[str]] = {}
        for key, text in _flatten(error.detail):
            fields.setdefault(key, []).append(text)
        message = " ".join(f"{key}: {' '.join(texts)}" for key, texts in fields.items())
        return Response(error_body("invalid", message, fields), status=400)
    if isinstance(error, Http404):
        error = exceptions.NotFound()
    elif isinstance(error, PermissionDenied):
        error = exceptions.PermissionDenied(*error.args)
    if not isinstance(error, exceptions.APIException):
        return None
    wait = getattr(error, "wait", None)
    headers = {
        "WWW-Authenticate": getattr(error, "auth_header", None),
        "Retry-After": wait and str(math.ceil(wait)),
    }
    return Response(
        error_body(error.default_code, str(error.detail)),
        status=error.status_code,
        headers={name: value for name, value in headers.items() if value},
    )


def _flatten(detail: Any, path: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(detail, Mapping):
        for key, inner in detail.items():
            yield from _flatten(inner, f"{path}.{key}" if path else str(key))
    elif isinstance(detail, list):
        for inner in detail:
            yield from _flatten(inner, path)
    else:
        yield path or "body", str(detail)


def describe_errors(result: dict[str, Any], **_: Any) -> dict[str, Any]:
    """Add the error shape to every operation in the OpenAPI schema."""
    result["components"]["schemas"]["Error"] = _ERROR
    content = {"application/json": {"schema": {"$ref": "#/components/schemas/Error"}}}
    for operations in result["paths"].values():
        for operation in operations.values():
            operation["responses"]["4XX"] = {"description": "Refused, with the cause.", "content": content}
    return result


class Pages(pagination.PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1000


class AnyAccept(negotiation.DefaultContentNegotiation):
    """Ignores the Accept header, which would otherwise refuse the media types of downloads."""

    def select_renderer(self, request: Any, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


class JsonParser(parsers.JSONParser):
    def parse(self, *args: Any, **kwargs: Any) -> Any:
        try:
            return super().parse(*args, **kwargs)
        except RecursionError:
            raise exceptions.ParseError("The JSON is nested too deeply.") from None


class Body(serializers.Serializer):
    """Base class for request bodies. It refuses unknown keys, so that a misspelt one is not ignored."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := sorted(set(data) - set(self.fields))):
            raise serializers.ValidationError(
                {unknown[0][:60]: f"Unknown key; allowed: {', '.join(self.fields)}."}
            )
        return super().to_internal_value(data)

    @classmethod
    def read(cls, request: Any) -> dict[str, Any]:
        """The valid values, without the study, which the view has looked up already."""
        body = cls(data=request.data)
        body.is_valid(raise_exception=True)
        return {key: value for key, value in body.validated_data.items() if key != "study"}


class InStudy(Body):
    study = serializers.SlugField(help_text="The study's short name.")


def id_field(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=1, max_value=MAX_ID, **options)


def text_field(max_length: int, **options: Any) -> serializers.CharField:
    """A serializer field for text that may be left out."""
    return serializers.CharField(max_length=max_length, required=False, allow_blank=True, **options)
