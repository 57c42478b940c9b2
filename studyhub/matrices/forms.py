import re
from collections.abc import Mapping
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile

from studyhub.common.errors import Refused
from studyhub.common.forms import FilesField
from studyhub.matrices.services import matrix_choices
from studyhub.recordings.layouts import layout_choices
from studyhub.recordings.models import Recording
from studyhub.studies.models import Study
from transforms.formats import Facts


class ImportForm(forms.Form):
    file = forms.FileField(
        help_text="An ONNX model, a StudyHub JSON export, or a table (CSV) with lead names along both edges."
    )
    citation = forms.CharField(
        max_length=2000,
        required=False,
        widget=forms.Textarea(attrs={"rows": 2}),
        help_text="Where the numbers come from. A table needs a citation; a StudyHub export has its own.",
    )
    name = forms.CharField(
        max_length=200,
        required=False,
        help_text="Optional. Using the name of an existing matrix adds a new version of it.",
    )
    rows = forms.TypedChoiceField(
        label="Each row of the table is",
        choices=[("", "As the file says"), ("targets", "A derived lead"), ("basis", "A recorded lead")],
        required=False,
        empty_value=None,
    )
    basis_layout = forms.ChoiceField(label="Layout of the recorded leads", required=False)
    target_layout = forms.ChoiceField(label="Layout of the derived leads", required=False)
    basis = forms.CharField(
        label="Input leads",
        max_length=5000,
        required=False,
        help_text="In the model's order, such as I, II, V2, V5.",
    )
    targets = forms.CharField(
        label="Output leads",
        max_length=5000,
        required=False,
        help_text="In the model's order, such as V1, V3, V4, V6.",
    )
    rate_hz = forms.FloatField(
        label="Sampling rate (Hz)",
        required=False,
        min_value=20,
        max_value=20_000,
        help_text="Recordings are resampled to this rate.",
    )
    unit = forms.ChoiceField(
        label="Unit",
        choices=[("", "As the file says, or µV"), ("uV", "µV"), ("mV", "mV"), ("V", "V")],
        required=False,
        help_text="The model must use it for both input and output.",
    )
    axes = forms.ChoiceField(
        label="Order of the input's axes",
        choices=[
            ("", "As the input's shape shows"),
            ("leads-first", "Leads first"),
            ("samples-first", "Samples first"),
        ],
        required=False,
    )
    window = forms.IntegerField(
        label="Samples at a time",
        required=False,
        min_value=1,
        help_text="Needed only if the model takes one fixed length that its file does not state.",
    )
    remove_baseline = forms.BooleanField(
        label="Remove baseline wander first, because the model was trained on filtered signals",
        required=False,
    )
    training_subjects = forms.CharField(
        label="Subjects that it was trained on",
        required=False,
        widget=forms.Textarea(attrs={"rows": 2}),
        help_text="Their ids, with commas or one on each line. Only a hash of each id is stored.",
    )
    training_folds = forms.CharField(
        label="Folds that it was trained on",
        max_length=200,
        required=False,
        help_text="Such as 1-8 for PTB-XL.",
    )

    def __init__(self, study: Study, *args: Any) -> None:
        super().__init__(*args)
        _offer_layouts(self, study, "basis_layout", "target_layout")


class ApplyForm(forms.Form):
    matrix = forms.ChoiceField()
    recording = forms.CharField(
        label="A recording of this study",
        required=False,
        help_text="Type the start of its name.",
        widget=forms.TextInput(attrs={"list": "recording-names", "autocomplete": "off"}),
    )
    #: Set by a recording's own page, since two recordings can have one name.
    recording_id = forms.IntegerField(required=False, min_value=0, max_value=2**62, widget=forms.HiddenInput)
    files = FilesField(  # type: ignore[assignment]
        label="Or a file", required=False, help_text="For WFDB, choose both the header and its signal file."
    )
    basis = forms.CharField(
        label="Basis leads",
        max_length=200,
        required=False,
        help_text="Only for a network such as twelve-lead: the leads that it may read, such as I, II, V2. "
        "If you name none, it reads all that the recording has.",
    )
    with_basis = forms.BooleanField(label="Include the recorded basis leads in the result", required=False)
    rate_hz = forms.FloatField(label="Sampling rate (Hz)", required=False)
    unit = forms.CharField(required=False, help_text="uV, mV, V, or the size of one count, such as 5uV.")
    leads = forms.CharField(
        label="Lead names", required=False, help_text="In the order of the file's columns, with commas."
    )
    array = forms.CharField(
        required=False, help_text="The array to read, in a MATLAB, NumPy or HDF5 file that has several."
    )
    overrule = forms.BooleanField(
        label="Use this rate, unit and these lead names even where the file states others", required=False
    )
    layout = forms.ChoiceField(label="Electrode layout", required=False)

    def __init__(self, study: Study, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.study = study
        self.fields["matrix"].choices = matrix_choices(study)  # type: ignore[attr-defined]
        _offer_layouts(self, study, "layout")

    def source(self) -> Recording | list[UploadedFile]:
        """Uploaded files win over a name."""
        given = self.cleaned_data
        if given["files"]:
            return list(given["files"])
        named = self.study.recordings.filter(name=given["recording"])
        found = list(named.filter(pk=given["recording_id"])) or list(named[:2])
        if len(found) == 1:
            return found[0]
        if found:
            raise forms.ValidationError(
                "Several recordings have that name; start from the recording's own page."
            )
        raise forms.ValidationError("Give the name of one of this study's recordings, or choose a file.")

    def facts(self) -> Facts:
        return Facts.of(self.cleaned_data)


def export_options(query: Mapping[str, Any]) -> tuple[str, str, float | None]:
    """The format, basis leads and rate that the address of an export asks for."""
    try:
        rate_hz = forms.FloatField(required=False).clean(query.get("rate_hz"))
    except forms.ValidationError:
        raise Refused("rate_hz: must be a number of samples a second, such as 500.") from None
    return query.get("format", "json"), query.get("basis", ""), rate_hz


def add_refusal(form: forms.Form, message: str) -> None:
    """Show a refusal above the form. A key, as in "rate_hz: ...", becomes that field's label."""

    def labelled(found: re.Match[str]) -> str:
        return str(form[found[0]].label) if found[0] in form.fields else found[0]

    message = re.sub(r"^the ", "The ", message)
    form.add_error(None, re.sub(r"(?:^|(?<=[:,] ))\w+(?=(?:, \w+)*: )", labelled, message))


def _offer_layouts(form: forms.Form, study: Study, *names: str) -> None:
    choices = [("", "As the file says, or standard"), *layout_choices(study)]
    for name in names:
        form.fields[name].choices = choices  # type: ignore[attr-defined]
