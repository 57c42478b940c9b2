"""An experiment's settings: their types, and their TOML form. Each protocol adds its own keys."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self, get_origin

import tomli_w
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    field_validator,
    model_validator,
)

from transforms.beat import STRIP, Segment
from transforms.cohorts.classes import Rule
from transforms.cohorts.cohort import Cohort
from transforms.evaluation.lead_sets import LeadNames, LeadSet, LeadSetChoice, distinct, resolve_lead_sets
from transforms.field_errors import literal_values, validated
from transforms.methods import make_method
from transforms.methods.base import Method
from transforms.methods.regressor import is_regressor

FORMAT_VERSION = 1
MAX_CONTENDERS = 24
#: The test group that holds every scored subject.
EVERYONE = "all"
#: The methods that need only sums over the samples, so that no strip has to be kept.
_FITTED_ON_STRIPS = ("linear", "ridge", "lasso", "frontal-selection")


def _method(given: Any) -> Method:
    if not isinstance(given, str | Mapping | Method) and not is_regressor(given):
        raise ValueError("a method is a name, or a table with a name and its options")
    return make_method(given)


def _method_choice(method: Method) -> Any:
    """Its bare name, unless an option was changed."""
    options = method.model_dump(mode="json", exclude_defaults=True)
    return {"name": method.name, **options} if options else method.name


MethodChoice = Annotated[Method, BeforeValidator(_method), PlainSerializer(_method_choice)]
Name = Annotated[str, Field(min_length=1, max_length=100)]


def _fold_numbers(given: Any) -> Any:
    folds = list(given) if isinstance(given, list | tuple | set | range) else [given]
    if any(isinstance(fold, bool) for fold in folds):
        raise ValueError("must be fold numbers, not true or false")
    return folds


#: Folds as the recordings' labels number them. One number stands for a list of one.
FoldNumbers = Annotated[
    list[int], Field(max_length=1000), BeforeValidator(_fold_numbers), AfterValidator(distinct)
]


def setting(default: Any, title: str, description: str, *, advanced: bool = False, **limits: Any) -> Any:
    """A spec field, with what a form needs to show it."""
    extra: dict[str, Any] | None = {"advanced": True} if advanced else None
    return Field(default, title=title, description=description, json_schema_extra=extra, **limits)


class Spec(BaseModel):
    """The keys that every protocol has."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, validate_default=True)

    #: Why the protocol cannot score the segment "strip", if it cannot.
    why_no_strip: ClassVar[str] = ""

    format_version: int = setting(
        FORMAT_VERSION, "Format version", "The version of the spec format.", advanced=True, ge=1
    )
    name: str = setting("", "Name", "What the experiment is called in lists.", max_length=200)
    protocol: str = setting("", "Protocol", "How subjects are split, fitted and scored.")
    seed: int = setting(
        1,
        "Random seed",
        "Subjects are drawn at random. The same seed draws the same subjects again.",
        advanced=True,
        ge=0,
        le=2**31 - 1,
    )
    margin_percent: float = setting(
        2.0,
        "Smallest difference that matters (%)",
        "The verdict calls two errors equivalent if they differ by less than this.",
        advanced=True,
        gt=0,
        le=50,
    )
    segments: list[Segment] = setting(
        ["QRST"],
        "Segments",
        "The parts of the ECG to score. QRS, STT, QRST and PQRST are parts of each subject's average "
        "beat. The strip is the whole recording, ectopic beats included.",
        min_length=1,
    )
    classes: dict[Name, Rule] = setting(
        {},
        "Diagnostic classes",
        "Groups of subjects, defined by diagnosis codes. If none is given, the study's classes are used.",
        max_length=40,
    )
    sex: Literal["female", "male"] | None = setting(
        None, "Sex", "Use only subjects of this sex.", advanced=True
    )
    min_age: float | None = setting(
        None, "Minimum age", "In years. Subjects of unknown age are left out.", advanced=True, ge=0, le=120
    )
    max_age: float | None = setting(
        None, "Maximum age", "In years. Subjects of unknown age are left out.", advanced=True, ge=0, le=120
    )
    only_folds: FoldNumbers = setting(
        [],
        "Only these folds",
        "Some data sets, such as PTB-XL, assign each recording to a numbered fold. To use only some "
        "folds, list them: 9, 10.",
        advanced=True,
    )
    training_set: str | None = setting(
        None, "Training set", "Use only the members of this saved training set.", advanced=True
    )

    @model_validator(mode="before")
    @classmethod
    def _tidy(cls, given: Any) -> Any:
        """Accept one value for a list of one and choices in any letter case, but no true for a number."""
        if not isinstance(given, Mapping):
            return given
        tidy = dict(given)
        for key in cls.model_fields.keys() & tidy.keys():
            annotation = cls.model_fields[key].annotation
            if isinstance(tidy[key], bool) and annotation is not bool:
                raise ValueError(f"{key}: true or false is not allowed here")
            if get_origin(annotation) is list and isinstance(tidy[key], str):
                tidy[key] = [tidy[key]]
            tidy[key] = respell(tidy[key], literal_values(annotation))
        return tidy

    @field_validator("segments")
    @classmethod
    def _segments_once(cls, segments: list[Segment]) -> list[Segment]:
        return distinct(segments)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if EVERYONE in self.classes:
            raise ValueError(f'classes: "{EVERYONE}" stands for every subject; give the class another name')
        if self.why_no_strip and STRIP in (*self.segments, self.fitted_segment):
            key = "segments" if STRIP in self.segments else "fit_segment"
            raise ValueError(f"{key}: this protocol cannot use the strip, because {self.why_no_strip}")
        if self.min_age is not None and self.max_age is not None and self.min_age > self.max_age:
            raise ValueError(f"min_age: must be at most max_age ({self.max_age:g})")
        return self

    @property
    def fitted_segment(self) -> Segment:
        """The shortest segment that covers the scored parts of the beat, or the strip if none is scored."""
        of_beat = [segment for segment in self.segments if segment != STRIP]
        if len(of_beat) <= 1:
            return (of_beat or self.segments)[0]
        return "PQRST" if "PQRST" in of_beat else "QRST"

    @property
    def main_segment(self) -> Segment:
        """The scored segment that a headline is about."""
        first, fitted = self.segments[0], self.fitted_segment
        return fitted if fitted in self.segments and first != STRIP else first

    @property
    def key_that_needs_folds(self) -> str:
        """The key, if any, because of which every recording must have a fold in its labels."""
        return "only_folds" if self.only_folds else ""

    def changed(self, **changes: Any) -> Self:
        """A validated copy."""
        return validated(type(self), self.settings() | changes)

    def settings(self) -> dict[str, Any]:
        """Keys and values from which this very spec can be made again."""
        return self.model_dump(mode="json")

    def scaled_to(self, cohort: Cohort) -> Self:
        """This spec with its sizes cut to what the cohort can supply."""
        return self


class FitSpec(Spec):
    """The keys of a protocol that fits methods from basis leads to target leads."""

    basis: LeadNames = setting(
        [],
        "Basis leads",
        "The leads that are recorded. If you choose none, and no lead set, they are I, II, V2 and V5.",
    )
    targets: LeadNames = setting(
        [],
        "Target leads",
        "The leads to derive from the basis. If you choose none, they are the rest of the 12 standard leads.",
    )
    lead_sets: list[LeadSetChoice] = setting(
        [],
        "Lead sets",
        "Other sets of basis and target leads, to be compared on the same subjects.",
        max_length=12,
    )
    methods: list[MethodChoice] = setting(
        ["linear"],
        "Methods",
        "The ways to derive the leads. Each is fitted and scored on the same subjects.",
        min_length=1,
        max_length=12,
    )
    fit_segment: Segment | None = setting(
        None,
        "Segment to fit on",
        "If not set, the fit uses the shortest segment that covers what is scored, or PQRST if only the "
        "strip is scored.",
        advanced=True,
    )
    basis_layout: str | None = setting(
        None,
        "Electrode layout",
        "Use only recordings with this placement of electrodes. If not set, it is the standard one, or "
        "the study's only one.",
        advanced=True,
    )

    @model_validator(mode="after")
    def _contenders_differ(self) -> Self:
        names = [method.display_name for method in self.methods]
        if twice := sorted({name for name in names if names.count(name) > 1}):
            raise ValueError(f"methods: {', '.join(twice)} is listed twice; give each use its own label")
        if len(names) * len(self.resolved_lead_sets()) > MAX_CONTENDERS:
            raise ValueError(f"methods: the methods times the lead sets may be at most {MAX_CONTENDERS}")
        on_beats = [each.display_name for each in self.methods if each.name not in _FITTED_ON_STRIPS]
        if self.fit_segment == STRIP and on_beats:
            raise ValueError(
                f"fit_segment: {', '.join(on_beats)} can be scored on the strip, but is fitted on average "
                f"beats; leave fit_segment empty, or use {', '.join(_FITTED_ON_STRIPS)}"
            )
        return self

    def settings(self) -> dict[str, Any]:
        # A subclass or a regressor cannot be made again from its name.
        return super().settings() | {"methods": list(self.methods)}

    def resolved_lead_sets(self) -> list[LeadSet]:
        return resolve_lead_sets(self.basis, self.targets, self.lead_sets)

    @property
    def fitted_segment(self) -> Segment:
        covering = super().fitted_segment
        return self.fit_segment or ("PQRST" if covering == STRIP else covering)


def to_toml(spec: Spec) -> str:
    """The file that ``read_spec`` turns back into this spec."""
    tree = spec.model_dump(mode="json", exclude_none=True)
    tree["classes"] = {
        name: {part: codes for part, codes in rule.items() if codes} for name, rule in tree["classes"].items()
    }
    return tomli_w.dumps(tree)


def respell(value: Any, choices: list[str]) -> Any:
    """The value, or each text in a list, in the spelling of the choice that it matches in any letter case."""
    if isinstance(value, list):
        return [respell(item, choices) if isinstance(item, str) else item for item in value]
    if not isinstance(value, str):
        return value
    return next((choice for choice in choices if choice.casefold() == value.strip().casefold()), value)
