from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django import forms

from studyhub.cohorts import mixes
from studyhub.cohorts.census import Filters
from studyhub.cohorts.services import MAX_SEED, MAX_SUBJECTS
from studyhub.recordings.models import Subject

#: A preset's size leaves subjects over, on whom a matrix fitted on the set can be scored.
_DEFAULT_SHARE_USED = 2 / 3


class PoolFilterForm(forms.Form):
    sex = forms.TypedChoiceField(
        choices=[("", "Any"), *Subject.Sex.choices], required=False, empty_value=None
    )
    min_age = forms.FloatField(label="From age", min_value=0, max_value=120, required=False)
    max_age = forms.FloatField(label="To age", min_value=0, max_value=120, required=False)

    def __init__(self, data: Mapping[str, Any], placements: Sequence[str]) -> None:
        super().__init__(data)
        if len(placements) > 1:
            self.fields["layout"] = forms.TypedChoiceField(
                label="Electrode placement",
                choices=[(name, name) for name in placements],
                required=False,
                empty_value=None,
            )

    def filters(self) -> Filters:
        self.is_valid()
        return Filters(**self.cleaned_data)


class MixForm(forms.Form):
    name = forms.CharField(
        max_length=200, required=False, help_text="Leave it empty to name the set after its mix."
    )
    seed = forms.IntegerField(
        min_value=0, max_value=MAX_SEED, help_text="The same seed draws the same subjects."
    )
    mode = forms.ChoiceField(
        label="Set the mix by", choices=[("counts", "Counts"), ("shares", "Shares")], widget=forms.RadioSelect
    )
    total = forms.IntegerField(
        label="Total number of subjects", min_value=0, max_value=MAX_SUBJECTS, required=False
    )

    def __init__(self, data: Mapping[str, Any], classes: Sequence[str]) -> None:
        super().__init__(data)
        self.classes = classes
        self.by_shares = data.get("mode") == "shares"
        kind = forms.FloatField if self.by_shares else forms.IntegerField
        self.fields["total"].required = self.by_shares
        for index, name in enumerate(classes):
            field = kind(label=name, min_value=0, max_value=MAX_SUBJECTS, required=False)
            field.widget.attrs["aria-label"] = f"{'Share' if self.by_shares else 'Subjects'} of {name}"
            self.fields[f"class-{index}"] = field

    def class_fields(self) -> Iterator[forms.BoundField]:
        return (self[f"class-{index}"] for index in range(len(self.classes)))

    def mix(self) -> dict[str, Any]:
        """The mix as keyword arguments for ``create_training_set``. An invalid field counts as empty."""
        self.is_valid()
        given = {name: self.cleaned_data.get(f"class-{at}") or 0 for at, name in enumerate(self.classes)}
        if self.by_shares:
            return {"shares": given, "total": self.cleaned_data.get("total") or 0}
        return {"counts": given}

    def refilled(self, shares: mixes.Shares, total: int, mode: str) -> "MixForm":
        values = (
            {k: round(v, 2) for k, v in shares.items()}
            if mode == "shares"
            else mixes.apportion(shares, total)
        )
        data = {
            "name": self.data.get("name", ""),
            "seed": self.data.get("seed", 1),
            "mode": mode,
            "total": total,
        }
        return MixForm(
            data | {f"class-{at}": values[name] for at, name in enumerate(self.classes)}, self.classes
        )

    def with_preset(self, shares: mixes.Shares, available: Mapping[str, int], total: int) -> "MixForm":
        """A copy of the form, filled in with a preset's shares.

        The total is kept where the classes are large enough, so that sets from different presets compare
        fairly.
        """
        most = mixes.largest_total(shares, available)
        if not total:
            step = sum(map(bool, shares.values()))
            total = round(most * _DEFAULT_SHARE_USED / step) * step
        return self.refilled(shares, min(total, most), "shares" if self.by_shares else "counts")

    def in_other_mode(self, counts: Mapping[str, int]) -> "MixForm":
        total = sum(counts.values())
        shares = {name: 100 * count / (total or 1) for name, count in counts.items()}
        return self.refilled(shares, total, "counts" if self.by_shares else "shares")
