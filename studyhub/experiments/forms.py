from django import forms

from transforms.errors import SpecError
from transforms.evaluation.spec import Spec
from transforms.protocols.registry import MAX_SPEC_BYTES, read_spec


class SpecFileForm(forms.Form):
    file = forms.FileField(
        label="A spec file", required=False, widget=forms.FileInput(attrs={"accept": ".toml"})
    )
    text = forms.CharField(
        label="Or its text",
        required=False,
        widget=forms.Textarea(attrs={"rows": 22, "spellcheck": "false", "class": "code"}),
    )

    def spec(self) -> Spec:
        if file := self.cleaned_data["file"]:
            return read_spec(file.read(MAX_SPEC_BYTES + 1), file.name)
        if not self.cleaned_data["text"]:
            raise SpecError("Choose a spec file, or paste its text.")
        return read_spec(self.cleaned_data["text"].encode(), "The spec")
