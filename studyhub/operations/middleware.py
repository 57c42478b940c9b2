"""What applies to every request, whichever server runs the site."""

import ipaddress
import logging
import time
from collections.abc import Callable
from contextlib import suppress

from django import db
from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.deprecation import MiddlewareMixin
from django.utils.encoding import escape_uri_path

from studyhub.common.api import error_body
from studyhub.common.storage import is_disk_full, is_remote_failure

logger = logging.getLogger("studyhub.requests")

Handler = Callable[[HttpRequest], HttpResponse]

#: Whoever knows the rest of such an address can sign in or join a study.
SECRET_PATHS = ("/link/", "/reset/", "/invitations/")
POLLED = {"jobs:panel", "operations:health", "operations:readiness"}


def client_address(get_response: Handler) -> Handler:
    """Middleware that sets REMOTE_ADDR to the client's address as the outermost proxy saw it."""

    def handle(request: HttpRequest) -> HttpResponse:
        if settings.TRUSTED_PROXIES:
            with suppress(IndexError, ValueError):
                seen = request.headers.get("X-Forwarded-For", "").split(",")[-settings.TRUSTED_PROXIES]
                request.META["REMOTE_ADDR"] = str(ipaddress.ip_address(seen.strip()))
        return get_response(request)

    return handle


def request_log(get_response: Handler) -> Handler:
    """One line a request. Query strings stay out of it, as they may name a subject."""

    def handle(request: HttpRequest) -> HttpResponse:
        start = time.perf_counter()
        response = get_response(request)
        polled = request.resolver_match and request.resolver_match.view_name in POLLED
        if not polled or response.status_code >= 400:
            hidden = next((f"{path}..." for path in SECRET_PATHS if request.path.startswith(path)), None)
            logger.info(
                "%s %s %s %.0f ms from %s",
                request.method,
                hidden or escape_uri_path(request.path),
                response.status_code,
                1000 * (time.perf_counter() - start),
                request.META.get("REMOTE_ADDR"),
            )
        return response

    return handle


def content_security_policy(get_response: Handler) -> Handler:
    def handle(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Content-Security-Policy", settings.CONTENT_SECURITY_POLICY)
        return response

    return handle


class Limits(MiddlewareMixin):
    """Answers in plain words when an upload is too large, the disk is full or a service cannot be reached."""

    def process_request(self, request: HttpRequest) -> HttpResponse | None:
        length = request.headers.get("Content-Length", "")
        if not length.isdecimal() or float(length) <= settings.MAX_UPLOAD_BYTES:
            return None
        limit = f"An upload may hold {settings.MAX_UPLOAD_BYTES // 10**6:,} MB."
        return _refusal(request, 413, "too_large", f"{limit} Send it in parts, or use 'studyhub ingest'.")

    def process_view(self, request: HttpRequest, view: Handler, *arguments: object) -> HttpResponse | None:
        """Load the user early, since a database error in the sign-in check skips ``process_exception``."""
        if request.resolver_match and request.resolver_match.namespace == "operations":
            return view(request)
        try:
            request.user.get_username()
        except (db.OperationalError, db.InterfaceError) as error:
            return self.process_exception(request, error)
        return None

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if is_disk_full(error):
            return _refusal(request, 507, "disk_full", "The server's disk is full. Tell its administrator.")
        if isinstance(error, db.OperationalError | db.InterfaceError) or is_remote_failure(error):
            logger.error("A service failed", exc_info=error)
            return _refusal(
                request,
                503,
                "unavailable",
                "The database or the file store cannot be reached. Try again shortly.",
            )
        return None


def _refusal(request: HttpRequest, status: int, code: str, message: str) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse(error_body(code, message), status=status)
    # Rendered without the request, whose user would need the database.
    return HttpResponse(render_to_string("operations/refusal.html", {"message": message}), status=status)
