"""The form in which a curator corrects a recording's unit, swapped leads and wave marks."""

import re
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from studyhub.recordings.analyses import average_marks, compute_stored, preprocessing_of
from studyhub.recordings.models import Analysis, Recording
from studyhub.recordings.signals import Corrections
from transforms.beats import Marks
from transforms.errors import TransformsError

_LIMBS = ("RA", "LA", "LL")


class CorrectionForm(forms.Form):
    """The corrections of one recording. ``cleaned_data["corrections"]`` replaces those that it has."""

    scale = forms.FloatField(
        label="Multiply by",
        min_value=1e-6,
        max_value=1e6,
        help_text="Corrects a wrong unit. Enter 1000 if mV were read as µV, or 0.001 for the reverse.",
        widget=forms.NumberInput({"step": "any"}),
    )
    swaps = forms.CharField(
        label="Exchange",
        required=False,
        max_length=500,
        help_text="Name two limb electrodes (RA/LA, RA/LL or LA/LL) or two leads (such as V1/V2). "
        "Separate several pairs with commas.",
    )
    p_onset_ms = forms.FloatField(label="P onset (ms)", required=False)
    qrs_onset_ms = forms.FloatField(label="QRS onset (ms)", required=False)
    qrs_offset_ms = forms.FloatField(label="QRS offset (ms)", required=False)
    t_end_ms = forms.FloatField(label="T end (ms)", required=False)
    no_p_wave = forms.BooleanField(label="There is no P wave", required=False)

    def __init__(self, recording: Recording, data: Any) -> None:
        present = Corrections.of(recording.corrections)
        initial = {"scale": present.scale, "swaps": ", ".join(map("/".join, present.swaps))}
        if present.marks:
            initial |= present.marks.model_dump() | {"no_p_wave": present.marks.p_onset_ms is None}
        super().__init__(data, initial=initial)
        self.recording = recording

    def clean_swaps(self) -> list[list[str]]:
        names = {name.casefold(): name for name in (*_LIMBS, *self.recording.leads)}
        swaps = []
        for pair in filter(str.strip, re.split("[,;]", self.cleaned_data["swaps"])):
            sides = [side.strip().casefold() for side in pair.split("/")]
            if len(sides) != 2 or not set(sides) <= set(names):
                raise ValidationError(
                    f"“{pair.strip()}” is not two of this recording's leads or limb electrodes."
                )
            swaps.append([names[side] for side in sides])
        return swaps

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        if self.errors:
            return given
        marks = {name: given[name] for name in Marks.model_fields if given[name] is not None}
        if given["no_p_wave"]:
            marks["p_onset_ms"] = None
        try:
            wanted = {"scale": given["scale"], "swaps": given["swaps"]}
            if marks:
                wanted["marks"] = self._automatic_marks(Corrections.of(wanted)) | marks
            return given | {"corrections": Corrections.of(wanted)}
        except TransformsError as error:
            raise ValidationError(str(error)) from error

    def _automatic_marks(self, corrections: Corrections) -> dict[str, Any]:
        analysis = try_out(self.recording, corrections)
        return average_marks(analysis)[0].model_dump() if analysis.average_beat else {}


def try_out(recording: Recording, corrections: Corrections) -> Analysis:
    """The analysis that these corrections would give. It is not saved."""
    return Analysis(**compute_stored(recording, preprocessing_of(recording.study), corrections).fields)
