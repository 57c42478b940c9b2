"""Experiments' results for the library's pages, whose app lies below this one and cannot import it."""

from collections.abc import Sequence
from typing import Any

from django import template

from studyhub.cohorts.snapshots import current_snapshot, entries_of
from studyhub.experiments import leaderboard
from studyhub.matrices.models import Matrix
from studyhub.studies.models import Study
from transforms.errors import TransformsError
from transforms.report import Table

register = template.Library()


@register.simple_tag
def scores_in_study(study: Study) -> dict[str, leaderboard.Scored]:
    return leaderboard.latest_scores(study)


@register.filter
def for_matrix(scores: dict[str, leaderboard.Scored], matrix: Matrix) -> leaderboard.Scored | None:
    return scores.get(str(matrix))


@register.simple_tag
def paired_verdict(study: Study, matrices: Sequence[Matrix]) -> dict[str, Any]:
    """A report with its verdict's tables, or a finished experiment, or the reason why there is neither."""
    try:
        report = leaderboard.paired_report(study, matrices)
    except TransformsError as error:
        return {"refusal": str(error).removeprefix("matrix: ")}
    if report is None:
        return {"experiment": leaderboard.latest_ranking(study, matrices)}
    blocks = report.sections[0].blocks if report.sections else []
    return {
        "report": report,
        "tables": [block for block in blocks if isinstance(block, Table)][:2],
        "simulated": any(each.simulated for each in [*matrices, *entries_of(current_snapshot(study))]),
    }
