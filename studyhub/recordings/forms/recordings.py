from typing import Any

from django import forms

from studyhub.recordings import filters
from studyhub.recordings.figures import lead_groups
from studyhub.recordings.layouts import layout_choices
from studyhub.recordings.models import Recording, Subject
from studyhub.studies.models import Study
from transforms.beats import FLAG_TITLES
from transforms.leads import STANDARD_12

_ANY = [("", "Any")]
#: The keys of the list's filter, which the viewer keeps so that next and previous stay within it.
FILTER_KEYS = ("q", "class", "status", "flag", "layout", "sex", "subject")
#: Under this, a quarter of the stretch may hold no whole beat.
_SHORTEST_PRINT_S = 5


class RecordingFilterForm(forms.Form):
    q = forms.CharField(
        label="Search",
        required=False,
        max_length=200,
        widget=forms.SearchInput({"placeholder": "Name, subject or diagnosis"}),
    )
    status = forms.ChoiceField(required=False, choices=_ANY + Recording.Status.choices)
    flag = forms.ChoiceField(required=False, choices=_ANY + list(FLAG_TITLES.items()))
    sex = forms.ChoiceField(required=False, choices=_ANY + Subject.Sex.choices)
    subject = forms.IntegerField(required=False, min_value=1, max_value=2**62, widget=forms.HiddenInput)

    def __init__(self, study: Study, data: Any) -> None:
        super().__init__(data)
        self._study = study
        self.rules = {each.name: each.as_rule() for each in study.classes.all()}
        for name, values in (("class", self.rules), ("layout", filters.distinct_values(study, "layout"))):
            self.fields[name] = forms.ChoiceField(
                required=False, choices=_ANY + [(each, each) for each in values]
            )
        self.order_fields(FILTER_KEYS)

    def narrow(self, recordings: filters.Recordings) -> filters.Recordings:
        if not self.is_valid():
            return recordings.none()
        chosen = self.cleaned_data
        lookups = {"status": "status", "layout": "layout", "subject": "subject", "sex": "subject__sex"}
        recordings = recordings.filter(**{lookups[name]: chosen[name] for name in lookups if chosen[name]})
        if chosen["class"]:
            recordings = filters.in_class(recordings, self._study, self.rules[chosen["class"]])
        if chosen["flag"]:
            recordings = filters.with_flag(recordings, chosen["flag"])
        return filters.matching(recordings, self._study, chosen["q"]) if chosen["q"] else recordings

    def known_count(self) -> int | None:
        """How many recordings ``narrow`` leaves, or None if only the database can tell."""
        if not self.is_valid() or any(self.cleaned_data[name] for name in ("q", "flag", "subject")):
            return None
        texts = {name: self.cleaned_data[name] for name in ("status", "layout", "sex")}
        return filters.quick_count(self._study, self.rules.get(self.cleaned_data["class"]), **texts)


class StripForm(forms.Form):
    """Which stretch and leads to draw. A value that makes no sense gives way to the default."""

    start = forms.FloatField(label="From (s)", required=False, min_value=0)
    seconds = forms.TypedChoiceField(
        label="Length",
        required=False,
        coerce=float,
        choices=[(each, f"{each} s") for each in ("10", "5", "2.5", "20")],
    )
    signal = forms.ChoiceField(required=False, choices=[("", "Filtered"), ("raw", "Unfiltered")])
    leads = forms.ChoiceField(required=False)
    view = forms.ChoiceField(
        required=False, choices=[("", "3 × 4 with rhythm strip"), ("full", "Every lead in full")]
    )

    def __init__(self, recording: Recording, data: Any) -> None:
        super().__init__(data)
        groups = lead_groups(recording.leads)
        choices = [(str(at or ""), f"{group[0]} to {group[-1]}") for at, group in enumerate(groups)]
        if recording.is_map:
            others = (each for each in layout_choices(recording.study) if each[0] != recording.layout)
            choices += [(f"layout:{name}", f"Derived: {title}") for name, title in others]
        self.fields["leads"].choices = choices  # type: ignore[attr-defined]
        if len(choices) == 1:
            del self.fields["leads"]
        can_print = set(STANDARD_12) <= set(recording.leads) and recording.duration_s >= _SHORTEST_PRINT_S
        if not can_print:
            del self.fields["view"]
        elif len(groups[0]) > len(STANDARD_12):
            # The printed layout would hide the other leads, so it is not the default.
            self.fields["view"].choices = [("", "Every lead in full"), ("print", "3 × 4 with rhythm strip")]  # type: ignore[attr-defined]
        self.is_valid()
        chosen = self.cleaned_data
        self.length_s: float = chosen.get("seconds") or 10.0
        self.last_start_s = max(0.0, recording.duration_s - self.length_s)
        self.start_s: float = min(chosen.get("start") or 0.0, self.last_start_s)
        self.filtered = chosen.get("signal") != "raw"
        group, _, self.layout = chosen.get("leads", "").partition("layout:")
        self.shown_leads = [] if self.layout else groups[int(group or 0)]
        view = chosen.get("view") or ("print" if len(groups[0]) == len(STANDARD_12) else "full")
        self.printed = (
            can_print
            and view == "print"
            and not (group or self.layout)
            and self.length_s >= _SHORTEST_PRINT_S
        )

    def neighbours(self) -> dict[str, str | None]:
        """Where the stretches before and after this one start, if there are any."""
        before, after = (
            max(0, self.start_s - self.length_s),
            min(self.last_start_s, self.start_s + self.length_s),
        )
        return {
            "before": f"{before:.10g}" if self.start_s > 0 else None,
            "after": f"{after:.10g}" if self.start_s < self.last_start_s else None,
        }
