"""A matrix as a LaTeX table that needs no package."""

import re

from transforms.matrices.provenance import SIMULATED, provenance
from transforms.methods.transformation import Transformation
from transforms.typesetting import latex_text

#: More than this would run off the page, so further rows go into further tables.
_ROWS_PER_TABLE = 40


def write(fitted: Transformation) -> bytes:
    """The matrix as a LaTeX table, with a row for each term and a column for each target lead."""
    table = fitted.coefficient_table()
    assert table is not None
    # The braces keep a name that starts with [ or * from being read as part of the line break before it.
    rows = [
        " & ".join([f"{{{_term(term, fitted)}}}", *map(_number, coefficients)]) + r" \\"
        for term, coefficients in zip(*table, strict=True)
    ]
    card = fitted.card
    caption = [
        f"{card.name or fitted.fitted_by.title}.",
        "Each derived lead (column) is the sum of the terms (rows) times their coefficients, in µV.",
        SIMULATED if card.simulated else "",
        card.citation and f"Source: {card.citation}",
    ]
    lines = [f"% {latex_text(line)}" for line in provenance(fitted)]
    for start in range(0, len(rows), _ROWS_PER_TABLE):
        lines += [
            r"\begin{table}",
            r"\centering",
            rf"\caption{{{latex_text(' '.join(caption))}{' (continued)' if start else ''}}}",
            rf"\begin{{tabular}}{{l{'r' * len(fitted.targets)}}}",
            r"\hline",
            " & ".join(["Term", *map(latex_text, fitted.targets)]) + r" \\",
            r"\hline",
            *rows[start : start + _ROWS_PER_TABLE],
            r"\hline",
            r"\end{tabular}",
            r"\end{table}",
        ]
    return "\n".join([*lines, ""]).encode(errors="replace")


def _term(term: str, fitted: Transformation) -> str:
    if term in fitted.basis:
        return latex_text(term)
    return re.sub(r"\\textasciicircum\{\}(\d)", r"$^\1$", latex_text(term)).replace("*", r"$\cdot$")


def _number(value: float) -> str:
    if not value or 1e-3 <= abs(value) < 1e5:
        return f"${value + 0.0:.4f}$"
    digits, exponent = f"{value:.3e}".split("e")
    return rf"${digits} \times 10^{{{int(exponent)}}}$"
