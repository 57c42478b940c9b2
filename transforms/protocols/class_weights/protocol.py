"""One matrix for everyone, set against the matrix that each class would have fitted for itself."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal, Self

from pydantic import model_validator

from transforms.cohorts.subjects import SubjectTable
from transforms.errors import DataError
from transforms.evaluation.comparison import Comparison
from transforms.evaluation.contenders import Contender
from transforms.evaluation.result import Result
from transforms.evaluation.spec import MethodChoice, setting
from transforms.methods import make_method
from transforms.methods.weighting import ClassShares
from transforms.protocols.class_weights.report import Fairness
from transforms.protocols.cross_validation import Folded, FoldSpec
from transforms.protocols.splitting import GENERAL
from transforms.wording import counted

_SMALLEST_CLASS = 5
_PER_CLASS = "per class"
_MEAN_RMSE = {"name": "linear", "objective": "mean-rmse"}
_COMPARED = [
    {"name": "linear", "label": "pooled"},
    {"name": "linear", "weighting": "class", "label": "balanced"},
    _MEAN_RMSE | {"weighting": "class", "label": "balanced, mean RMSE"},
    _MEAN_RMSE | {"optimise": "worst-class", "label": "optimised"},
]
#: The first is the yardstick of the headline; the second is usually the harder one.
_OWN = [{"name": "linear", "label": "least squares"}, _MEAN_RMSE | {"label": "mean RMSE"}]
_FOR_POPULATION = "for the population"


class FairMatrixSpec(FoldSpec):
    protocol: Literal["class-weights"] = "class-weights"
    methods: list[MethodChoice] = setting(
        _COMPARED, "Methods", "The ways to fit a single matrix for all classes.", min_length=1, max_length=12
    )
    population: ClassShares = setting(
        {},
        "Target population",
        "Optional. Give each class's share of the people you expect, to add the matrix that suits that "
        "mix best.",
    )
    folds: int = setting(
        5,
        "Folds",
        "The subjects are split into this many groups. Each group is scored by a fit on all the others.",
        advanced=True,
        ge=2,
        le=100,
    )
    group_by: Literal["class"] = setting(
        "class",
        "Separate matrices",
        "Each class also gets a matrix of its own, against which the single matrix is measured.",
        advanced=True,
    )

    @model_validator(mode="after")
    def _one_question(self) -> Self:
        if len(self.resolved_lead_sets()) > 1:
            raise ValueError("lead_sets: this protocol takes one choice of leads")
        if self.population and any(method.display_name == _FOR_POPULATION for method in self.methods):
            raise ValueError(f'methods: the label "{_FOR_POPULATION}" is taken by population')
        return self


class FairMatrix(Folded[FairMatrixSpec]):
    title = "A fair matrix"
    question = "How close can one matrix come, in every class, to that class's own matrix?"
    spec_type = FairMatrixSpec

    @cached_property
    def everyone(self) -> SubjectTable:
        population = self.selection.population
        members = {name: each for name, each in population.members.items() if len(each) >= _SMALLEST_CLASS}
        return SubjectTable.of(replace(population, members=members, unclassified=[]), self.cohort.source)

    @cached_property
    def contenders(self) -> list[Contender]:
        methods, (lead_set,) = list(self.spec.methods), self.spec.resolved_lead_sets()
        if self.spec.population:
            options = {"optimise": "population", "class_weights": self.spec.population}
            methods.append(make_method(_MEAN_RMSE | options | {"label": _FOR_POPULATION}))
        own = [Contender(make_method(choice), lead_set, _PER_CLASS) for choice in _OWN]
        return [*(Contender(method, lead_set, GENERAL) for method in methods), *own]

    def check(self) -> None:
        present = list(dict.fromkeys(self.everyone.classes))
        if len(present) < 2:
            raise DataError(
                f"classes: this needs two diagnostic classes of at least {_SMALLEST_CLASS} subjects each; "
                f"the study has {len(present)}"
            )
        if unknown := [name for name in self.spec.population if name not in present]:
            raise DataError(
                f"population: {unknown[0]} is not a class of at least {_SMALLEST_CLASS} subjects; "
                f"allowed: {', '.join(present)}"
            )
        super().check()

    def notes(self, comparison: Comparison) -> list[str]:
        population = self.selection.population
        total = len(population.unclassified) + sum(map(len, population.members.values()))
        if not (others := total - len(self.everyone)):
            return []
        return [
            f"Left out: {counted(others, 'subject')} in no class, or in one of fewer than {_SMALLEST_CLASS}."
        ]

    def conclude(self, result: Result, comparison: Comparison, parts: Sequence[Any]) -> Result:
        classes = [name for name in comparison.groups if name in set(self.everyone.classes)]
        return Fairness(comparison.judgement, classes, len(_OWN), self.spec.population).concluded(result)
