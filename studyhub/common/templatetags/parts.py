"""Page parts that every template may use."""

from typing import Any

from django import template
from django.urls import reverse
from django.utils.html import format_html, json_script
from django.utils.safestring import SafeString

from transforms.reporting.drawing.plots import Figure

register = template.Library()


@register.simple_tag
def plot(figure: Figure, label: str) -> SafeString:
    """``label`` names the plot for screen readers and in saved files."""
    return format_html('<div class="plot" role="group" aria-label="{}">{}</div>', label, json_script(figure))


@register.simple_tag
def simulated_badge(simulated: object) -> str:
    return format_html('<span class="badge simulated">{}</span>', "Simulated") if simulated else ""


@register.simple_tag(takes_context=True)
def nav_link(context: dict[str, Any], route: str, label: str) -> SafeString:
    url = reverse(route, args=[context["study"].slug])
    path = context["request"].path
    here = path == url if route == "overview:study" else path.startswith(url)
    return format_html('<a href="{}" aria-current="{}">{}</a>', url, "page" if here else "false", label)
