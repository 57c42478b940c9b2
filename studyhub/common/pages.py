"""Small helpers for views."""

from collections.abc import Mapping
from typing import Any

from django.core.paginator import Page, Paginator
from django.http import HttpRequest, HttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify


def paginate(request: HttpRequest, rows: Any, size: int = 50, count: int | None = None) -> Page[Any]:
    """Give ``count`` if the number of rows is known, which spares the database counting them."""
    paginator = Paginator(rows, size)
    if count is not None:
        paginator.count = count
    return paginator.get_page(request.GET.get("page"))


def download(content: bytes, name: str, extension: str, media_type: str) -> HttpResponse:
    filename = f"{slugify(name)[:80] or 'studyhub'}.{extension.lstrip('.')}"
    disposition = content_disposition_header(as_attachment=True, filename=filename)
    return HttpResponse(content, content_type=media_type, headers={"Content-Disposition": disposition})


def number_in(query: Mapping[str, Any], key: str) -> int:
    """The id or position that a query holds. Anything else gives -1, which matches no row."""
    text = query.get(key, "")
    return int(text) if text.isascii() and text.isdecimal() and len(text) <= 18 else -1
