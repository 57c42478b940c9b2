from django import forms

from studyhub.experiments.models import MAX_NOTES
from studyhub.experiments.organising import MAX_SEARCH, ORDERINGS
from transforms.errors import SpecError
from transforms.evaluation.spec import Spec
from transforms.protocols.registry import MAX_SPEC_BYTES, read_spec


class SpecFileForm(forms.Form):
    file = forms.FileField(
        label="A spec file", required=False, widget=forms.FileInput(attrs={"accept": ".toml"})
    )
    text = forms.CharField(
        label="Or paste its text",
        required=False,
        widget=forms.Textarea(attrs={"rows": 22, "spellcheck": "false", "class": "code"}),
    )

    def spec(self) -> Spec:
        if file := self.cleaned_data["file"]:
            return read_spec(file.read(MAX_SPEC_BYTES + 1), file.name)
        if not self.cleaned_data["text"]:
            raise SpecError("Choose a spec file, or paste its text.")
        return read_spec(self.cleaned_data["text"].encode(), "The spec")


class ListForm(forms.Form):
    q = forms.CharField(
        label="Search",
        required=False,
        max_length=MAX_SEARCH,
        widget=forms.SearchInput(attrs={"placeholder": "Name, notes, verdict or protocol"}),
    )
    show = forms.ChoiceField(
        choices=[("", "Not archived"), ("archived", "Archived"), ("all", "All")], required=False
    )
    sort = forms.ChoiceField(
        choices=[(each, each) for each in ORDERINGS], required=False, widget=forms.HiddenInput
    )


class AboutForm(forms.Form):
    name = forms.CharField(max_length=200)
    notes = forms.CharField(max_length=MAX_NOTES, required=False, widget=forms.Textarea(attrs={"rows": 6}))
