import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, get_args, get_origin

from django import forms
from pydantic.fields import FieldInfo

from studyhub.cohorts.census import census_of
from studyhub.cohorts.models import TrainingSet
from studyhub.cohorts.snapshots import contents_of, shown_snapshot
from studyhub.common.schema_fields import OneOf, SomeOf, bare, described, field_for
from studyhub.experiments.specform.groups import ClassNumbers, Compositions, MethodSlot, method_slots
from studyhub.matrices.services import matrix_choices
from studyhub.recordings.layouts import layout_choices
from studyhub.recordings.models.classes import rules_of
from studyhub.studies.models import Study
from transforms.beat import SEGMENTS, STRIP
from transforms.cohorts.population import classify
from transforms.evaluation.metrics import METRICS
from transforms.evaluation.spec import Spec
from transforms.evaluation.subgroups import SUBGROUP_TITLES
from transforms.leads import LEAD_SETS, STANDARD_12
from transforms.protocols.registry import parse_spec

_FIXED = ("format_version", "protocol")
_SHOWN, _SCORES, _SUBJECTS, _RARE = "", "What is scored", "Which subjects take part", "Rarely changed"
#: Keys whose defaults suit most questions, by the fold that holds them. Other advanced keys are in _RARE.
_FOLDED = {
    **dict.fromkeys(("segments", "metrics", "subgroups", "lead_sets", "margin_percent"), _SCORES),
    **dict.fromkeys(("classes", "sex", "min_age", "max_age", "only_folds"), _SUBJECTS),
}


@dataclass(frozen=True)
class Fold:
    """Settings that are hidden until the user opens them."""

    title: str
    fields: list[forms.BoundField]
    is_open: bool

    @property
    def contents(self) -> str:
        return " · ".join(str(field.label) for field in self.fields)


class SpecForm(forms.Form):
    """It starts from a spec, which travels in a hidden field, so that a POST rebuilds the same fields."""

    start = forms.CharField(widget=forms.HiddenInput)

    def __init__(
        self,
        study: Study,
        training_set: TrainingSet | None,
        start: Spec,
        data: Mapping[str, Any] | None = None,
    ) -> None:
        self.settings = start.model_dump(mode="json")
        super().__init__(data, initial={"start": json.dumps(self.settings)})
        self.study = study
        self.segments = SEGMENTS if start.why_no_strip else (*SEGMENTS, STRIP)
        inherited = training_set.rules() if training_set else rules_of(study)
        self.rules = dict(inherited) | start.classes
        self.chosen_classes = list(start.classes or inherited)
        if training_set:
            members = classify(training_set.entries(), self.rules).members
            self.available = {name: len(found) for name, found in members.items()}
        else:
            self.available = census_of(study, self.rules).available
        self.keys: dict[str, list[str]] = {title: [] for title in (_SHOWN, _SCORES, _SUBJECTS, _RARE)}
        #: Advanced keys that are off by default but set here, which no closed fold may hide.
        self._switched_on: set[str] = set()
        self.by_class: dict[str, ClassNumbers] = {}
        self.methods: list[MethodSlot] = []
        self.compositions = None
        self.compares_methods = len(getattr(start, "methods", ())) > 1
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

    def shown(self) -> list[forms.BoundField]:
        """The settings that the experiment's question is about."""
        return self._usable(self.keys[_SHOWN])

    def folded(self) -> list[Fold]:
        return [
            Fold(
                title, self._usable(keys), any(key in self._switched_on or key in self.errors for key in keys)
            )
            for title, keys in self.keys.items()
            if title != _SHOWN and keys
        ]

    def methods_open(self) -> bool:
        refused = any(str(error).startswith("methods") for error in self.non_field_errors())
        return self.compares_methods or refused or any(slot.has_errors() for slot in self.methods)

    def chosen_methods(self) -> str:
        return ", ".join(str(slot.tick().label) for slot in self.methods if slot.tick().value())

    def add_refusal(self, message: str) -> None:
        """Show why the spec was refused: at the top, and also at its field if it begins with a key."""
        key, _, cause = message.partition(": ")
        if cause and any(key in keys for keys in self.keys.values()):
            self.add_error(key, cause)
            message = f"{self[key].label}: {cause}"
        self.add_error(None, message)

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

    def _usable(self, keys: list[str]) -> list[forms.BoundField]:
        """The fields, without those that have nothing to choose from in this study."""
        return [self[key] for key in keys if getattr(self.fields[key], "choices", True)]

    def _add(self, key: str, info: FieldInfo) -> None:
        kind, value = bare(info.annotation), self.settings[key]
        if get_origin(kind) is dict and bare(get_args(kind)[1]) in (int, float):
            whole = bare(get_args(kind)[1]) is int
            self.by_class[key] = ClassNumbers(self, key, info.title or key, list(self.rules), value, whole)
            return
        self.fields[key] = self._from_study(key, info, value) or field_for(key, info, value)
        rare = isinstance(info.json_schema_extra, dict) and info.json_schema_extra.get("advanced")
        if key in ("training_set", "lead_sets") and value:
            fold = _SHOWN
        elif rare and (key == "training_set" or key.endswith("_layout")):
            fold = _SUBJECTS
        else:
            fold = _FOLDED.get(key, _RARE if rare else _SHOWN)
        self.keys[fold].append(key)
        # The reference changes no score, so it can stay out of sight.
        if rare and value and not info.default and key != "reference":
            self._switched_on.add(key)

    def _from_study(self, key: str, info: FieldInfo, value: Any) -> forms.Field | None:
        """The fields whose choices are this study's, or have titles of their own."""
        settings = described(key, info)
        if key == "classes":
            options = [(name, f"{name} ({count:,})") for name, count in self.available.items()]
            help_text = (
                "Results are also given for each of these classes. Its number of subjects is in brackets."
            )
            return SomeOf(options, self.chosen_classes, **settings | {"help_text": help_text})
        if key in ("basis", "targets"):
            return SomeOf(
                [(lead, lead) for lead in contents_of(shown_snapshot(self.study)).leads], value, **settings
            )
        if key in ("candidates", "required"):
            return SomeOf([(lead, lead) for lead in STANDARD_12], value, **settings)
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
