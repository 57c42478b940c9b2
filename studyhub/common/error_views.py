"""Errors that arise outside any view: a page for people, the API's error shape for programs."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views import defaults

from studyhub.common.api import error_body


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse(error_body("not_found", "There is no such route; see /api/v1/docs/."), status=404)
    return defaults.page_not_found(request, exception)


def server_error(request: HttpRequest) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse(
            error_body("server_error", "Something went wrong in StudyHub. The server's log has the details."),
            status=500,
        )
    return defaults.server_error(request)
