"""Experiments' results for the library's pages, whose app lies below this one and cannot import it."""

from collections.abc import Sequence
from typing import Any

from django import template

from studyhub.cohorts.freshness import freshness_of
from studyhub.cohorts.snapshots import current_snapshot, entries_of
from studyhub.experiments import leaderboard
from studyhub.experiments.models import Experiment
from studyhub.matrices.listing import Row
from studyhub.matrices.models import Matrix
from studyhub.studies.models import Study
from transforms.errors import TransformsError
from transforms.report import Table
from transforms.reporting.answer import VERDICT_SECTION
from transforms.reporting.layout import shown_table

register = template.Library()


@register.simple_tag
def scores_in_study(study: Study) -> dict[str, leaderboard.Scored]:
    return leaderboard.scores_in(study)


@register.simple_tag
def experiments_that_scored(study: Study, matrix: Matrix) -> list[Experiment]:
    return leaderboard.experiments_that_scored(study, matrix)


@register.filter
def for_row(scores: dict[str, leaderboard.Scored], row: Row) -> leaderboard.Scored | None:
    """The matrix's score in this study, unless it was fitted here and its card's rests on more subjects."""
    here = scores.get(str(row.matrix))
    if (
        here
        and row.score
        and row.matrix.revision
        and row.score.overall.subjects > here.score.overall.subjects
    ):
        return None
    return here


@register.simple_tag
def paired_verdict(study: Study, matrices: Sequence[Matrix]) -> dict[str, Any]:
    """A report with its verdict's tables, or a finished experiment, or the reason why there is neither."""
    try:
        report = leaderboard.paired_report(study, matrices)
    except TransformsError as error:
        return {"refusal": str(error).removeprefix("matrix: ").rstrip(".")}
    if report is None:
        experiment = leaderboard.latest_ranking(study, matrices)
        return {"experiment": experiment, "freshness": experiment and freshness_of(study, experiment)}
    blocks = [block for each in report.sections if each.title == VERDICT_SECTION for block in each.blocks]
    # In a study without classes, the tables by group have one row, which repeats the ranking.
    tables = [each for each in blocks if isinstance(each, Table) and len(each.rows) > 1]
    entries = entries_of(current_snapshot(study))
    return {
        "report": report,
        "tables": [(each, shown_table(each, lambda _: None)) for each in tables],
        "simulated": any(each.simulated for each in matrices) or any(each.simulated for each in entries),
    }
