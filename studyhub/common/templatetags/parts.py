"""Page parts that every template may use."""

import textwrap
from collections.abc import Iterable
from typing import Any

from django import template
from django.urls import reverse
from django.utils.html import format_html, json_script
from django.utils.safestring import SafeString

from studyhub.common import glossary
from transforms.reporting.drawing.plots import Figure
from transforms.wording import listed

register = template.Library()


@register.simple_tag
def plot(figure: Figure, label: str) -> SafeString:
    """A figure for plots.js to draw. ``label`` names it for screen readers and in saved files."""
    return format_html('<div class="plot" role="group" aria-label="{}">{}</div>', label, json_script(figure))


@register.filter
def first_sentences(text: str, characters: int) -> str:
    """As many whole sentences as fit, so that a shortened verdict never ends inside a number or a claim."""
    if len(text) <= characters:
        return text
    whole, stop, _ = text[: characters + 1].rpartition(". ")
    return f"{whole}. …" if stop else textwrap.shorten(text, characters, placeholder=" …")


@register.simple_tag
def simulated_badge(simulated: object) -> str:
    return format_html('<span class="badge simulated">{}</span>', "Simulated") if simulated else ""


@register.simple_tag(takes_context=True)
def nav_link(context: dict[str, Any], route: str, label: str) -> SafeString:
    url = reverse(route, args=[context["study"].slug])
    path = context["request"].path
    here = path == url if route == "overview:study" else path.startswith(url)
    return format_html('<a href="{}" aria-current="{}">{}</a>', url, "page" if here else "false", label)


@register.simple_tag
def term(name: str, words: str = "") -> SafeString:
    """A link to a term of the glossary, which reads ``words`` or else ``name``."""
    found = glossary.terms()[name.casefold()]
    address = f"{reverse('glossary')}#{found.anchor}"
    return format_html('<a href="{}" title="{}">{}</a>', address, found.summary, words or name)


@register.simple_tag
def abbreviations(classes: Iterable[Any]) -> str:
    """A sentence that spells out class names such as LVH. It takes names, or objects that have a name."""
    names = dict.fromkeys(getattr(each, "name", each) for each in classes)
    meanings = [f"{name} is {words}" for name in names if (words := glossary.spelt_out(name))]
    return f"{listed(meanings, len(meanings))}." if meanings else ""
