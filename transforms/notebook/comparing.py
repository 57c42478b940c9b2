"""``compare``: two results, subject by subject."""

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

from transforms.beat import Segment
from transforms.cohorts.cohort import Entry
from transforms.errors import DataError, SpecError
from transforms.evaluation.pairing import Side
from transforms.evaluation.result import Scores
from transforms.evaluation.spec import Spec, respell
from transforms.notebook.results import Results
from transforms.reporting.pairing import compare_results

_OTHER_PREPROCESSING = (
    "The two cohorts have different preprocessing, which alone changes the errors. To compare the models, "
    "score both on one cohort."
)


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
        From ``score``, ``cross_validate`` or ``run``. They may come from different cohorts, in which
        recordings are matched by their signals.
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
    sides[1] = replace(sides[1], entries=_known_as_in(first, second))
    # A finished model has no lead set, so the other side's would only lengthen every name.
    if len({each.cell.lead_set for side in sides for each in side.scores} - {""}) == 1:
        sides = [replace(side, scores=list(map(_without_lead_set, side.scores))) for side in sides]
    result = compare_results(sides, margin)
    if not result.scores:
        raise DataError(result.report.headline)
    if len({each.protocol.cohort.preprocessing for each in both if each.protocol} - {None}) > 1:
        result.report.notes.insert(0, _OTHER_PREPROCESSING)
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


def _known_as_in(first: Results, second: Results) -> dict[int, Entry]:
    """The second's entries, each replaced by the first's entry of the same signal if there is one.

    Names will not do. One file has other names when it is read from another folder, and the rows of any two
    arrays have the same names.
    """
    by_signal = {entry.fingerprint: entry for entry in first.entries.values()}
    return {
        key: by_signal.get(entry.fingerprint) or entry._replace(name=f"{entry.name} (second)")
        for key, entry in second.entries.items()
    }


def _without_lead_set(scores: Scores) -> Scores:
    return replace(scores, cell=scores.cell.model_copy(update={"lead_set": ""}))
