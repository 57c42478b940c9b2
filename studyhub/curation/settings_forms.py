from typing import Any

from django import forms
from pydantic import ValidationError

from transforms.beats import Preprocessing


def _explained(name: str) -> dict[str, Any]:
    field = Preprocessing.model_fields[name]
    return {"label": field.title, "help_text": field.description}


class StudySettingsForm(forms.Form):
    name = forms.CharField(max_length=200)
    description = forms.CharField(required=False, widget=forms.Textarea({"rows": 3}))
    keep_originals = forms.BooleanField(
        label="Keep the original files of imports",
        required=False,
        help_text="They may hold names and birth dates. Only curators and owners can download them.",
    )


class PreprocessingForm(forms.Form):
    filter = forms.ChoiceField(
        choices=[("diagnostic", "Diagnostic"), ("monitoring", "Monitoring"), ("none", "None")],
        **_explained("filter"),
    )
    notch_hz = forms.TypedChoiceField(
        choices=[("", "None"), (50, "50"), (60, "60")],
        coerce=int,
        empty_value=None,
        required=False,
        **_explained("notch_hz"),
    )
    quantum_uv = forms.FloatField(required=False, **_explained("quantum_uv"))
    rate_hz = forms.IntegerField(**_explained("rate_hz"))

    def clean(self) -> None:
        if self.errors:
            return
        try:
            self.preprocessing = Preprocessing.model_validate(self.cleaned_data)
        except ValidationError as error:
            for fault in error.errors():
                self.add_error(str(fault["loc"][0]), fault["msg"])
