from typing import Any

from django import forms

from studyhub.common.forms import FilesField
from studyhub.imports.options import ImportOptions
from studyhub.imports.questions import Question
from studyhub.recordings.layouts import layout_choices
from studyhub.studies.models import Study
from transforms.errors import TransformsError
from transforms.formats import Facts
from transforms.formats.facts import NUMBERED, numbered


class _FactsForm(forms.Form):
    rate_hz = forms.FloatField(label="Sampling rate (Hz)", required=False)
    unit = forms.CharField(required=False, max_length=30, help_text="uV, mV, V, or one count's size, as 5uV.")
    leads = forms.CharField(
        label="Lead order",
        required=False,
        help_text="Names with commas between; - skips a column. Or: standard-12, numbered.",
    )
    overrule = forms.BooleanField(
        label="Overrule the files",
        required=False,
        help_text="Use the values given here even where a file states others. Each recording notes the "
        "change.",
    )
    layout = forms.ChoiceField(
        label="Electrode layout", required=False, help_text="Body-surface maps need the layout of their map."
    )

    def __init__(self, study: Study, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.study = study
        choices = [("", "As the files say, or standard 12-lead"), *layout_choices(study)]
        self.fields["layout"].choices = choices  # type: ignore[attr-defined]

    def clean(self) -> None:
        try:
            self.options = ImportOptions.of(self.cleaned_data)
            self.options.check(self.study)
        except TransformsError as error:
            raise forms.ValidationError(str(error)) from error


class UploadForm(_FactsForm):
    files = FilesField(label="Files or a zip", required=False, allow_empty_file=True)  # type: ignore[assignment]
    labels = forms.FileField(
        label="Labels file (optional)",
        required=False,
        help_text="CSV or xlsx with the columns record, subject and diagnoses, and optionally sex and age.",
    )
    #: The import to which the page's script has sent the files already.
    batch = forms.IntegerField(required=False, min_value=1, max_value=2**62, widget=forms.HiddenInput)
    array = forms.CharField(
        required=False, max_length=500, help_text="For MATLAB, NumPy and HDF5 files that hold several."
    )
    bad_channels = forms.CharField(
        required=False, help_text="Names or numbers, to be interpolated in every map. Flat ones are found."
    )
    derive = forms.CharField(
        label="Also derive", required=False, help_text="Layouts to store beside the 12 leads: easi, frank."
    )
    min_likelihood = forms.FloatField(
        label="Least likelihood (%)",
        required=False,
        min_value=0,
        max_value=100,
        help_text="Drops less likely PTB-XL statements. Those of unknown likelihood stay.",
    )
    source = forms.CharField(label="Data set", required=False, max_length=200)
    licence = forms.CharField(required=False, max_length=200)
    citation = forms.CharField(required=False, max_length=2000)

    def has_options(self) -> bool:
        """Whether any of the folded-away fields is filled in."""
        return any(self.data.get(name) for name in ImportOptions.model_fields if name != "layout")


class AnswerForm(_FactsForm):
    """Asks only for what the files leave open."""

    def __init__(self, study: Study, question: Question, *args: Any, **kwargs: Any) -> None:
        super().__init__(study, *args, **kwargs)
        for name in ("rate_hz", "unit", "leads"):
            self.fields[name].required = True
            if name not in question.missing:
                del self.fields[name]
        if not question.doubt or question.arrays:
            del self.fields["overrule"]
        if question.arrays:
            self.fields["array"] = forms.ChoiceField(choices=[(name, name) for name in question.arrays])
            self.order_fields(["array"])
        self._channels = question.channels

    def propose(self, facts: Facts, layout: str) -> None:
        leads = NUMBERED if facts.leads == numbered(self._channels) else ", ".join(facts.leads or ())
        self.initial = {
            "rate_hz": f"{facts.rate_hz or 0:g}",
            "unit": facts.unit,
            "leads": leads,
            "overrule": facts.overrules("leads"),
            "array": facts.array or "",
            "layout": layout,
        }

    @property
    def facts(self) -> Facts:
        return self.options.for_discovery().facts
