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
    unit = forms.CharField(
        required=False,
        max_length=30,
        help_text="uV, mV or V. For raw counts, the size of one count, such as 5uV.",
    )
    leads = forms.CharField(
        label="Lead order",
        required=False,
        help_text="One name for each column, such as I, II, V1. A dash skips a column. Type standard-12 "
        "for the usual 12 leads, or numbered for the electrodes of a body-surface map.",
    )
    overrule = forms.BooleanField(
        label="Overrule the files",
        required=False,
        help_text="Use the values given here even where a file states others. The change is noted on "
        "each recording.",
    )
    layout = forms.ChoiceField(
        label="Electrode layout",
        required=False,
        help_text="Where the electrodes were placed. Choose one for body-surface maps.",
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
        help_text="A CSV or xlsx table with the columns record, subject and diagnoses. It may also have sex, "
        "age and fold.",
    )
    #: The import to which the page's script has sent the files already.
    batch = forms.IntegerField(required=False, min_value=1, max_value=2**62, widget=forms.HiddenInput)
    array = forms.CharField(
        required=False,
        max_length=500,
        help_text="The array to read, if a MATLAB, NumPy or HDF5 file holds several.",
    )
    bad_channels = forms.CharField(
        required=False,
        help_text="Names or numbers of faulty channels, which are then estimated from their neighbours. Flat "
        "channels are found automatically.",
    )
    derive = forms.CharField(
        label="Other leads to compute from maps",
        required=False,
        help_text="Layouts, such as easi, frank. The standard 12 leads are always computed.",
    )
    min_likelihood = forms.FloatField(
        label="Lowest likelihood of a diagnosis (%)",
        required=False,
        min_value=0,
        max_value=100,
        help_text="PTB-XL gives its diagnoses a likelihood. Those below this value are dropped, unless their "
        "likelihood is unknown.",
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
