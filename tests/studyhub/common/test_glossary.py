"""The glossary's page, and the links that lead to it."""

import re
from pathlib import Path

from django.conf import settings
from django.template import Context, Template

from studyhub.common.glossary import terms

TEMPLATES = Path(settings.TEMPLATES[0]["DIRS"][0])


def rendered(source, **context):
    return Template(source).render(Context(context))


def test_the_page_has_every_term_of_the_manual_and_no_link_that_leaves_it(member, client):
    client.force_login(member("viewer"))
    content = re.search("<main.*</main>", client.get("/glossary/").text, re.S)[0]
    headings = re.findall(r"^### (.+)", settings.GLOSSARY.read_text("utf-8"), re.M)
    assert re.findall("<dt>(.*?)</dt>", content) == headings
    anchors = {f"#{each}" for each in re.findall('<div id="(.*?)"', content)}
    assert len(anchors) == len(headings)
    assert set(re.findall('href="(.*?)"', content)) <= anchors


def test_every_term_that_a_page_links_is_defined():
    pages = "".join(path.read_text("utf-8") for path in TEMPLATES.rglob("*.html"))
    linked = {name.casefold() for name in re.findall(r"""{% term ["'](.*?)["']""", pages)}
    assert linked and linked <= set(terms())


def test_a_link_shows_the_first_sentence_as_plain_text():
    assert rendered('{% term "error bound" words %}', words="<bounds>") == (
        '<a href="/glossary/#error-bound" title="A limit in µV that a derived lead&#x27;s RMSE stays under '
        'nine times in ten.">&lt;bounds&gt;</a>'
    )


def test_only_diagnoses_are_spelt_out():
    assert rendered("{% abbreviations names %}", names=["normal", "lvh", "Strip", "RBBB", "RBBB"]) == (
        "lvh is left ventricular hypertrophy and RBBB is right bundle branch block."
    )
    assert rendered("{% abbreviations names %}", names=["normal"]) == ""
