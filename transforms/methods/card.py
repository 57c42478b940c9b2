"""Where a matrix came from and how it performs."""

import math
from typing import Any

from pydantic import BaseModel, ConfigDict, field_validator

from transforms.leads import STANDARD_LAYOUT
from transforms.version import VERSION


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
    seed: int | None = None
    scores: list[ClassScore] = []
    #: How the scores were obtained, such as "10-fold cross-validation by subject".
    scored_by: str = ""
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
