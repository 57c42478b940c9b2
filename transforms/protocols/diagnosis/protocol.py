"""Published rules and wave amplitudes, read from recorded and from cross-validated derived leads."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from transforms.beats.criteria import WAVES
from transforms.evaluation.comparison import Comparison
from transforms.evaluation.protocol import Progress
from transforms.evaluation.result import Result
from transforms.evaluation.selection import Selection, leads_needed, select
from transforms.evaluation.spec import setting
from transforms.leads import STANDARD_12
from transforms.protocols.cross_validation import Folded, FoldSpec
from transforms.protocols.diagnosis.findings import derived_amplitudes, with_findings


class DiagnosisSpec(FoldSpec):
    protocol: Literal["diagnosis"] = "diagnosis"
    folds: int = setting(
        5,
        "Folds",
        "The subjects are split into this many groups. Each group's leads are derived by a fit on all the"
        " others.",
        advanced=True,
        ge=2,
        le=100,
    )

    @model_validator(mode="after")
    def _gives_twelve_leads(self) -> Self:
        for each in self.resolved_lead_sets():
            if not each.gives_twelve_leads:
                raise ValueError(
                    "targets: the rules read the 12 standard leads, so the targets must be those that the "
                    "basis does not fix; leave them empty"
                )
        return self


class Diagnosis(Folded[DiagnosisSpec]):
    title = "Does the diagnosis survive?"
    question = "Do amplitudes and diagnostic rules read the same from derived leads as from recorded ones?"
    spec_type = DiagnosisSpec

    @cached_property
    def selection(self) -> Selection:
        leads = leads_needed(self.spec) | {"targets": list(STANDARD_12)}
        return select(self.spec, self.cohort, leads, self.spec.basis_layout)

    def run_part(self, index: int, progress: Progress) -> Any:
        part = super().run_part(index, lambda share: progress(share / 2))
        position, numbers = self.tasks[index]
        contender, scored = self.contenders[position], self.contenders[position].lead_set.scored
        read: dict[int, np.ndarray] = {}
        for name, members in self.training_groups(contender, self.subject_table).items():
            for number, fit in zip(numbers, part["fits"][name], strict=True):
                if fit is None:
                    continue
                fitted, rows = contender.transformation(fit), np.flatnonzero(members & (self.folds == number))
                found = derived_amplitudes(fitted, scored, self.subject_table, rows, self.spec.noise)
                read.update(zip(rows.tolist(), found, strict=True))
                progress(0.5 + len(read) / len(self.subject_table) / 2)
        return part | {"read": list(read), "amplitudes": np.array(list(read.values()))}

    def conclude(self, result: Result, comparison: Comparison, parts: Sequence[Any]) -> Result:
        derived = np.full(
            (len(self.contenders), len(self.subject_table), len(WAVES), len(STANDARD_12)), np.nan
        )
        for part, (position, _) in zip(parts, self.tasks, strict=True):
            if part["read"]:
                derived[position, part["read"]] = part["amplitudes"]
        by_contender = {
            scores: derived[position]
            for position, contender in enumerate(self.contenders)
            for scores in comparison.contenders
            if contender.is_in(scores.cell("", ""))
        }
        return with_findings(result, comparison, by_contender)
