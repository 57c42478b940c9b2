"""The form of a validation. What a limit can name depends on the model, so it is read in two steps."""

from collections.abc import Mapping, Sequence
from typing import Any

from django import forms

from studyhub.common.schema_fields import CommaList, SomeOf
from studyhub.matrices.models import Matrix
from studyhub.matrices.services import built_in_matrices, visible_matrix
from studyhub.studies.models import Study
from transforms.errors import TransformsError
from transforms.evaluation.result import MEAN_LEAD
from transforms.evaluation.spec import EVERYONE
from transforms.leads import STANDARD_12
from transforms.protocols.fixed_matrix.validation.design import Design
from transforms.protocols.fixed_matrix.validation.limits import (
    MAX_LIMITS,
    MAX_LIMITS_BYTES,
    OVER_LEADS,
    Limit,
    parse_limits,
    read_limits,
)

#: The newest matrices that are listed. A matrix's own page leads here with any other.
_MOST_LISTED = 200
_FIRST_ROWS = 2


def model_key(matrix: Matrix) -> str:
    """What stands for a matrix of any study in the form."""
    return matrix.reference if matrix.built_in else f"{matrix.study.slug}/{matrix.reference}"


class ModelForm(forms.Form):
    """Which model is validated, and on which recordings."""

    model = forms.ChoiceField(label="Model")
    only_folds = CommaList(
        label="Only these folds",
        required=False,
        help_text="Such as 9, 10, if the labels give folds. Leave it empty to use every recording.",
    )

    def __init__(self, study: Study, user: Any, data: Mapping[str, Any]) -> None:
        super().__init__(data)
        source, _, reference = str(data.get("model", "")).rpartition("/")
        #: None until a model is chosen that the user may see.
        self.matrix: Matrix | None = None
        self.problem = ""
        try:
            if reference:
                matrix = visible_matrix(user, study, reference, source)
                self._offer_basis(matrix)
                self.matrix = matrix
        except TransformsError as error:
            self.problem = str(error)
        self.fields["model"] = forms.ChoiceField(
            label="Model", required=False, choices=self._choices(study, user)
        )

    def settings(self) -> dict[str, Any]:
        """The spec keys that a valid form gives."""
        return {key: value for key, value in self.cleaned_data.items() if key != "model"}

    def _offer_basis(self, matrix: Matrix) -> None:
        if matrix.transformation.any_leads:
            self.fields["basis"] = SomeOf(
                [(lead, lead) for lead in STANDARD_12],
                [],
                label="Leads that the model is given",
                required=False,
                help_text=f"It derives the others. With none ticked, it is given {', '.join(matrix.basis)}.",
            )

    def _choices(self, study: Study, user: Any) -> list[tuple[str, Any]]:
        visible = Matrix.objects.visible_to(user).select_related("study").only("name", "version", "study")
        own, others = visible.filter(study=study), visible.exclude(study=study)
        chosen = [self.matrix] if self.matrix and not self.matrix.built_in else []
        groups: dict[str, dict[str, str]] = {}
        for each in (*own[:_MOST_LISTED], *built_in_matrices(study), *others[:_MOST_LISTED], *chosen):
            title = "Built in" if each.built_in else f"Library of {each.study}"
            groups.setdefault(title, {})[model_key(each)] = str(each)
        return [("", "Choose a model"), *((title, list(each.items())) for title, each in groups.items())]


class LimitForm(forms.Form):
    """One acceptance limit, as a row. A row with neither a measure nor a value is ignored."""

    def __init__(self, design: Design, number: int, data: Mapping[str, Any]) -> None:
        super().__init__(data, prefix=f"limit{number}")
        self.vocabulary, self.number = design.vocabulary, number
        self.shorthands = {"Each sex": ["female", "male"]}
        if design.classes:
            self.shorthands["Each class"] = list(design.classes)
        topics: dict[str, list[tuple[str, str]]] = {}
        for name, metric in self.vocabulary.metrics.items():
            if not name.endswith(OVER_LEADS) and metric.leads != (MEAN_LEAD,):
                topics.setdefault(metric.topic, []).append((name, metric.title))
        groups = [name for name in self.vocabulary.groups if name != EVERYONE]
        self.shorthands = {name: each for name, each in self.shorthands.items() if name not in groups}
        options: dict[str, tuple[str, Sequence[tuple[str, Any]]]] = {
            "metric": ("Measure", [("", "No limit"), *topics.items()]),
            "lead": ("Lead", [("", "Each lead"), (MEAN_LEAD, "Mean of leads"), *_same(design.leads)]),
            "group": ("Subjects", [("", "All together"), *_same([*self.shorthands, *groups])]),
            "segment": ("Segment", [("", "Each"), *_same(design.spec.segments)]),
            "side": ("Must be", [("at_most", "at most"), ("at_least", "at least")]),
        }
        for key, (label, choices) in options.items():
            self.fields[key] = forms.ChoiceField(label=label, choices=choices, required=False)
        self.fields["value"] = forms.FloatField(label="Value", required=False)
        for field in self.fields.values():
            field.widget.attrs["aria-label"] = f"Limit {number}: {field.label}"
        self.limit: Limit | None = None

    def clean(self) -> None:
        given = self.cleaned_data
        if self.errors or (not given["metric"] and given["value"] is None):
            return
        if not given["metric"] or given["value"] is None:
            raise forms.ValidationError(f"Limit {self.number} needs both a measure and a value.")
        stated = {
            "metric": given["metric"],
            "lead": given["lead"] or None,
            "groups": self.shorthands.get(given["group"], [given["group"] or EVERYONE]),
            "segment": given["segment"] or None,
            given["side"] or "at_most": given["value"],
        }
        try:
            self.limit = self.vocabulary.resolved(parse_limits([stated])[0], self.number)
        except TransformsError as error:
            raise forms.ValidationError(str(error)) from None


class LimitsForm(forms.Form):
    """The limits, from rows and from a file, and the name of the result."""

    file = forms.FileField(
        label="A limits file",
        required=False,
        widget=forms.FileInput(attrs={"accept": ".toml", "hx-preserve": "true"}),
        help_text="The same TOML file as for studyhub validate. Its limits are added to those above.",
    )
    name = forms.CharField(
        label="Name", required=False, max_length=200, help_text="The title of the result and its report."
    )

    def __init__(self, design: Design, data: Mapping[str, Any], files: Mapping[str, Any]) -> None:
        super().__init__(data, files)  # type: ignore[arg-type]
        self.fields["name"].widget.attrs["placeholder"] = design.spec.name
        posted = sum(f"limit{number}-metric" in data for number in range(1, MAX_LIMITS + 1))
        count = min(max(posted + ("add" in data), _FIRST_ROWS), MAX_LIMITS)
        self.rows = [LimitForm(design, number, data) for number in range(1, count + 1)]
        self._vocabulary = design.vocabulary

    def is_valid(self) -> bool:
        return all([super().is_valid(), *(row.is_valid() for row in self.rows)])

    def clean_file(self) -> list[Limit]:
        if not (file := self.cleaned_data["file"]):
            return []
        try:
            limits = read_limits(file.read(MAX_LIMITS_BYTES + 1), file.name)
            return self._vocabulary.all_resolved(limits, f"{file.name}: ")
        except TransformsError as error:
            raise forms.ValidationError(str(error)) from None

    def settings(self) -> dict[str, Any]:
        """The spec keys that a valid form gives."""
        typed = [row.limit for row in self.rows if row.limit]
        return {"name": self.cleaned_data["name"], "limits": typed + self.cleaned_data["file"]}


def _same(names: Sequence[str]) -> list[tuple[str, str]]:
    return [(name, name) for name in names]
