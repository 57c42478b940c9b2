import json
from collections.abc import Mapping
from typing import Any, get_args, get_origin

from django import forms
from pydantic.fields import FieldInfo

from studyhub.cohorts.snapshots import contents_of, current_snapshot
from studyhub.common.schema_fields import OneOf, SomeOf, bare, described, field_for
from studyhub.experiments.specform.groups import ClassNumbers, Compositions, MethodSlot, method_slots
from studyhub.matrices.services import matrix_choices
from studyhub.recordings.layouts import layout_choices
from studyhub.studies.models import Study
from transforms.beat import SEGMENTS, STRIP
from transforms.cohorts.cohort import Cohort
from transforms.cohorts.population import classify
from transforms.evaluation.metrics import METRICS
from transforms.evaluation.spec import Spec
from transforms.evaluation.subgroups import SUBGROUP_TITLES
from transforms.leads import LEAD_SETS
from transforms.protocols.registry import parse_spec

_FIXED = ("format_version", "protocol")


class SpecForm(forms.Form):
    """It starts from a spec, which travels in a hidden field, so that a POST rebuilds the same fields."""

    start = forms.CharField(widget=forms.HiddenInput)

    def __init__(
        self, study: Study, cohort: Cohort, start: Spec, data: Mapping[str, Any] | None = None
    ) -> None:
        self.settings = start.model_dump(mode="json")
        super().__init__(data, initial={"start": json.dumps(self.settings)})
        self.study = study
        self.segments = SEGMENTS if start.why_no_strip else (*SEGMENTS, STRIP)
        self.rules = dict(cohort.classes) | start.classes
        self.chosen_classes = list(start.classes or cohort.classes)
        self.available = {
            name: len(found) for name, found in classify(cohort.entries, self.rules).members.items()
        }
        self.keys: dict[str, list[str]] = {"main": [], "choices": [], "advanced": []}
        self.by_class: dict[str, ClassNumbers] = {}
        self.methods: list[MethodSlot] = []
        self.compositions = None
        handled = set(_FIXED)
        if isinstance(self.settings.get("training"), dict) and isinstance(self.settings.get("test"), dict):
            self.compositions = Compositions(self, self.available, self.settings)
            handled |= {"training", "test", "classes"}
        if methods := getattr(start, "methods", None):
            self.methods = method_slots(self, methods, list(self.rules))
            handled.add("methods")
        for key, info in type(start).model_fields.items():
            if key not in handled:
                self._add(key, info)

    def sections(self) -> dict[str, list[forms.BoundField]]:
        return {name: [self[key] for key in keys] for name, keys in self.keys.items()}

    def spec(self) -> Spec:
        """Call it on a valid form. Raises SpecError or ValidationError."""
        given = {key: self.cleaned_data[key] for keys in self.keys.values() for key in keys}
        given |= {key: numbers.value() for key, numbers in self.by_class.items()}
        if self.methods:
            given["methods"] = [slot.choice() for slot in self.methods if self.cleaned_data[slot.key]]
        if self.compositions:
            given |= self.compositions.values()
            counted = {name for counts in (given["test"], *given["training"].values()) for name in counts}
            given["classes"] = [name for name in self.rules if name in counted]
        given["classes"] = {name: self.rules[name].model_dump(mode="json") for name in given["classes"]}
        fixed = {key: self.settings[key] for key in _FIXED}
        return parse_spec(fixed | {key: value for key, value in given.items() if value is not None})

    def _add(self, key: str, info: FieldInfo) -> None:
        kind, value = bare(info.annotation), self.settings[key]
        if get_origin(kind) is dict and bare(get_args(kind)[1]) in (int, float):
            whole = bare(get_args(kind)[1]) is int
            self.by_class[key] = ClassNumbers(self, key, info.title or key, list(self.rules), value, whole)
            return
        field = self.fields[key] = self._from_study(key, info, value) or field_for(key, info, value)
        rare = isinstance(info.json_schema_extra, dict) and info.json_schema_extra.get("advanced")
        section = "choices" if isinstance(field, SomeOf) else "main"
        self.keys["advanced" if rare and not (key == "training_set" and value) else section].append(key)

    def _from_study(self, key: str, info: FieldInfo, value: Any) -> forms.Field | None:
        """The fields whose choices are this study's, or have titles of their own."""
        settings = described(key, info)
        if key == "classes":
            options = [(name, f"{name} ({count:,})") for name, count in self.available.items()]
            return SomeOf(
                options, self.chosen_classes, **settings | {"help_text": "With their numbers of subjects."}
            )
        if key in ("basis", "targets"):
            return SomeOf(
                [(lead, lead) for lead in contents_of(current_snapshot(self.study)).leads], value, **settings
            )
        if key == "lead_sets":
            return SomeOf([(name, name) for name in LEAD_SETS], value, **settings)
        if key == "metrics":
            return SomeOf([(name, metric.title) for name, metric in METRICS.items()], value, **settings)
        if key == "subgroups":
            return SomeOf(SUBGROUP_TITLES.items(), value, **settings)
        if key == "segments":
            return SomeOf([(name, name) for name in self.segments], value, **settings)
        if key == "fit_segment" and STRIP not in self.segments:
            blank = [] if info.default else [(None, "Not set")]
            return OneOf([*blank, *zip(SEGMENTS, SEGMENTS, strict=True)], initial=value, **settings)
        if key == "matrix":
            names = [title.removesuffix(" (built in)") for _, title in matrix_choices(self.study)]
            return SomeOf([(name, name) for name in names], value, **settings)
        if key == "training_set":
            sets = self.study.training_sets.values_list("name", "name")
            return OneOf([(None, "None"), *sets], initial=value, **settings)
        if key.endswith("_layout"):
            return OneOf([(None, "Not set"), *layout_choices(self.study)], initial=value, **settings)
        return None
