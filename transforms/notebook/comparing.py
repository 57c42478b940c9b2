"""``compare``: two results, subject by subject."""

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

from transforms.beat import Segment
from transforms.errors import DataError, SpecError
from transforms.evaluation.pairing import Side
from transforms.evaluation.spec import Spec, respell
from transforms.notebook.results import Results
from transforms.reporting.pairing import compare_results


def compare(
    first: Results,
    second: Results,
    *,
    names: Sequence[str] | None = None,
    segment: str | None = None,
    margin_percent: float = 2.0,
) -> Results:
    """Compare two results in pairs, on the subjects whom both scored and on whom neither was fitted.

    Parameters
    ----------
    first, second
        From ``score``, ``cross_validate`` or ``run``. They may come from different cohorts of the same files.
    names
        What to call the two. By default, the names of their specs or methods, or "first" and "second".
    segment
        The segment to compare. By default the first that both scored of QRST, PQRST, strip, QRS and STT.
    margin_percent
        The smallest difference in RMSE that matters. Errors that differ by less are called equivalent.

    Returns
    -------
    Results
        The verdict, the paired differences with their intervals, and the scores of the shared subjects.

    Raises
    ------
    DataError
        If the two have no subject, segment or derived lead in common.

    Examples
    --------
    >>> fitted_here = transforms.cross_validate(cohort, "linear", folds=3)
    >>> built_in = transforms.score(cohort, "ptbxl-balanced")
    >>> both = transforms.compare(fitted_here, built_in, names=["ours", "built in"])
    >>> both.subjects.subject.nunique() == len(cohort.recordings)
    True
    """
    both = first, second
    if not all(isinstance(each, Results) for each in both):
        raise SpecError(
            f"compare takes two Results, not a {type(first).__name__} and a {type(second).__name__}"
        )
    if names is not None and (isinstance(names, str) or len(names) != 2):
        raise SpecError("names: give two, one for each result")
    margin = Spec().changed(margin_percent=margin_percent).margin_percent
    segment = respell(segment, list(get_args(Segment)))
    sides = [_side(each, name, segment) for each, name in zip(both, names or _names(*both), strict=True)]
    result = compare_results(sides, margin)
    if not result.scores:
        raise DataError(result.report.headline)
    shared = Side("", result.scores, first.entries)
    result = replace(result, rows=[*result.rows, *shared.summary_rows(shared.scored)])
    return Results(result, None, compared=both)


def _names(first: Results, second: Results) -> list[str]:
    """The first of these that tells the two apart: their specs' names, their only methods, their places."""
    titles = [each.protocol.spec.name if each.protocol else "" for each in (first, second)]
    methods = [{x.cell.method for x in each.result.scores if not x.is_control} for each in (first, second)]
    for names in (titles, [min(each) if len(each) == 1 else "" for each in methods]):
        if all(names) and names[0] != names[1]:
            return names
    return ["first", "second"]


def _side(results: Results, name: str, segment: str | None) -> Side:
    scores = [each for each in results.result.scores if segment in (None, each.cell.segment)]
    if segment and not scores:
        raise DataError(f"segment: {name} has no scores for {segment!r:.40}")
    return Side(
        str(name), scores, results.entries, results.protocol.spec.protocol if results.protocol else ""
    )
