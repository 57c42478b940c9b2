"""Where a matrix came from and how it performs."""

import hashlib
import math
import re
from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, field_validator

from transforms.leads import STANDARD_LAYOUT
from transforms.methods.bounds import Bounds
from transforms.version import VERSION


def _is_empty(value: object) -> bool:
    """A field that release 1.0.0 lacked is written only if set, so that its files export as they came."""
    return not value


class ClassScore(BaseModel):
    """Error on subjects who took no part in the fit that was scored."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    diagnostic_class: str
    lead: str
    subjects: int
    rmse_uv: float
    sd_uv: float | None = None

    @field_validator("sd_uv", mode="before")
    @classmethod
    def _one_subject_has_no_sd(cls, value: object) -> object:
        return None if isinstance(value, float) and math.isnan(value) else value


class _Elided(str):
    """Stands for a long value in a repr, without quotes."""

    __repr__ = str.__str__


class Card(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    name: str = ""
    basis_layout: str = STANDARD_LAYOUT
    target_layout: str = STANDARD_LAYOUT
    segment: str = ""
    preprocessing: dict[str, Any] = {}
    #: Diagnostic class -> subjects.
    training_mix: dict[str, int] = {}
    #: Signal fingerprints, by which a later study can tell that it is scoring the training data.
    training_fingerprints: list[str] = []
    #: For each recording of a training subject, 48 bits that survive another rate or file format.
    training_signatures: list[Annotated[str, Field(pattern="^[0-9a-f]{12}$")]] = Field(
        [], exclude_if=_is_empty
    )
    #: The subjects and folds that a model's maker says it was trained on. Subjects are kept as digests.
    training_subjects: list[str] = Field([], exclude_if=_is_empty)
    training_folds: list[int] = Field([], exclude_if=_is_empty)
    seed: int | None = None
    scores: list[ClassScore] = []
    #: How the scores were obtained, such as "10-fold cross-validation by subject".
    scored_by: str = ""
    #: Calibrated on the held-out subjects, like the scores. Drop both if the numbers change.
    bounds: Bounds | None = Field(None, exclude_if=_is_empty)
    #: Largest over smallest singular value of the basis leads' samples, among the ``rank`` that count.
    condition_number: float | None = None
    rank: int | None = None
    citation: str = ""
    #: For published numbers: how sure they are.
    certainty: str = ""
    data_credit: list[str] = []
    simulated: bool = False
    notes: list[str] = []
    software_version: str = VERSION

    def __repr_args__(self) -> Iterator[tuple[str | None, Any]]:
        """The fields that were changed from their defaults, with a long list shown by its length."""
        for name, value in super().__repr_args__():
            if name and value != Card.model_fields[name].default:
                is_long = isinstance(value, list | dict | str | BaseModel) and len(repr(value)) > 120
                yield (
                    name,
                    _Elided(f"<{len(value):,} items>" if isinstance(value, list) else "…")
                    if is_long
                    else value,
                )

    @field_validator("training_folds", mode="before")
    @classmethod
    def _one_fold_or_several(cls, folds: Any) -> Any:
        return [folds] if isinstance(folds, int) else folds

    @field_validator("training_subjects", mode="before")
    @classmethod
    def _subjects_as_digests(cls, subjects: Any) -> Any:
        if isinstance(subjects, str | bytes | dict) or not hasattr(subjects, "__iter__"):
            raise ValueError("must be a list of subject names")
        return sorted({subject_digest(subject) for subject in subjects})


def subject_digest(subject: object) -> str:
    """Stands for a subject's name on a card, so that a shared model holds no readable list of patients.

    Letter case and a trailing ".0" play no part. A digest is returned unchanged.
    """
    name = str(subject).strip().casefold()
    if re.fullmatch(r"sha256:[0-9a-f]{16}", name):
        return name
    name = re.sub(r"^(\d+)\.0$", r"\1", name)
    return "sha256:" + hashlib.sha256(name.encode(errors="replace")).hexdigest()[:16]
