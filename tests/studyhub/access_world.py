"""A study with one of everything, and an address for every URL pattern that points into it."""

import re
from dataclasses import dataclass, replace
from typing import Any

from django.contrib import admin
from django.contrib.admindocs.views import simplify_regex
from django.contrib.auth.models import User
from django.core.files.base import ContentFile
from django.urls import URLResolver, get_resolver

from studyhub.cohorts.services import create_training_set
from studyhub.common import files
from studyhub.curation.classes import save_class
from studyhub.experiments.services import start
from studyhub.jobs.waiting import wait
from studyhub.matrices.services import add_matrix
from studyhub.recordings.layouts import save_layout
from studyhub.studies import services, tokens
from tests.support.importing import fill
from transforms import load
from transforms.layouts import BUILT_IN
from transforms.protocols.registry import parse_spec

#: Part of the name of everything in the study, so that a leak shows wherever it is.
SECRET = "Hush"
#: The example that ``pk`` stands for, by namespace. The admin's and the API's follow from their models.
MAIN_OBJECT = {
    "recordings": "recording",
    "jobs": "job",
    "cohorts": "trainingset",
    "experiments": "experiment",
}
#: Parameter -> example, where they differ in name. A parameter named after a model needs no entry.
PARAMETERS = {
    "batch": "import",
    "diagnostic_class": "diagnosticclass",
    "member": "membership",
    "reference": "matrix",
    "token": "apitoken",
    "id": "user",
}
_PARAMETER = re.compile(r"<(?:\w+:)?(\w+)>")


def populate(study, owner):
    """Model name -> one of the study's rows."""
    study.name = f"{SECRET} trial"
    study.save()
    for recording in fill(study, subjects=8):
        recording.name = recording.subject.pseudonym = f"{SECRET}-{recording.pk}"
        recording.diagnoses += f";{SECRET}" * (recording.diagnoses != "NORM")
        recording.source = study.sources.get_or_create(name=f"{SECRET} source")[0]
        recording.originals = {f"{SECRET}.dat": files.store(study.pk, ContentFile(SECRET.encode()))}
        recording.subject.save()
        recording.save()
    study.advance_revision()
    classes = {
        "classes": {"normal": {"only": ["NORM"]}},
        "training": {"one": {"normal": 1}},
        "test": {"normal": 1},
    }
    experiment = start(
        study, owner, parse_spec({"name": SECRET, "protocol": "composition", "repeats": 3} | classes)
    )
    rows = [
        study,
        recording,
        recording.subject,
        recording.source,
        experiment,
        wait(experiment.job),
        create_training_set(study, owner, SECRET, counts={"normal": 2}),
        add_matrix(study, owner, load("kors-regression").with_card(name=SECRET), SECRET),
        save_class(study, owner, SECRET, {"any": [SECRET]}),
        save_layout(study, owner, replace(BUILT_IN["easi"], name="own-layout", title=SECRET)),
        study.imports.create(title=SECRET, job=experiment.job, listed=True),
        services.invite(study, owner, "viewer", note=SECRET)[0],
        study.memberships.create(user=User.objects.create(username=f"{SECRET}-member"), role="viewer"),
        study.events.first(),
        tokens.create_token(owner, "of the owner")[0],
        owner,
    ]
    return {row._meta.model_name: row for row in rows}


@dataclass(frozen=True)
class Route:
    name: str
    #: As "/studies/<study>/jobs/<pk>/".
    template: str
    view: Any

    @property
    def parameters(self):
        return _PARAMETER.findall(self.template)

    def address(self, examples, **given):
        return _PARAMETER.sub(
            lambda found: str(given.get(found[1]) or self._value(found[1], examples)), self.template
        )

    def _value(self, parameter, examples):
        fixed = {"secret": "unknown", "uidb64": "MQ", "app_label": "recordings", "name": "kors-regression"}
        slug = examples["study"].slug
        fixed |= {"study": slug, "slug": slug, "layout": examples["electrodelayout"].name}
        if parameter in fixed:
            return fixed[parameter]
        kind = (
            self._main_object() if parameter in ("pk", "object_id") else PARAMETERS.get(parameter, parameter)
        )
        assert kind in examples, f"{self.template} needs an example for <{parameter}> in {__name__}"
        return examples[kind].pk

    def _main_object(self):
        for model in admin.site._registry:
            if self.template.startswith(f"/admin/{model._meta.app_label}/{model._meta.model_name}/"):
                return model._meta.model_name
        if self.name.startswith("api:"):
            return self.view.initkwargs.get("basename")
        return MAIN_OBJECT.get(self.name.partition(":")[0])


def every_route(resolver=None, prefix="", namespace=""):
    for entry in (resolver or get_resolver()).url_patterns:
        text = prefix + str(entry.pattern).removeprefix("^")
        if isinstance(entry, URLResolver):
            yield from every_route(entry, text, namespace + f"{entry.namespace}:" * bool(entry.namespace))
        else:
            yield Route(
                namespace + (entry.name or ""), simplify_regex(text).replace("\\.", "."), entry.callback
            )
