from typing import Any

from django import forms
from pydantic import ValidationError

from studyhub.common.schema_fields import field_for
from transforms.beats import Preprocessing
from transforms.field_errors import causes_by_key


class StudySettingsForm(forms.Form):
    name = forms.CharField(max_length=200)
    description = forms.CharField(required=False, widget=forms.Textarea({"rows": 3}))
    keep_originals = forms.BooleanField(
        label="Keep the original files of imports",
        required=False,
        help_text="The files may hold names and birth dates. Only curators and owners can download them.",
    )


class PreprocessingForm(forms.Form):
    """A field for each setting of ``Preprocessing``. The analysis version has a button of its own."""

    def __init__(self, data: Any, present: Preprocessing) -> None:
        super().__init__(data)
        self.preprocessing = present
        for key, info in Preprocessing.model_fields.items():
            if key != "analysis_version":
                self.fields[key] = field_for(key, info, getattr(present, key))
                self.fields[key].required = info.default is not None

    def clean(self) -> None:
        if self.errors:
            return
        try:
            self.preprocessing = Preprocessing.model_validate(dict(self.preprocessing) | self.cleaned_data)
        except ValidationError as error:
            for key, cause in causes_by_key(error, Preprocessing).items():
                self.add_error(key, f"{cause[0].upper()}{cause[1:]}.")
