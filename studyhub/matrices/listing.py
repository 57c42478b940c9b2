"""The library as a list: matrices grouped by the experiment that fitted them, each with its score."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from django.core.paginator import Page
from django.db.models import Case, F, Max, Q, QuerySet, Value, When
from django.http import HttpRequest

from studyhub.cohorts.freshness import Freshness, with_freshness
from studyhub.common.pages import paginate
from studyhub.matrices.models import COPIED, IMPORTED, Matrix
from studyhub.studies.models import Study
from transforms.evaluation.spec import EVERYONE
from transforms.evaluation.verdict import FEWEST_SUBJECTS

_FROM_ELSEWHERE = "Imported"
_GROUPS_A_PAGE = 15
#: A group of more matrices than this starts folded, unless it is the newest.
_MOST_UNFOLDED = 4


@dataclass(frozen=True)
class GroupScore:
    name: str
    subjects: int
    #: The mean over the subjects and the derived leads.
    rmse_uv: float


@dataclass(frozen=True)
class Score:
    overall: GroupScore
    #: Among the groups that are large enough to judge; None unless there are two.
    worst: GroupScore | None


@dataclass(frozen=True)
class Row:
    matrix: Matrix
    score: Score | None
    freshness: Freshness | None = None


@dataclass(frozen=True)
class Group:
    title: str
    rows: list[Row]
    unfolded: bool = True


def score_of(lines: Iterable[Mapping[str, Any]]) -> Score | None:
    """One figure from a card's ``scores``. Without a line for everyone, the classes are pooled."""
    by_group: dict[tuple[str, int], list[float]] = {}
    for line in lines:
        if line["subjects"] > 0:
            by_group.setdefault((line["diagnostic_class"], line["subjects"]), []).append(line["rmse_uv"])
    groups = [GroupScore(*key, fmean(errors)) for key, errors in by_group.items()]
    if not groups:
        return None
    overall = next((each for each in groups if each.name == EVERYONE), None)
    if overall is None:
        sizes = [each.subjects for each in groups]
        overall = GroupScore(EVERYONE, sum(sizes), fmean([each.rmse_uv for each in groups], sizes))
    large = [each for each in groups if each.name != EVERYONE and each.subjects >= FEWEST_SUBJECTS]
    return Score(overall, max(large, key=lambda each: each.rmse_uv) if len(large) > 1 else None)


def grouped(
    request: HttpRequest, study: Study, matrices: QuerySet[Matrix], unfold: bool
) -> tuple[Page[Any], list[Group]]:
    """A page of groups, the newest first. All imported matrices are one group."""
    imported = When(
        Q(origin__startswith=IMPORTED) | Q(origin__startswith=COPIED), then=Value(_FROM_ELSEWHERE)
    )
    matrices = matrices.annotate(title=Case(imported, default=F("origin")))
    page = paginate(
        request, matrices.values("title").annotate(last=Max("pk")).order_by("-last"), _GROUPS_A_PAGE
    )
    rows: dict[str, list[Row]] = {each["title"]: [] for each in page}
    shown = matrices.filter(title__in=rows).defer("document", "used").order_by("pk")
    for matrix, freshness in with_freshness(study, shown):
        rows[matrix.title].append(Row(matrix, score_of(matrix.scores), freshness))
    return page, [
        Group(title, members, unfold or not at or title == _FROM_ELSEWHERE or len(members) <= _MOST_UNFOLDED)
        for at, (title, members) in enumerate(rows.items())
    ]
