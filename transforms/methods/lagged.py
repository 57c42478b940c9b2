"""Time-lagged regression."""

import re
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field, field_validator

from transforms.beat import Beat
from transforms.errors import SpecError
from transforms.field_errors import validated
from transforms.methods.base import MOST_TERMS, Method, TrainingData
from transforms.methods.document import Shapes
from transforms.methods.least_squares import Conditioning, solve
from transforms.methods.ridge import Penalty
from transforms.methods.taps import differences, filtered, offsets_ms, tap_names, taps
from transforms.methods.transformation import Transformation

#: A tap's penalty is ``alpha`` for each of these in its lag: distant samples should say less.
_PENALTY_PER_MS = 1 / 6
_TAP = re.compile(r"@[+-](\d+\.?\d*)ms$")


class Lagged(Method):
    """Each derived sample also draws on the basis leads shortly before and after it."""

    name = "lagged"
    title = "Time-lagged regression"

    # A stored beat has 100 ms of margin, so no lag may be longer.
    lags_ms: tuple[Annotated[float, Field(ge=1, le=100)], ...] = Field(
        (10.0, 20.0, 32.0, 48.0, 70.0, 100.0),
        min_length=1,
        max_length=12,
        title="Lags (ms)",
        description="For each lag, the fit also reads the basis leads that long before and after the sample.",
    )
    alpha: Penalty = 100.0

    @field_validator("lags_ms", mode="before")
    @classmethod
    def _typed_as_text(cls, lags: object) -> object:
        if isinstance(lags, str):
            return re.findall(r"[^\s,;]+", lags)
        return [lags] if isinstance(lags, int | float) else lags

    @field_validator("lags_ms")
    @classmethod
    def _each_once_in_order(cls, lags: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted({round(lag, 2) for lag in lags}))

    def fit(self, data: TrainingData, basis: Sequence[str], targets: Sequence[str]) -> Transformation:
        size = len(self.term_names(basis))
        pooled = data.pooled([*basis, *targets])
        gram, cross = np.zeros((size, size)), np.zeros((size, len(targets)))
        for beat, weight in data.weighted_beats():
            values = taps(beat.samples(basis), beat.rate_hz, self.lags_ms, beat.span(data.segment))
            gram += weight / pooled.count * (values.T @ values)
            cross += weight / pooled.count * (values.T @ beat.samples(targets, data.segment))
        change = differences(len(basis), self.lags_ms)
        growth = np.maximum(1, np.abs(offsets_ms(self.lags_ms)) * _PENALTY_PER_MS)
        penalty = np.diag(np.repeat(self.alpha * growth, len(basis)))
        coefficients = change @ solve(change.T @ gram @ change + penalty, change.T @ cross)
        conditioning = Conditioning.of(pooled, len(basis))
        return self._fitted(data, basis, targets, {"coefficients": coefficients}, conditioning)

    def term_names(self, basis: Sequence[str]) -> list[str]:
        if len(names := tap_names(basis, self.lags_ms)) > MOST_TERMS:
            raise SpecError(
                f"basis: {len(basis)} leads give lagged {len(names)} terms; at most {MOST_TERMS} are allowed"
            )
        return names

    @classmethod
    def for_terms(cls, terms: Sequence[str]) -> "Lagged | None":
        lags = {float(found[1]) for found in map(_TAP.search, terms) if found}
        return validated(cls, {"lags_ms": sorted(lags)}) if lags else None

    def shapes(self, basis: Sequence[str], targets: Sequence[str]) -> Shapes:
        return {"coefficients": (len(self.term_names(basis)), len(targets))}

    def predict(
        self, fitted: Transformation, microvolts: np.ndarray, rate_hz: float, typical: Beat | None
    ) -> np.ndarray:
        return filtered(microvolts, rate_hz, self.lags_ms, fitted.arrays["coefficients"])

    def noise_gain(self, fitted: Transformation) -> np.ndarray:
        """For white noise, which is independent from tap to tap."""
        return np.linalg.norm(fitted.arrays["coefficients"], axis=0)
