from dataclasses import replace
from typing import Any

from django import forms
from django.http import QueryDict

from studyhub.common.forms import FilesField
from transforms import layouts
from transforms.errors import TransformsError
from transforms.layouts import Layout, LayoutError, make_layout, to_unrolled
from transforms.layouts.built_in import LIMB_LEADS
from transforms.layouts.layout import check_names
from transforms.layouts.torso import torso_mesh

Row = tuple[str, str, str]


class _NamedForm(forms.Form):
    title = forms.CharField(max_length=200, required=False)
    name = forms.SlugField(
        label="Short name", max_length=100, help_text="Used in commands, specs and labels files."
    )

    def clean(self) -> None:
        if not self.errors:
            try:
                self.layout = self.build(**self.cleaned_data)
            except TransformsError as error:
                raise forms.ValidationError(str(error)) from error

    def build(self, *args: Any, **kwargs: Any) -> Layout:
        raise NotImplementedError


def can_be_drawn(layout: Layout) -> bool:
    """Whether the editor can show the layout. It knows only the built-in torso, and would lose another."""
    own = torso_mesh().nodes_mm
    nodes = own if layout.mesh is None else layout.mesh.nodes_mm
    return nodes.shape == own.shape and bool((nodes == own).all())


class EditorForm(_NamedForm):
    """The electrodes come beside these fields, as lists of ``electrode``, ``angle`` and ``height``."""

    leads = forms.CharField(
        required=False,
        widget=forms.Textarea({"rows": 7, "placeholder": "I = LA - RA\nV1 = V1 - (RA + LA + LL)/3"}),
        help_text="Write one lead on each line, as its name = a weighted sum of electrodes. "
        "Each electrode's potential is measured against the reference below.",
    )
    reference = forms.CharField(
        required=False,
        help_text="A sum of electrodes whose weights add up to 1, such as (RA + LA + LL)/3. "
        "Leave it empty for Wilson's central terminal, from the wrists and the left ankle.",
    )
    is_map = forms.BooleanField(
        label="This is a body-surface map: ignore the leads above, and make each electrode a lead",
        required=False,
    )

    def __init__(self, data: QueryDict | None, start: Layout | None, editing: bool) -> None:
        initial: dict[str, Any] = {}
        self.rows: list[Row] = []
        if start:
            initial = {
                "name": start.name if editing else "",
                "title": start.title if editing else "",
                "leads": ""
                if start.is_map
                else "\n".join(f"{lead} = {start.lead_text(lead)}" for lead in start.leads),
                "reference": start.reference_text if start.reference else "",
                "is_map": start.is_map,
            }
            places = {name: to_unrolled(position) for name, position in start.electrodes.items()}
            self.rows = [(name, f"{round(x, 2):g}", f"{round(y, 2):g}") for name, (x, y) in places.items()]
        if data is not None:
            columns = (map(str.strip, data.getlist(name)) for name in ("electrode", "angle", "height"))
            self.rows = [row for row in zip(*columns, strict=False) if any(row)]
        super().__init__(data, initial=initial)
        self.fields["name"].disabled = editing

    def build(self, name: str, title: str, leads: str, reference: str, is_map: bool) -> Layout:
        check_names([row[0] for row in self.rows], "electrode")
        places = {electrode: _place(electrode, angle, height) for electrode, angle, height in self.rows}
        if is_map:
            each = {LIMB_LEADS.get(electrode, electrode): f'"{electrode}"' for electrode in places}
            return replace(make_layout(name, title, places, each, reference), mesh=torso_mesh(), is_map=True)
        lines = [line.partition("=") for line in leads.splitlines() if line.strip()]
        if without := [left for left, equals, _ in lines if not equals]:
            raise LayoutError(f"write each lead as name = sum of electrodes, not as “{without[0][:80]}”")
        check_names([left.strip() for left, _, _ in lines], "lead")
        return make_layout(name, title, places, {left.strip(): right for left, _, right in lines}, reference)


def _place(electrode: str, angle: str, height: str) -> tuple[float, float]:
    try:
        return float(angle), float(height)
    except ValueError:
        raise LayoutError(f"the angle and height of electrode {electrode} must be numbers") from None


class LayoutFilesForm(_NamedForm):
    files = FilesField(  # type: ignore[assignment]
        help_text="Choose a CSV file with the columns name, x, y, z or name, angle, height. A torso mesh "
        "also works (.tri, or .pts with .fac and perhaps .leadlinks), as does an exported layout."
    )
    unit = forms.ChoiceField(
        required=False,
        choices=[("", "Infer it from the size"), *((unit, unit) for unit in ("mm", "cm", "m"))],
    )
    axes = forms.CharField(
        required=False,
        max_length=60,
        help_text="Where +x, +y and +z point, such as left,down,back. "
        "Leave it empty to infer them from the shape.",
    )

    def build(self, name: str, title: str, files: list[Any], unit: str, axes: str) -> Layout:
        for file in files:
            if file.size > layouts.MAX_FILE_BYTES:
                raise LayoutError(f"{file.name} is past the limit of {layouts.MAX_FILE_BYTES // 10**6} MB")
        given = {key: value for key, value in (("unit", unit), ("axes", axes)) if value}
        return layouts.read_layout(name, {file.name: file.read() for file in files}, title, **given)
