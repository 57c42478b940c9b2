"""The glossary's page and terms. Both are read from docs/glossary.md, which the wheel carries."""

from functools import cache
from typing import NamedTuple

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils.safestring import SafeString, mark_safe
from django.utils.text import slugify
from django.views.decorators.http import require_safe

#: The section whose terms are abbreviations, each spelt out by its first sentence.
_DIAGNOSES = "Diagnoses"


class Term(NamedTuple):
    name: str
    section: str
    #: The first sentence of the definition, as plain text.
    summary: str
    html: SafeString

    @property
    def anchor(self) -> str:
        return slugify(self.name)


@cache
def terms() -> dict[str, Term]:
    """Every term by its name in lower case, in the order of the file."""
    from markdown_it import MarkdownIt

    markdown, found = MarkdownIt("commonmark", {"html": False}), {}
    for section in settings.GLOSSARY.read_text("utf-8").split("\n## ")[1:]:
        title, *entries = section.split("\n### ")
        for entry in entries:
            name, _, definition = entry.partition("\n")
            parts = markdown.parse(definition)[1].children or []
            sentence = "".join(" " if x.type == "softbreak" else x.content for x in parts).partition(". ")[0]
            html = mark_safe(markdown.render(definition))
            found[name.casefold()] = Term(name, title.strip(), f"{sentence.rstrip('.')}.", html)
    return found


def spelt_out(class_name: str) -> str:
    """The words behind an abbreviated diagnosis such as LVH, or "" for any other name."""
    term = terms().get(class_name.casefold())
    return term.summary.rstrip(".").lower() if term and term.section == _DIAGNOSES else ""


@require_safe
def page(request: HttpRequest) -> HttpResponse:
    return TemplateResponse(request, "common/glossary.html", {"terms": list(terms().values())})
