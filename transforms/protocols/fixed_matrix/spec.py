"""The keys of the protocol "fixed-matrix", and the leads on which they score a matrix."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AfterValidator, field_validator, model_validator

from transforms.beat import STRIP
from transforms.cohorts.cohort import Cohort
from transforms.errors import DataError
from transforms.evaluation.lead_sets import SECOND_RECORDING, LeadNames, LeadSet, distinct, plain_names
from transforms.evaluation.metrics import METRICS
from transforms.evaluation.scoring import ScoredSpec
from transforms.evaluation.spec import setting
from transforms.evaluation.subgroups import DIVISIONS, SUBGROUPS
from transforms.field_errors import validated
from transforms.leads import FRANK
from transforms.methods.transformation import Transformation
from transforms.protocols.fixed_matrix.validation.limits import OVER_LEADS, Limit, parse_limits
from transforms.wording import listed

_FOR_FRANK, _FOR_12_LEADS = "kors-regression", "xue-v2"
#: The keys that every validation has. A spec may add to the lists.
VALIDATION: dict[str, Any] = {
    "protocol": "fixed-matrix",
    "validation": True,
    "findings": True,
    "segments": ["QRST", STRIP],
    "metrics": ["rmse", "pearson", "r2"],
    "subgroups": list(DIVISIONS),
}


@dataclass(frozen=True)
class ChosenLeads(LeadSet):
    """A matrix's leads, of whose targets perhaps only some are scored."""

    #: Empty stands for all of them.
    chosen: tuple[str, ...] = ()

    @property
    def scored(self) -> tuple[str, ...]:
        return tuple(lead for lead in super().scored if lead in self.needed_targets)

    @property
    def needed_targets(self) -> tuple[str, ...]:
        return self.chosen or self.targets

    @property
    def leads(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.basis + self.needed_targets))


class Scored(NamedTuple):
    """A matrix as it is scored: bound to its basis, with the targets of a second recording marked."""

    fitted: Transformation
    lead_set: ChosenLeads


class FixedMatrixSpec(ScoredSpec):
    protocol: Literal["fixed-matrix"] = "fixed-matrix"
    matrix: Annotated[list[str], AfterValidator(distinct)] = setting(
        [_FOR_12_LEADS],
        "Matrices",
        "Built in, or from the study's library. The others are compared with the first.",
        min_length=1,
        max_length=12,
    )
    findings: bool = setting(
        False,
        "Check clinical findings",
        "Read wave amplitudes and published ECG rules from both the recorded and the derived leads.",
    )
    validation: bool = setting(
        False,
        "Full validation",
        "For one matrix: add whole strips, subgroups, baselines, amplitudes, findings and robustness.",
    )
    limits: list[Limit] = setting(
        [],
        "Acceptance limits",
        "As [[limits]] tables. With any limit, a full validation is run.",
        advanced=True,
    )
    basis: LeadNames = setting(
        [], "Basis leads", "For a model that can read any leads. Empty: the model's own.", advanced=True
    )
    targets: LeadNames = setting(
        [], "Target leads", "The derived leads to score. Empty: all of them.", advanced=True
    )
    basis_layout: str | None = setting(
        None, "Electrode layout", "The placement of the recordings to use.", advanced=True
    )

    @model_validator(mode="before")
    @classmethod
    def _limit_tables(cls, given: Any) -> Any:
        """A limits file calls its tables [[limit]], and they can be pasted into a spec as they are."""
        if isinstance(given, Mapping) and "limit" in given and not given.get("limits"):
            return {key: value for key, value in given.items() if key != "limit"} | {"limits": given["limit"]}
        return given

    @field_validator("limits", mode="before")
    @classmethod
    def _numbered_limits(cls, limits: Any) -> Any:
        return parse_limits(limits) if isinstance(limits, list | tuple) else limits

    @model_validator(mode="after")
    def _one_model_is_validated(self) -> Self:
        if self.validates and len(self.matrix) > 1:
            raise ValueError(
                "matrix: a validation takes one matrix; to rank several, leave out validation and limits"
            )
        if self.validates and self.noise_uv:
            raise ValueError("noise_uv: a validation adds noise of its own, in its section on robustness")
        return self

    @property
    def validates(self) -> bool:
        return self.validation or bool(self.limits)

    def scaled_to(self, cohort: Cohort) -> Self:
        has_frank = any(set(FRANK) <= set(entry.leads) for entry in cohort.entries)
        return self.changed(matrix=[_FOR_FRANK]) if has_frank and self.matrix == [_FOR_12_LEADS] else self

    def in_full(self, has_strips: bool) -> Self:
        """This spec with all that a validation scores, and with any metric or subgroup that a limit names."""
        metrics = {
            limit.metric.casefold().removesuffix(OVER_LEADS).partition("_")[2] for limit in self.limits
        }
        groups = {group.casefold() for limit in self.limits for group in limit.groups} - set(self.classes)
        lists = {
            "segments": [x for x in (*self.segments, STRIP) if has_strips or x != STRIP] or ["QRST"],
            "metrics": [*self.metrics, *VALIDATION["metrics"], *(x for x in METRICS if x in metrics)],
            "subgroups": [*VALIDATION["subgroups"], *self.subgroups, *(x for x in SUBGROUPS if x in groups)],
        }
        return self.model_copy(update={key: list(dict.fromkeys(values)) for key, values in lists.items()})

    def as_scored(self, name: str, matrix: Transformation) -> Scored:
        """Raises DataError if the matrix cannot be scored as this spec asks."""
        if self.basis:
            matrix = matrix.for_basis(self.basis, self.targets or None)
            if set(matrix.basis) != set(self.basis):
                raise DataError(f"basis: {name} always reads {listed(matrix.basis, 24)}; leave basis empty")
        if absent := [lead for lead in self.targets if lead not in matrix.targets]:
            raise DataError(
                f"targets: {name} does not derive {listed(absent)}; it derives {listed(matrix.targets, 24)}"
            )
        prefix = SECOND_RECORDING if converts_placement(matrix) else ""
        fitted = (
            replace(matrix, targets=tuple(prefix + lead for lead in matrix.targets)) if prefix else matrix
        )
        lead_set = ChosenLeads(
            "", fitted.basis, fitted.targets, tuple(prefix + lead for lead in self.targets)
        )
        if not lead_set.scored:
            raise DataError(f"matrix: every target of {name} follows exactly from its basis")
        if self.findings and not self.validates and not lead_set.gives_twelve_leads:
            raise DataError(
                f"findings: the rules read the 12 standard leads of one recording, and {name} does not give "
                f"them; it derives {listed(plain_names(lead_set.needed_targets), 12)} from "
                f"{listed(matrix.basis, 12)}"
            )
        return Scored(fitted, lead_set)


def validation_spec(matrix: str, **settings: Any) -> FixedMatrixSpec:
    """The spec that validates the matrix of this name. Empty settings keep their defaults."""
    given = {key: value for key, value in settings.items() if value}
    return validated(
        FixedMatrixSpec, VALIDATION | {"name": f"Validation of {matrix}"[:200], "matrix": matrix} | given
    )


def converts_placement(matrix: Transformation) -> bool:
    """Whether the matrix derives leads that it also reads, which only makes sense between two placements."""
    return matrix.card.basis_layout != matrix.card.target_layout and bool(
        set(matrix.basis) & set(matrix.targets)
    )
