from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from studyhub.curation.classes import make_rule
from studyhub.recordings.models import DiagnosticClass, Recording
from transforms.cohorts.classes import Rule
from transforms.errors import TransformsError
from transforms.labels import BASELINE, FOLLOW_UP


def _codes(label: str, help_text: str) -> forms.CharField:
    return forms.CharField(label=label, help_text=help_text, required=False, max_length=1000)


class RuleForm(forms.Form):
    any = _codes("Any of", "The recording has at least one of these codes.")
    all = _codes("All of", "The recording has every one of these codes.")
    none = _codes("None of", "The recording has none of these codes.")
    only = _codes("Only", "The recording has at least one of these codes, and no other code.")

    def clean(self) -> dict[str, Any]:
        try:
            self.cleaned_data["rule"] = make_rule(
                {part: self.cleaned_data.get(part) for part in Rule.model_fields}
            )
        except TransformsError as error:
            raise ValidationError(str(error)) from error
        return self.cleaned_data


class ClassForm(RuleForm):
    name = forms.CharField(max_length=60)
    field_order = ["name"]

    @staticmethod
    def initial_of(row: DiagnosticClass) -> dict[str, str]:
        return {"name": row.name} | {part: ", ".join(codes) for part, codes in row.as_rule()}


class ExcludeForm(forms.Form):
    reason = forms.CharField(max_length=300, widget=forms.TextInput({"list": "reasons", "autofocus": True}))


class RelabelForm(forms.Form):
    add = _codes("Add codes", "Separate codes with commas.")
    remove = _codes("Remove codes", "")
    replace = forms.BooleanField(label="Remove all other codes", required=False)


class MergeForm(forms.Form):
    kept: Any = forms.ModelChoiceField(None, label="Pseudonym to keep", empty_label=None)

    def __init__(self, subjects: Any, data: Any) -> None:
        super().__init__(data)
        self.fields["kept"].queryset = subjects  # type: ignore[attr-defined]


class WithdrawForm(forms.Form):
    understood = forms.BooleanField(label="I understand that this cannot be undone")


class RecordingForm(forms.ModelForm[Recording]):
    """The admin's form for a recording. It binds no model field, so that only services write the row."""

    diagnosis_codes = _codes("Diagnosis codes", "Separate codes with commas.")
    marked_as = forms.ChoiceField(
        label="Visit",
        required=False,
        choices=[("", "Not marked"), (BASELINE, "Baseline"), (FOLLOW_UP, "Follow-up")],
    )
    decision = forms.ChoiceField(
        required=False,
        choices=[("", "Let the quality checks decide"), ("accepted", "Accept"), ("excluded", "Exclude")],
    )
    reason = forms.CharField(label="Reason, if excluded", required=False, max_length=300)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        row = self.instance
        decided = row.reviewed and row.status in (Recording.Status.ACCEPTED, Recording.Status.EXCLUDED)
        self.initial = dict(self.initial) | {
            "diagnosis_codes": ", ".join(row.codes),
            "marked_as": row.visit,
            "decision": row.status if decided else "",
            "reason": row.status_reason if decided else "",
        }
        # Sent back with the form, so that saving it does not undo what someone else did meanwhile.
        for field in self.fields.values():
            field.show_hidden_initial = True
