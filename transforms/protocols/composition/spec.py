"""The settings of the composition experiment, and their sizes for a given cohort."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from transforms.cohorts.cohort import Cohort
from transforms.errors import DataError
from transforms.evaluation.scoring import ScoredSpec
from transforms.evaluation.selection import leads_needed, select
from transforms.evaluation.spec import FitSpec, Name, setting

BALANCED = "balanced"
MAX_FITS = 96
#: The sizes of the paper, which a default design does not exceed.
PAPER_TRAINING, PAPER_TEST = 171, 55
SMALLEST_CLASS, _MOST_CLASSES, _SMALLEST_TEST = 8, 8, 2


def _not_a_switch(given: Any) -> Any:
    if isinstance(given, bool):
        raise ValueError("must be a number of subjects, not true or false")
    return given


Count = Annotated[int, Field(ge=0, le=20_000), BeforeValidator(_not_a_switch)]


class CompositionSpec(ScoredSpec, FitSpec):
    protocol: Literal["composition"] = "composition"
    training: dict[Name, dict[Name, Count]] = setting(
        {},
        "Training sets",
        "How many subjects of each class are in each training set. If none is given, there is one set for"
        " each class and a balanced one.",
        max_length=24,
    )
    test: dict[Name, Count] = setting(
        {}, "Test sets", "How many subjects of each class are held out for scoring.", max_length=40
    )
    repeats: int = setting(
        200,
        "Repeats",
        "How many times the training and test subjects are drawn afresh. More repeats give steadier "
        "results and take longer.",
        advanced=True,
        ge=1,
        le=2000,
    )
    reference: str = setting(
        "",
        "Reference training set",
        "The name of the set that the tables compare the others with. If empty, it is the balanced set, "
        "or else the first.",
        advanced=True,
    )

    @model_validator(mode="after")
    def _sets_are_sound(self) -> Self:
        if self.training and not any(self.test.values()):
            raise ValueError("test: give the number of test subjects for at least one class")
        if self.test and not self.training:
            raise ValueError("training: give at least one training set, such as balanced = { normal = 24 }")
        if empty := [name for name, mix in self.training.items() if not any(mix.values())]:
            raise ValueError(f"training.{empty[0]}: needs at least one subject")
        if self.training and self.reference and self.reference not in self.training:
            allowed = ", ".join(self.training)
            raise ValueError(f"reference: {self.reference!r:.60} is not a training set; allowed: {allowed}")
        if self.classes and (problem := self.unknown_class(self.classes)):
            raise ValueError(problem)
        if len(self.training) * len(self.methods) * len(self.resolved_lead_sets()) > MAX_FITS:
            raise ValueError(f"training: its sets times methods times lead sets may be at most {MAX_FITS}")
        return self

    def unknown_class(self, classes: Mapping[str, Any]) -> str:
        tables = {f"training.{name}": mix for name, mix in self.training.items()} | {"test": self.test}
        allowed = f"allowed: {', '.join(classes)}" if classes else "define it under [classes]"
        for key, table in tables.items():
            if unknown := [name for name in table if name not in classes]:
                return f"{key}: there is no class {unknown[0]}; {allowed}"
        return ""

    @property
    def reference_name(self) -> str:
        return self.reference or (BALANCED if BALANCED in self.training else next(iter(self.training)))

    def needed(self) -> dict[str, int]:
        """Subjects per class. Training sets may overlap each other, so only the largest counts."""
        names = dict.fromkeys(name for table in (self.test, *self.training.values()) for name in table)
        counts = {
            name: self.test.get(name, 0) + max(mix.get(name, 0) for mix in self.training.values())
            for name in names
        }
        return {name: count for name, count in counts.items() if count}

    def scaled_to(self, cohort: Cohort) -> Self:
        try:
            members = select(self, cohort, leads_needed(self), self.basis_layout).population.members
            available = {name: len(entries) for name, entries in members.items()}
            return self._shrunk(available) if self.training else self.designed(available)
        except DataError:
            return self

    def designed(self, available: Mapping[str, int]) -> Self:
        """The paper's design for these classes, as large as the smallest of them allows."""
        largest = sorted(available, key=lambda name: (-available[name], name))[:_MOST_CLASSES]
        names = [name for name in available if name in largest and available[name] >= SMALLEST_CLASS]
        if len(names) < 2:
            raise DataError(
                f"classes: this needs two diagnostic classes of at least {SMALLEST_CLASS} subjects each; "
                f"the study has {len(names)}"
            )
        smallest = min(available[name] for name in names)
        test = min(PAPER_TEST, smallest // 4)
        size = min(PAPER_TRAINING, smallest - test)
        share = max(size // len(names), 1)
        training = {name: {name: min(size, share * len(names))} for name in names}
        training[BALANCED] = dict.fromkeys(names, share)
        return self.changed(training=training, test=dict.fromkeys(names, test))

    def _shrunk(self, available: Mapping[str, int]) -> Self:
        factor = min(available.get(name, 0) / count for name, count in self.needed().items())
        factor = max(factor, _SMALLEST_TEST / min(count for count in self.test.values() if count))
        if factor >= 1:
            return self

        def cut(table: Mapping[str, int], unit: int = 1) -> dict[str, int]:
            # Whole multiples of one unit keep sets of equal size equal.
            scale = int(unit * factor) / unit or factor
            return {name: count and max(int(count * scale + 1e-9), 1) for name, count in table.items()}

        unit = math.gcd(*(count for mix in self.training.values() for count in mix.values()))
        training = {name: cut(mix, unit) for name, mix in self.training.items()}
        return self.changed(training=training, test=cut(self.test))
