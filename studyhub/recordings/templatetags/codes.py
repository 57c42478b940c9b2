"""Diagnosis codes with their names, for the pages of a study."""

from collections.abc import Iterable
from typing import Any

from django import template
from django.utils.html import format_html, format_html_join

from transforms.cohorts.classes import Rule
from transforms.formats.code_names import code_name

register = template.Library()


@register.simple_tag(takes_context=True)
def named_codes(
    context: Any, codes: Iterable[str] | str, source: int | str | None = "", brief: bool = False
) -> str:
    """The codes, each followed by its name if that is known.

    ``source`` is the id or the name of their data source, and None if they have none. By default they may
    be from any of the study's sources. With ``brief``, for narrow columns, a number gives way to its name,
    and an abbreviation has its name as a tooltip.
    """
    codes, sources = [codes] if isinstance(codes, str) else codes, _sources(context)
    own = [name for pk, name in sources.items() if source in ("", pk, name)]
    return format_html_join(", ", "{}", ((_named(code, own, brief),) for code in codes))


@register.simple_tag(takes_context=True)
def named_rule(context: Any, rule: Rule) -> str:
    """A class's rule in words, with the names of its codes."""
    return format_html_join(
        "; ", "{} {}", ((words, named_codes(context, codes)) for words, codes in rule.parts())
    )


def _named(code: str, sources: Iterable[str], brief: bool) -> str:
    name = code_name(code, sources)
    if name and brief:
        return format_html(
            '<span title="{}">{}</span>', *((code, name) if code.isdecimal() else (name, code))
        )
    return format_html('{} <span class="muted">({})</span>', code, name) if name else code


def _sources(context: Any) -> dict[int, str]:
    """The study's data sources by id, fetched once for each page."""
    request = context["request"]
    if not hasattr(request, "data_sources"):
        request.data_sources = dict(context["study"].sources.values_list("pk", "name"))
    return dict(request.data_sources)
