"""Complete a set of leads by least squares, which is the estimate that the network corrects.

The network works on *sources*: the leads that it was trained on. Every lead that is given or wanted is a
weighted sum of sources, as III is II minus I.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from transforms.leads import FRONTAL, FRONTAL_WEIGHTS
from transforms.methods.least_squares import ROUNDING_UV2, solve

#: Of the sources' mean power. It keeps whitening from blowing up a direction that holds only noise.
_WHITENING_FLOOR = 0.03
#: A source is known if least squares misses less than this share of its RMS.
_KNOWN = 1e-3


def independent(leads: Sequence[str]) -> list[str]:
    """The leads without any limb lead beyond the first two in the standard order."""
    extra = [lead for lead in FRONTAL if lead in leads][2:]
    return [lead for lead in leads if lead not in extra]


def mixing(sources: Sequence[str], leads: Sequence[str]) -> np.ndarray:
    """Sources x leads: each lead as weights on the sources."""
    weights = np.zeros((len(sources), len(leads)))
    for column, lead in enumerate(leads):
        if lead in sources:
            weights[sources.index(lead), column] = 1
        else:
            weights[[sources.index("I"), sources.index("II")], column] = FRONTAL_WEIGHTS[lead]
    return weights


@dataclass(frozen=True)
class Completion:
    """What least squares makes of one set of given leads."""

    #: Given leads x sources: the least-squares matrix.
    weights: np.ndarray
    #: Sources x sources: removes from a correction whatever would change a given lead.
    freedom: np.ndarray
    #: Given leads x sources: the completed sources, decorrelated and at about unit size.
    to_input: np.ndarray
    #: Sources x sources: the mean cross products of least squares' errors on the training data, in µV².
    residual_products: np.ndarray
    #: Tells the network which sources are real, and how far to trust the others.
    flags: np.ndarray

    @classmethod
    def of(cls, products: np.ndarray, given: np.ndarray) -> "Completion":
        """From the sources' mean cross products in µV², and the ``mixing`` of the given leads."""
        products = products + ROUNDING_UV2 * 1e-3 * np.eye(len(products))
        weights = solve(given.T @ products @ given, given.T @ products)
        freedom = np.eye(len(products)) - given @ weights
        residual = freedom.T @ products @ freedom
        missed = np.sqrt(np.maximum(np.diag(residual), 0) / np.diag(products))
        values, vectors = np.linalg.eigh(products)
        whitening = vectors / np.sqrt(np.abs(values) + _WHITENING_FLOOR * values.mean() + 1) @ vectors.T
        flags = np.concatenate([missed < _KNOWN, missed])
        return cls(weights, freedom, weights @ whitening, residual, flags)

    @property
    def residual_uv(self) -> np.ndarray:
        """Per source, the RMS error of least squares on the training data."""
        return np.sqrt(np.maximum(np.diag(self.residual_products), 0))
