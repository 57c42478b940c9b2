"""Two matrices side by side."""

from typing import NamedTuple

import numpy as np

from transforms.methods.transformation import Transformation


class Comparison(NamedTuple):
    terms: list[str]
    targets: list[str]
    #: Terms x targets, NaN where that matrix lacks the term or the target.
    first: np.ndarray
    second: np.ndarray


def compare(first: Transformation, second: Transformation) -> Comparison | None:
    """Two matrices' coefficients aligned by name, or None unless both are weighted sums of terms."""
    tables = [table for table in (first.coefficient_table(), second.coefficient_table()) if table]
    if len(tables) < 2:
        return None
    terms = list(dict.fromkeys(tables[0][0] + tables[1][0]))
    targets = list(dict.fromkeys(first.targets + second.targets))
    aligned = np.full((2, len(terms), len(targets)), np.nan)
    for cells, (names, coefficients), fitted in zip(aligned, tables, (first, second), strict=True):
        rows, columns = [*map(terms.index, names)], [*map(targets.index, fitted.targets)]
        cells[np.ix_(rows, columns)] = coefficients
    return Comparison(terms, targets, aligned[0], aligned[1])
