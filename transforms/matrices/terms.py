"""Recognise a method by the names of its terms, so that an exported table reads back as what it was."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from transforms.errors import SpecError
from transforms.methods import METHODS
from transforms.methods.affine import CONSTANT
from transforms.methods.card import Card
from transforms.methods.transformation import Transformation, checked


def from_terms(
    terms: list[str], targets: Sequence[str], coefficients: np.ndarray, card: Card
) -> Transformation:
    """Make a transformation from (terms x targets) coefficients. The terms may be in any order."""
    if twice := [term for term, count in Counter(terms).items() if count > 1]:
        raise SpecError(f"basis: {', '.join(twice)} appears twice")
    basis = tuple(term for term in terms if term != CONSTANT and not set(term) & set("*^@²³·×"))
    row = dict(zip(terms, coefficients, strict=True))
    if row.keys() <= {*basis, CONSTANT}:
        weights = [row[lead] for lead in basis]
        return Transformation.from_weights(basis, targets, weights, row.get(CONSTANT), card)
    for kind in METHODS.values():
        method = kind.for_terms(terms)
        if method and basis and set(names := method.term_names(basis)) == row.keys():
            arrays = {"coefficients": np.array([row[name] for name in names])}
            options = method.stored_options()
            return checked(Transformation(method.name, basis, tuple(targets), arrays, options, card))
    odd = next(term for term in terms if term not in {*basis, CONSTANT})
    raise SpecError(
        f"basis: {odd!r} is not a lead, and the terms are not the whole set of an extended, polynomial or "
        "lagged fit as StudyHub names them (I^2, I*II, I@-16ms)"
    )
