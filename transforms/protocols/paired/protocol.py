"""Basis and target leads from two simultaneous recordings, such as torso against standard limb electrodes."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from transforms.beat import Beat
from transforms.cohorts.cohort import Cohort, Entry
from transforms.cohorts.subjects import SubjectTable
from transforms.evaluation.comparison import Comparison
from transforms.evaluation.lead_sets import SECOND_RECORDING, LeadNames, LeadSet, resolve_lead_sets
from transforms.evaluation.result import Fitted, Result
from transforms.evaluation.selection import Selection, leads_needed
from transforms.evaluation.spec import setting
from transforms.leads import INDEPENDENT_8, STANDARD_12, STANDARD_LAYOUT
from transforms.methods.transformation import Transformation
from transforms.protocols.cross_validation import Folded, FoldSpec
from transforms.protocols.paired.pairs import Pairs, pair_beat
from transforms.report import Section
from transforms.reporting.subjects import excluded_sections

SIZES = {"12x12": STANDARD_12, "8x8": INDEPENDENT_8}


class PairedSpec(FoldSpec):
    why_no_strip = "two devices have two clocks, and only their average beats are aligned"

    protocol: Literal["paired"] = "paired"
    basis: LeadNames = setting(
        [],
        "Basis leads",
        "The leads to read from the basis layout's recording. If you choose none, the matrix sizes decide.",
    )
    targets: LeadNames = setting(
        [],
        "Target leads",
        "The leads to derive, as the target layout records them. If you choose none, all 12 are derived.",
    )
    sizes: list[Literal["12x12", "8x8"]] = setting(
        ["12x12"],
        "Matrix sizes",
        "12x12 uses all 12 leads, and 8x8 only I, II and V1 to V6. This applies if you choose no leads.",
        min_length=1,
    )
    basis_layout: str | None = setting(
        None,
        "Basis layout",
        "The placement of electrodes to derive from. If not set, it is the one whose recordings are "
        "paired with the target layout's.",
    )
    target_layout: str = setting(
        STANDARD_LAYOUT, "Target layout", "The placement of electrodes whose leads are derived.", min_length=1
    )

    def resolved_lead_sets(self) -> list[LeadSet]:
        sizes: list[str | dict[str, Any]] = [
            {"name": x, "basis": SIZES[x], "targets": SIZES[x]} for x in self.sizes
        ]
        basis = self.basis or (STANDARD_12 if self.targets else ())
        return resolve_lead_sets(
            basis, self.targets, self.lead_sets or ([] if basis else sizes), SECOND_RECORDING
        )

    def scaled_to(self, cohort: Cohort) -> Self:
        paired = [entry for entry in cohort.entries if entry.pair]
        return super().scaled_to(Cohort(paired, cohort.source)) if paired else self


class Paired(Folded[PairedSpec]):
    title = "Paired recordings"
    question = "Can the leads of one electrode placement be derived from those of another?"
    spec_type = PairedSpec

    @cached_property
    def pairs(self) -> Pairs:
        spec = self.spec
        return Pairs.find(spec, self.cohort, leads_needed(spec), spec.basis_layout, spec.target_layout)

    @cached_property
    def selection(self) -> Selection:
        return self.pairs.selection

    @cached_property
    def subject_table(self) -> SubjectTable:
        return self.pairs.subject_table(fewest=2)

    def finish(self, parts: Sequence[Any]) -> Result:
        result = super().finish(parts)
        result.overlay_data["partners"] = self.pairs.partner_keys()
        return result

    def scored_beat(self, overlay_data: dict[str, Any], row: int, entry: Entry) -> Beat:
        return pair_beat(self.cohort, entry, overlay_data["partners"][row])

    def used(self) -> list[int]:
        return [*super().used(), *self.pairs.partner_keys().tolist()]

    def describe(self) -> str:
        return (
            "Each subject's two simultaneous recordings were matched by the times of their beats, and their "
            f"average beats aligned on the QRS complex. "
            f"The target leads are those of {self.spec.target_layout}. "
            + super().describe().replace("one recording each", "one pair each")
        )

    def notes(self, comparison: Comparison) -> list[str]:
        return [*self.pairs.notes(), *super().notes(comparison)]

    def sections(self, comparison: Comparison) -> list[Section]:
        return [*super().sections(comparison), *excluded_sections(self.pairs.matched[1])]

    def library_entry(self, fitted: Transformation, rows: np.ndarray, name: str, **card: Any) -> Fitted:
        targets = [self.subject_table.entries[row] for row in rows.tolist()]
        bases = [self.pairs.partners[entry.key] for entry in targets]
        card["basis_layout"] = " or ".join(sorted({entry.placement for entry in bases}))
        card["training_fingerprints"] = sorted({entry.fingerprint for entry in bases + targets} - {""})
        matrix = super().library_entry(fitted, rows, name, **card).transformation
        return Fitted(matrix, [entry.key for entry in targets + bases])
