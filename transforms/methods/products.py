"""Regression on products of the basis leads: what the extended and polynomial methods share."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations_with_replacement
from math import comb

import numpy as np

from transforms.beat import Beat
from transforms.errors import SpecError
from transforms.methods.affine import CONSTANT
from transforms.methods.base import MOST_TERMS, Method, TrainingData
from transforms.methods.document import Shapes
from transforms.methods.least_squares import Conditioning, independent_leads, mean_products, solve
from transforms.methods.taps import blocks
from transforms.methods.transformation import Transformation

_POWERS = {1: "", 2: "^2", 3: "^3"}

#: A term as the basis columns that it multiplies; () is the constant.
Term = tuple[int, ...]


class ProductMethod(Method):
    @property
    def needs_baseline(self) -> bool:
        return True

    @property
    @abstractmethod
    def degrees(self) -> range: ...

    def terms(self, leads: int) -> tuple[Term, ...]:
        count = sum(comb(leads + degree - 1, degree) for degree in self.degrees)
        if count > MOST_TERMS:
            raise SpecError(
                f"basis: {leads} leads give {self.name} {count} terms; at most {MOST_TERMS} are allowed"
            )
        return _terms(leads, self.degrees)

    def fit(self, data: TrainingData, basis: Sequence[str], targets: Sequence[str]) -> Transformation:
        terms = self.terms(len(basis))
        pooled = data.pooled([*basis, *targets])
        # Products of a lead that follows from others add nothing but products of its rounding error.
        independent = set(independent_leads(mean_products(pooled.select(basis), centred=False)[0]))
        used = [row for row, term in enumerate(terms) if independent.issuperset(term)]
        coefficients = np.zeros((len(terms), len(targets)))
        if used:
            coefficients[used] = _regress(data, basis, targets, [terms[row] for row in used])
        notes = []
        if left_out := [lead for column, lead in enumerate(basis) if column not in independent]:
            notes.append(f"Terms with {', '.join(left_out)} add nothing, so their coefficients are 0.")
        conditioning = Conditioning.of(pooled, len(basis))
        return self._fitted(data, basis, targets, {"coefficients": coefficients}, conditioning, notes)

    def shapes(self, basis: Sequence[str], targets: Sequence[str]) -> Shapes:
        return {"coefficients": (len(self.terms(len(basis))), len(targets))}

    def predict(
        self, fitted: Transformation, microvolts: np.ndarray, rate_hz: float, typical: Beat | None
    ) -> np.ndarray:
        terms = self.terms(len(fitted.basis))
        coefficients = fitted.arrays["coefficients"]
        return np.concatenate([values @ coefficients for _, values in _evaluate(microvolts, terms)])

    def term_names(self, basis: Sequence[str]) -> list[str]:
        return [
            "*".join(basis[column] + _POWERS[power] for column, power in Counter(term).items()) or CONSTANT
            for term in self.terms(len(basis))
        ]


@lru_cache(maxsize=32)
def _terms(leads: int, degrees: range) -> tuple[Term, ...]:
    return tuple(term for degree in degrees for term in combinations_with_replacement(range(leads), degree))


def _evaluate(microvolts: np.ndarray, terms: Sequence[Term]) -> Iterator[tuple[slice, np.ndarray]]:
    """Samples x terms, a block of rows at a time to bound the memory."""
    degree = max(1, len(terms[-1]))
    factors = np.array([term + (-1,) * (degree - len(term)) for term in terms]).T
    for rows in blocks(microvolts, terms):
        leads = np.vstack([microvolts[rows].T, np.ones(len(microvolts[rows]))])
        values = leads[factors[0]]
        for factor in factors[1:]:
            values *= leads[factor]
        yield rows, values.T


def _regress(
    data: TrainingData, basis: Sequence[str], targets: Sequence[str], terms: Sequence[Term]
) -> np.ndarray:
    samples, weights = data.samples([*basis, *targets])
    gram, cross = np.zeros((len(terms), len(terms))), np.zeros((len(terms), len(targets)))
    for rows, values in _evaluate(samples[:, : len(basis)], terms):
        root = np.sqrt(weights[rows, None])
        values *= root
        gram += values.T @ values
        cross += values.T @ (samples[rows, len(basis) :] * root)
    # µV and µV³ differ by many orders of magnitude, so bring every term to one size first.
    scale = np.sqrt(np.diag(gram))[:, None]
    scale[scale == 0] = 1
    return solve(gram / scale / scale.T, cross / scale, floor=0) / scale
