"""A lagged matrix that adapts to the shape of the subject's own beat in the basis leads."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from pydantic import Field

from transforms.beat import Beat, Segment
from transforms.errors import SpecError
from transforms.methods.base import MOST_TERMS, Method, TrainingData
from transforms.methods.document import Shapes
from transforms.methods.least_squares import ROUNDING_UV2, Conditioning
from transforms.methods.prototypes import find_prototypes, likeness
from transforms.methods.shape import feature_count, features
from transforms.methods.taps import differences, filtered, taps
from transforms.methods.transformation import Transformation

MOST_LEADS = 16
LAGS_MS = (16.0, 40.0)
#: Only the taps at 0 and ±16 ms adapt. These are their penalties, relative to each other.
_ADAPTING = (1.0, 3.0, 3.0)
_COMMON_PENALTY_UV2 = 10.0
_ROUNDS = 3
#: Added to each RMSE before it is inverted, so that a subject who is fitted very well does not take over.
_RMSE_FLOOR_UV = 5.0


class Adaptive(Method):
    """Coefficients that depend on the shape of the subject's own beat in the basis leads."""

    name = "adaptive"
    title = "Adaptive regression"
    searches = True
    reads_beat = True
    without_beat = "the average coefficients were used, not ones adapted to this recording"
    why_no_table = "its coefficients change with the shape of each recording's beat"

    prototypes: int = Field(
        96,
        ge=2,
        le=160,
        title="Prototypes",
        description="How many typical beat shapes to learn. Each has its own correction to the coefficients.",
    )
    shrinkage: float = Field(
        0.4,
        ge=0.001,
        le=1e6,
        title="Shrinkage",
        description="A larger value keeps the corrections smaller. Its effect fades as the training set "
        "grows.",
    )

    def fit(self, data: TrainingData, basis: Sequence[str], targets: Sequence[str]) -> Transformation:
        self.shapes(basis, targets)
        conditioning = Conditioning.of(data.pooled([*basis, *targets]), len(basis))
        beats = [beat for beat, _ in data.weighted_beats()]
        importance = data.shares_of_subjects()
        shapes = np.array([features(_only(beat, basis)) for beat in beats])
        adapting = len(_ADAPTING) * len(basis)
        prototypes = find_prototypes(shapes, importance, min(self.prototypes, MOST_TERMS // adapting))
        alike = likeness(shapes, prototypes)
        usual = np.average(alike, axis=0, weights=importance)
        # In these coordinates a plain ridge penalty asks like beats to have like coefficients.
        values, vectors = np.linalg.eigh(likeness(prototypes, prototypes))
        whitening = vectors / np.sqrt(np.maximum(values, 0) + 1e-6)
        change = differences(len(basis), LAGS_MS)
        products = np.array([_mean_products(beat, data.segment, basis, targets, change) for beat in beats])
        power = np.average(np.einsum("sii->si", products)[:, : len(basis)].mean(axis=1), weights=importance)
        penalty = (
            np.repeat(_ADAPTING, len(basis)) * self.shrinkage * max(power, ROUNDING_UV2) / importance.sum()
        )
        problem = _Problem(products, (alike - usual) @ whitening, importance, penalty, len(change))
        solved = [problem.least_mean_rmse(target) for target in range(len(targets))]
        common, corrections = (np.stack(parts, axis=-1) for parts in zip(*solved, strict=True))
        arrays = {
            "common": change @ common,
            "corrections": change[:adapting, :adapting] @ np.tensordot(whitening, corrections, 1),
            "prototypes": prototypes,
            "usual_likeness": usual,
        }
        return self._fitted(data, basis, targets, arrays, conditioning)

    def shapes(self, basis: Sequence[str], targets: Sequence[str]) -> Shapes:
        if len(basis) > MOST_LEADS:
            raise SpecError(f"basis: adaptive takes at most {MOST_LEADS} leads, not {len(basis)}")
        return {
            "common": ((1 + 2 * len(LAGS_MS)) * len(basis), len(targets)),
            "corrections": ("prototypes", len(_ADAPTING) * len(basis), len(targets)),
            "prototypes": ("prototypes", feature_count(len(basis))),
            "usual_likeness": ("prototypes",),
        }

    def predict(
        self, fitted: Transformation, microvolts: np.ndarray, rate_hz: float, typical: Beat | None
    ) -> np.ndarray:
        return filtered(microvolts, rate_hz, LAGS_MS, coefficients_for(fitted, typical))


def coefficients_for(fitted: Transformation, typical: Beat | None) -> np.ndarray:
    """The (taps x targets) coefficients for a subject with this beat, or for the average subject."""
    arrays = fitted.arrays
    coefficients = arrays["common"].copy()
    if typical is not None:
        alike = likeness(features(_only(typical, fitted.basis))[None], arrays["prototypes"])[0]
        correction = np.tensordot(alike - arrays["usual_likeness"], arrays["corrections"], 1)
        coefficients[: len(correction)] += correction
    return coefficients


def _only(beat: Beat, leads: Sequence[str]) -> Beat:
    return replace(beat, leads=tuple(leads), microvolts=beat.samples(leads))


def _mean_products(
    beat: Beat, segment: Segment, basis: Sequence[str], targets: Sequence[str], change: np.ndarray
) -> np.ndarray:
    terms = taps(beat.samples(basis), beat.rate_hz, LAGS_MS, beat.span(segment)) @ change
    values = np.hstack([terms, beat.samples(targets, segment)])
    return values.T @ values / max(len(values), 1)


@dataclass(frozen=True)
class _Problem:
    """Beat s has the coefficients common + coordinates[s] @ corrections, the latter on the first terms."""

    #: Beats x (terms + targets) x (terms + targets).
    products: np.ndarray
    coordinates: np.ndarray
    importance: np.ndarray
    #: On each adapting term of a correction, in µV².
    penalty: np.ndarray
    terms: int

    def least_mean_rmse(self, target: int) -> tuple[np.ndarray, np.ndarray]:
        """One target's common coefficients and (coordinates x adapting terms) corrections."""
        column = self.terms + target
        gram, cross = self.products[:, : self.terms, : self.terms], self.products[:, : self.terms, column]
        fixed = replace(self, coordinates=self.coordinates[:, :0])
        common, corrections = fixed._solve(gram, cross, self.importance)
        own = np.tile(common, (len(gram), 1))
        for _ in range(_ROUNDS):
            explained = np.einsum("si,si->s", own, 2 * cross - np.einsum("sij,sj->si", gram, own))
            rmse = np.sqrt(np.maximum(self.products[:, column, column] - explained, 0))
            common, corrections = self._solve(gram, cross, self.importance / (rmse + _RMSE_FLOOR_UV))
            own[:] = common
            own[:, : len(self.penalty)] += self.coordinates @ corrections
        return common, corrections

    def _solve(
        self, gram: np.ndarray, cross: np.ndarray, weights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        from scipy.linalg import cho_factor, cho_solve

        weights = weights / weights.sum()
        terms, adapting, count = self.terms, len(self.penalty), self.coordinates.shape[1]
        weighted = self.coordinates.T * weights
        # Only the upper triangle is filled. The corrections run term by term, each over the coordinates.
        normal = np.zeros((terms + adapting * count,) * 2)
        normal[:terms, :terms] = np.tensordot(weights, gram, 1)
        spans = [slice(terms + term * count, terms + (term + 1) * count) for term in range(adapting)]
        for first, rows in enumerate(spans):
            normal[:terms, rows] = (weighted @ gram[:, first]).T
            for second in range(first, adapting):
                normal[rows, spans[second]] = (weighted * gram[:, first, second]) @ self.coordinates
        normal[np.diag_indices(len(normal))] += np.append(
            np.full(terms, _COMMON_PENALTY_UV2), np.repeat(self.penalty, count)
        )
        right = np.append(weights @ cross, (weighted @ cross[:, :adapting]).T)
        solution = cho_solve(cho_factor(normal, overwrite_a=True, check_finite=False), right)
        return solution[:terms], solution[terms:].reshape(adapting, count).T
