from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile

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
        help_text="Where the numbers come from. Needed for a table; a StudyHub export already says so.",
    )
    name = forms.CharField(
        max_length=200,
        required=False,
        help_text="Empty: as in the file. A name that is in use makes a new version.",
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
        label="Leads that it is given",
        max_length=5000,
        required=False,
        help_text="In its order: I, II, V2, V5",
    )
    targets = forms.CharField(
        label="Leads that it returns",
        max_length=5000,
        required=False,
        help_text="In its order: V1, V3, V4, V6",
    )
    rate_hz = forms.FloatField(
        label="Its sampling rate (Hz)",
        required=False,
        min_value=20,
        max_value=20_000,
        help_text="Recordings are resampled to this rate.",
    )
    unit = forms.ChoiceField(
        label="Its unit",
        choices=[("", "As the file says, or µV"), ("uV", "µV"), ("mV", "mV"), ("V", "V")],
        required=False,
        help_text="Of both its input and its output.",
    )
    axes = forms.ChoiceField(
        label="Order of its input's axes",
        choices=[
            ("", "As its shape shows"),
            ("leads-first", "Leads first"),
            ("samples-first", "Samples first"),
        ],
        required=False,
    )
    window = forms.IntegerField(
        label="Samples at a time",
        required=False,
        min_value=1,
        help_text="Only if it takes one length, and its shape does not say so.",
    )
    remove_baseline = forms.BooleanField(
        label="It was trained on filtered signals: remove baseline wander before deriving", required=False
    )
    training_subjects = forms.CharField(
        label="Subjects that it was trained on",
        required=False,
        widget=forms.Textarea(attrs={"rows": 2}),
        help_text="Their ids, with commas or one on each line. Only a digest of each id is kept.",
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
        help_text="Its name.",
        widget=forms.TextInput(attrs={"list": "recording-names", "autocomplete": "off"}),
    )
    #: Set by a recording's own page, since two recordings can have one name.
    recording_id = forms.IntegerField(required=False, min_value=0, max_value=2**62, widget=forms.HiddenInput)
    files = FilesField(  # type: ignore[assignment]
        label="Or a file", required=False, help_text="For WFDB, the header and its signal file."
    )
    with_basis = forms.BooleanField(label="Include the recorded basis leads", required=False)
    rate_hz = forms.FloatField(label="Sampling rate (Hz)", required=False)
    unit = forms.CharField(required=False, help_text="uV, mV, V, or a step such as 5uV.")
    leads = forms.CharField(required=False, help_text="In column order, with commas.")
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
        given = self.cleaned_data
        return Facts(given["rate_hz"], given["unit"] or None, given["leads"] or None)


def _offer_layouts(form: forms.Form, study: Study, *names: str) -> None:
    choices = [("", "As the file says, or standard"), *layout_choices(study)]
    for name in names:
        form.fields[name].choices = choices  # type: ignore[attr-defined]
