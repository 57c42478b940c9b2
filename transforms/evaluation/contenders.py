"""One method on one lead set: fitted many times, kept for later, and given a card."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from transforms.cohorts.cohort import Entry
from transforms.cohorts.subjects import SubjectTable
from transforms.errors import DataError
from transforms.evaluation.lead_sets import SECOND_RECORDING, LeadSet, plain_names
from transforms.evaluation.result import Fitted
from transforms.evaluation.spec import FitSpec, Spec
from transforms.evaluation.statistics import mean_and_sd
from transforms.methods import METHODS
from transforms.methods.base import Method
from transforms.methods.card import ClassScore
from transforms.methods.transformation import Transformation
from transforms.moments import Moments
from transforms.report import Cell
from transforms.wording import number

_CLASS_OPTIONS = ("class_weights", "optimise")

#: A Transformation, or coefficients (basis + 1 x targets) from ``Method.fit_pooled``.
Fit = Transformation | np.ndarray


@dataclass(frozen=True)
class Contender:
    """One of the things that an experiment compares."""

    method: Method
    lead_set: LeadSet
    training: str = ""

    def cell(self, test: str, segment: str) -> Cell:
        return Cell(
            training=self.training,
            test=test,
            method=self.method.display_name,
            lead_set=self.lead_set.name,
            segment=segment,
        )

    def is_in(self, cell: Cell) -> bool:
        return self.cell(cell.test, cell.segment) == cell

    @property
    def is_built_in(self) -> bool:
        """False for a user's own method, whose ``fit`` and ``predict`` no shortcut may pass over."""
        return type(self.method) is METHODS.get(self.method.name)

    @cached_property
    def is_pooled(self) -> bool:
        """Whether pooled moments are all that it needs, which makes many fits as quick as one."""
        if not self.is_built_in:
            return False
        size = len(self.lead_set.leads)
        trial = Moments(self.lead_set.leads, np.array(2.0 * size), np.zeros(size), np.eye(size))
        return self.method.fit_pooled(trial, self.lead_set.basis, self.lead_set.targets) is not None

    def for_one_subject(self) -> Method:
        """Its method without the options that weigh classes, since one subject has one class at most."""
        options = self.method.as_choice()
        by_class = [
            key
            for key, value in options.items()
            if key in _CLASS_OPTIONS or (key, value) == ("weighting", "class")
        ]
        defaults = {
            key: type(self.method).model_fields[key].get_default(call_default_factory=True)
            for key in by_class
        }
        return self.method.model_copy(update=defaults) if by_class else self.method

    def fit(self, subject_table: SubjectTable, rows: np.ndarray, spec: FitSpec) -> Transformation:
        data = subject_table.training(rows, spec.fitted_segment, spec.seed)
        return self.method.fit(data, self.lead_set.basis, self.lead_set.targets)

    def fit_pooled(self, pooled: Moments) -> np.ndarray:
        coefficients = self.method.fit_pooled(pooled, self.lead_set.basis, self.lead_set.targets)
        assert coefficients is not None
        return coefficients

    def transformation(self, fit: Fit | dict[str, Any]) -> Transformation:
        """From a fit, or from what ``packable`` made of it."""
        if isinstance(fit, np.ndarray):
            return Transformation.from_weights(self.lead_set.basis, self.lead_set.targets, fit[:-1], fit[-1])
        return Transformation.from_dict(fit) if isinstance(fit, dict) else fit


def contenders_of(spec: FitSpec, trainings: Sequence[str] = ("",)) -> list[Contender]:
    """A method that picks its own frontal leads is the same fit on lead sets that differ only in those."""
    contenders: dict[object, Contender] = {}
    for training, lead_set, method in product(trainings, spec.resolved_lead_sets(), spec.methods):
        key = training, method.display_name, method.leads_needed(lead_set.basis), lead_set.targets
        contenders.setdefault(key, Contender(method, lead_set, training))
    return list(contenders.values())


def contender_of(contenders: Sequence[Contender], cell: Cell) -> int:
    for index, contender in enumerate(contenders):
        if contender.is_in(cell):
            return index
    raise DataError("this experiment made no such fit")


def position_of(keys: np.ndarray, entry: Entry) -> int:
    found = np.flatnonzero(keys == entry.key)
    if not len(found):
        raise DataError(f"{entry.name} was not scored in this experiment")
    return int(found[0])


def packable(fit: Fit) -> Fit | dict[str, Any]:
    """The fit as a part hands it in. A fit that runs the user's Python, in a notebook, stays an object."""
    return fit.to_dict() if isinstance(fit, Transformation) and fit.storable else fit


def card_scores(
    groups: Mapping[str, np.ndarray], leads: Sequence[str], rmse_uv: np.ndarray
) -> list[ClassScore]:
    """A card's lines from (subjects x leads), for each group (a mask) in which someone was scored."""
    scored = ~np.isnan(rmse_uv).any(axis=1)
    chosen = {name: rmse_uv[members & scored] for name, members in groups.items()}
    return [
        line
        for name, values in chosen.items()
        if len(values)
        for line in class_scores(name, leads, len(values), *mean_and_sd(values))
    ]


def class_scores(
    name: str, leads: Sequence[str], subjects: int, rmse_uv: np.ndarray, sd_uv: np.ndarray
) -> list[ClassScore]:
    """One class's lines on a card. The arrays have a value per lead, and may have more after them."""
    return [
        ClassScore(
            diagnostic_class=name, lead=lead, subjects=subjects, rmse_uv=round(mean, 2), sd_uv=number(sd, 2)
        )
        for lead, mean, sd in zip(plain_names(leads), rmse_uv.tolist(), sd_uv.tolist(), strict=False)
    ]


def for_library(
    fitted: Transformation, subject_table: SubjectTable, rows: np.ndarray, spec: Spec, name: str, **card: Any
) -> Fitted:
    """A fit on these rows, with its card filled in. The platform adds the data's credit."""
    entries = [subject_table.entries[row] for row in rows.tolist()]
    known: dict[str, Any] = {
        "name": name,
        "basis_layout": entries[0].placement,
        "target_layout": entries[0].placement,
        "segment": spec.fitted_segment,
        "training_mix": subject_table.mix(rows),
        "training_fingerprints": sorted({entry.fingerprint for entry in entries} - {""}),
        "seed": spec.seed,
        "simulated": any(entry.simulated for entry in entries),
    }
    if preprocessing := subject_table.source.preprocessing(entries):
        known["preprocessing"] = dict(sorted(preprocessing.model_dump(mode="json").items()))
    known["notes"] = [note.replace(SECOND_RECORDING, "") for note in fitted.card.notes]
    plain = replace(fitted, targets=plain_names(fitted.targets))
    return Fitted(plain.with_card(**(known | card)), subject_table.keys[rows].tolist())


def matrix_name(spec: FitSpec, contender: Contender, *details: str) -> str:
    """The experiment's name, then whatever tells this matrix from its siblings."""
    words = [*details, contender.method.display_name, contender.lead_set.name]
    return ": ".join(filter(None, [spec.name or spec.training_set, ", ".join(filter(None, words))]))[:200]
