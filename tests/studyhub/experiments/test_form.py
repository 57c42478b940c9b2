import re

import pytest
from django import forms

from studyhub.experiments.inputs import current_cohort
from studyhub.experiments.specform import SpecForm
from studyhub.recordings.models.classes import rules_of
from tests.support.importing import fill
from transforms.protocols.registry import PROTOCOLS
from transforms.protocols.templates import default_spec, list_templates

FORM = "/studies/trial/experiments/new/form/"

pytestmark = pytest.mark.usefixtures("owner")


def as_sent(form):
    """What a browser would post if nothing were touched."""
    values = {field.name: field.value() for field in form}
    return {
        name: "on" if isinstance(form.fields[name], forms.BooleanField) else value
        for name, value in values.items()
        if value is not None and value is not False
    }


def test_an_untouched_form_gives_back_the_spec_it_started_from(study, rf):
    fill(study, 40)
    cohort = current_cohort(study)
    starts = [each.spec_for(cohort) for each in list_templates()] + [
        default_spec(p, cohort) for p in PROTOCOLS
    ]
    for start in starts:
        form = SpecForm(study, None, start, rf.post("/", as_sent(SpecForm(study, None, start))).POST)
        assert form.is_valid(), form.errors
        assert form.spec().model_dump(exclude={"classes"}) == start.model_dump(exclude={"classes"})


def test_every_form_opens_in_an_empty_study(study, client):
    queries = [{"protocol": name} for name in PROTOCOLS] + [
        {"template": each.name} for each in list_templates()
    ]
    assert {client.get(FORM, query).status_code for query in queries} == {200}
    assert "no accepted recordings" in client.get("/studies/trial/experiments/new/").text


def test_copy_and_change(study, recordings, run, client):
    first = run()
    sent = as_sent(client.get(FORM, {"copy": first.pk}).context["form"])
    changes = {
        "targets": ["V1"],
        "training-2": "wide",
        "training-2-2": 3,
        "method-1": "on",
        "method-1-alpha": 5,
    }
    client.post(FORM, sent | changes)
    spec = study.experiments.first().spec
    assert (spec.name, spec.targets, spec.training["wide"]) == ("Mix (copy)", ["V1"], {"RBBB": 3})
    assert [method.as_choice() for method in spec.methods] == [
        {"name": "linear"},
        {"name": "ridge", "alpha": 5},
    ]
    assert spec.classes == {name: rule for name, rule in rules_of(study).items() if name != "MI"}


def test_a_refusal_keeps_what_was_typed(study, recordings, run, client):
    sent = as_sent(client.get(FORM, {"copy": run().pk}).context["form"])
    page = client.post(FORM, sent | {"test-1": 50})
    assert "class LVH is short by 46" in page.text
    assert page.context["form"]["test-1"].value() == "50"
    assert study.experiments.count() == 1


def test_a_refused_setting_is_shown_even_if_it_was_folded_away(study, recordings, client):
    page = client.get(FORM, {"question": "method"})
    form = page.context["form"]
    assert all(f'name="{field.name}"' in page.text for field in form)
    assert [field.name for field in form.shown()] == ["name", "basis", "targets"]
    assert form.methods_open()
    assert not any(fold.is_open for fold in form.folded())
    page = client.post(FORM, as_sent(form) | {"folds": 900})
    assert "Folds: 900 folds need as many subjects" in page.text
    assert [fold.title for fold in page.context["form"].folded() if fold.is_open] == ["Rarely changed"]


def test_a_copy_does_not_hide_the_filters_that_it_inherits(study, recordings, run, client):
    form = client.get(FORM, {"copy": run(min_age=1).pk}).context["form"]
    assert [fold.title for fold in form.folded() if fold.is_open] == ["Which subjects take part"]


def test_every_link_of_the_first_page_leads_somewhere(study, recordings, client):
    page = client.get("/studies/trial/experiments/new/")
    links = set(re.findall(r'href="(/studies/trial/experiments/[^"]+)"', page.text))
    assert {f"{FORM}?question={key}" for key in ("mix", "method", "electrodes")} <= links
    assert {client.get(link).status_code for link in links} == {200}
    lacks = {offer.template.name: offer.lacks for offer in page.context["papers"]}
    assert "map" in lacks["eigen-leads"]
    assert "" in lacks.values()


def test_the_mix_question_brings_the_paper_s_classes_to_a_study_without_any(study, recordings, client):
    study.classes.all().delete()
    page = client.get(FORM, {"question": "mix"})
    assert list(page.context["form"].available) == ["normal", "LVH", "RBBB"]
    assert "<h1>Which training mix?</h1>" in page.text
