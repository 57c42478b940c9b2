"""Every choice of a few electrodes, ranked on a learning set. Only a shortlist meets the test set."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations, groupby
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from transforms.beat import Segment
from transforms.cohorts.cohort import Entry
from transforms.cohorts.sampling import assign_folds, generator, hold_out, pool_others
from transforms.cohorts.subjects import SubjectTable
from transforms.errors import DataError
from transforms.evaluation.bounding import held_out_bounds
from transforms.evaluation.comparison import Comparison, ContenderScores
from transforms.evaluation.contenders import Contender, card_scores, for_library, position_of
from transforms.evaluation.deriving import subject_overlay
from transforms.evaluation.judgement import Judgement
from transforms.evaluation.lead_sets import LeadNames, LeadSet, distinct
from transforms.evaluation.metrics.error import rmse
from transforms.evaluation.protocol import Overlay, Progress, Protocol
from transforms.evaluation.result import Result
from transforms.evaluation.scoring import ScoredSpec, sums_of
from transforms.evaluation.selection import Selection, classes_of, select
from transforms.evaluation.spec import Spec, setting
from transforms.evaluation.subgroups import groups_of
from transforms.leads import FRONTAL, INDEPENDENT_8, LEAD_SETS, STANDARD_12, follows_exactly
from transforms.methods import make_method
from transforms.protocols.lead_ranking.electrodes import Basis, electrode_count, worn
from transforms.protocols.lead_ranking.learning import LearningRanks, main_ranking
from transforms.protocols.lead_ranking.report import ranking_report
from transforms.report import Cell

_INNER_FOLDS = 5
_FEWEST_SUBJECTS = 12
#: So many of the leading bases meet the test set, for the number of electrodes that the verdict is about.
_SHORTLIST = 5
#: Scored on the test set beside the winners of their size.
_USUAL = [LEAD_SETS[name][0] for name in ("I-II-V2-V5", "I-II-V1-V5")]


class LeadRankingSpec(Spec):
    protocol: Literal["lead-ranking"] = "lead-ranking"
    segments: list[Segment] = setting(
        ["QRST"],
        "Segment",
        "The part of the average beat to fit and score. The strip is the whole recording.",
        min_length=1,
        max_length=1,
    )
    sizes: list[Annotated[int, Field(ge=1, le=7)]] = setting(
        [2, 3, 4, 5],
        "Basis sizes",
        "How many leads the device records. Each size is ranked by itself. For example, I, II and two "
        "chest leads are 4 leads from 5 electrodes.",
        min_length=1,
    )
    candidates: LeadNames = setting(
        list(INDEPENDENT_8), "Candidate leads", "The leads that the device could record."
    )
    required: LeadNames = setting([], "Required leads", "Leads that the device must record in any case.")
    test_share: float = setting(
        0.4,
        "Test share",
        "The share of each class that plays no part in choosing the leads, and is used to score the choice.",
        advanced=True,
        gt=0,
        lt=1,
    )
    basis_layout: str | None = setting(
        None, "Electrode layout", "The placement of the recordings to use.", advanced=True
    )

    @model_validator(mode="after")
    def _bases_exist(self) -> Self:
        if unknown := [lead for lead in self.candidates if lead not in STANDARD_12]:
            raise ValueError(f"candidates: {unknown[0]} is not known; allowed: {', '.join(STANDARD_12)}")
        if unknown := [lead for lead in self.required if lead not in self.candidates]:
            raise ValueError(f"required: {unknown[0]} is no candidate; allowed: {', '.join(self.candidates)}")
        if empty := [size for size in distinct(self.sizes) if not self.bases(size)]:
            raise ValueError(f"sizes: the candidate and required leads make no basis of {empty[0]}")
        return self

    def bases(self, size: int) -> list[Basis]:
        """The choices of that many leads that take the fewest electrodes, with the leads that come free."""
        found = dict.fromkeys(
            worn(leads)
            for leads in combinations([lead for lead in STANDARD_12 if lead in self.candidates], size)
            if set(self.required) <= set(leads) and len(set(FRONTAL) & set(leads)) <= 2
        )
        fewest = min(map(electrode_count, found), default=0)
        return [basis for basis in found if electrode_count(basis) == fewest]

    def by_electrodes(self) -> list[list[Basis]]:
        """The bases of every size, in one list for each number of electrodes, the fewest first."""
        bases = sorted(dict.fromkeys(x for size in self.sizes for x in self.bases(size)), key=electrode_count)
        return [list(each) for _, each in groupby(bases, electrode_count)]


def _contender(basis: Sequence[str]) -> Contender:
    targets = tuple(lead for lead in INDEPENDENT_8 if not follows_exactly(lead, basis))
    return Contender(make_method("linear"), LeadSet("-".join(basis), tuple(basis), targets))


class LeadRanking(Protocol[LeadRankingSpec]):
    title = "Which electrodes"
    question = "Where should a few electrodes go, to derive the other leads best?"
    spec_type = LeadRankingSpec

    @cached_property
    def leads(self) -> tuple[str, ...]:
        return tuple(lead for lead in STANDARD_12 if lead in (*INDEPENDENT_8, *self.spec.candidates))

    @cached_property
    def selection(self) -> Selection:
        return select(self.spec, self.cohort, {"candidates": self.leads}, self.spec.basis_layout)

    @cached_property
    def sets(self) -> tuple[SubjectTable, SubjectTable]:
        """The learning set and the test set."""
        everyone = SubjectTable.of(self.selection.population, self.cohort.source)
        held = hold_out(generator(self.spec.seed, "hold-out"), everyone.classes, self.spec.test_share)
        return everyone.take(np.flatnonzero(~held)), everyone.take(np.flatnonzero(held))

    @cached_property
    def scoring(self) -> ScoredSpec:
        return ScoredSpec(**{key: getattr(self.spec, key) for key in Spec.model_fields})

    def check(self) -> None:
        if (count := len({entry.subject for entry in self.selection.entries})) < _FEWEST_SUBJECTS:
            raise DataError(f"this needs at least {_FEWEST_SUBJECTS} subjects; the study has {count}")
        if len(self.sets[0]) < _INNER_FOLDS:
            raise DataError(f"test_share: it leaves fewer than {_INNER_FOLDS} subjects to choose on")

    def count_parts(self) -> int:
        return len(self.spec.by_electrodes())

    def run_part(self, index: int, progress: Progress) -> Any:
        """Bases x groups: the cross-validated mean error of the learning set."""
        learning, bases = self.sets[0], self.spec.by_electrodes()[index]
        folds = assign_folds(generator(self.spec.seed, "folds"), learning.classes, _INNER_FOLDS)
        pooled = pool_others(learning.moments(self.spec.main_segment, self.leads), folds, _INNER_FOLDS)
        means = []
        for contender in map(_contender, bases):
            errors = np.empty(len(learning))
            for fold, fit in enumerate(contender.fit_pooled(pooled)):
                rows = np.flatnonzero(folds == fold)
                errors[rows] = self._rmse_uv(contender, fit, learning, rows).mean(axis=1)
            means.append([errors[mask].mean() for mask in self._learning_groups.values()])
            progress(len(means) / len(bases))
        return np.array(means)

    def finish(self, parts: Sequence[Any]) -> Result:
        spec, (learning, test), classes = self.spec, self.sets, classes_of(self.spec, self.cohort)
        rankings = [
            LearningRanks(bases, list(self._learning_groups), part)
            for bases, part in zip(spec.by_electrodes(), parts, strict=True)
        ]
        main = main_ranking(rankings)
        bases = [
            basis for each in rankings for basis in each.shortlist(_USUAL, _SHORTLIST if each is main else 1)
        ]
        groups, everyone = groups_of(test, list(classes), []), np.arange(len(learning))
        training = learning.training(everyone, spec.main_segment, spec.seed)
        all_scores, matrices, fits = [], [], {}
        for contender in map(_contender, bases):
            name, targets = contender.lead_set.name, contender.lead_set.targets
            fitted = contender.method.fit(training, contender.lead_set.basis, targets)
            fits[name] = np.vstack(fitted.affine() or ())
            rmse_uv = self._rmse_uv(contender, fits[name], test, np.arange(len(test)))
            all_scores.append(
                ContenderScores(
                    "", "linear", name, INDEPENDENT_8, rmse_uv[None, None], exact=contender.lead_set.exact
                )
            )
            own, tested = rmse_uv[:, [*map(INDEPENDENT_8.index, targets)]], np.arange(len(test))
            card = {
                "scores": card_scores(groups, targets, own),
                "bounds": held_out_bounds(test, tested, fitted.basis, targets, own, spec.main_segment),
                "scored_by": f"{spec.main_segment} of {len(test):,} subjects who took no part in the choice",
            }
            title = f"{spec.name or self.title}: {name}"[-200:]
            matrices.append(for_library(fitted, learning, everyone, spec, title, **card))
        comparison = Comparison(all_scores, test, groups, self.scoring)
        judgements = [
            Judgement(
                [each for each, basis in zip(all_scores, bases, strict=True) if basis in ranking.bases],
                groups,
                spec.segments,
                spec.main_segment,
                spec.margin_percent,
            )
            for ranking in rankings
        ]
        rows = [*comparison.rows(with_verdict=False), *(row for each in judgements for row in each.rows())]
        return Result(
            rows=[*rows, *(row for each in rankings for row in each.rows(spec.main_segment))],
            report=ranking_report(
                rankings, judgements, comparison, len(learning), classes, self.selection.notes
            ),
            used=[*learning.keys.tolist(), *test.keys.tolist()],
            scores=comparison.scores(),
            matrices=matrices,
            overlay_data={"keys": test.keys, "fits": fits},
        )

    def overlay(self, overlay_data: dict[str, Any], cell: Cell, entry: Entry) -> Overlay:
        position_of(overlay_data["keys"], entry)
        if cell.lead_set not in overlay_data["fits"]:
            raise DataError("this experiment made no such fit")
        contender = _contender(cell.lead_set.split("-"))
        fitted = contender.transformation(overlay_data["fits"][cell.lead_set])
        scored, noise, by = contender.lead_set.scored, self.scoring.noise, "the fit on the learning set"
        return subject_overlay(fitted, self.cohort.source, entry, cell.segment, scored, noise, by)

    @cached_property
    def _learning_groups(self) -> dict[str, np.ndarray]:
        groups = groups_of(self.sets[0], list(classes_of(self.spec, self.cohort)), [])
        return {name: mask for name, mask in groups.items() if mask.any()}

    def _rmse_uv(
        self, contender: Contender, fit: np.ndarray, subject_table: SubjectTable, rows: np.ndarray
    ) -> np.ndarray:
        """Rows x the 8 independent leads. A lead that the basis fixes has no error."""
        targets = contender.lead_set.targets
        moments = subject_table.moments(self.spec.main_segment, self.leads).take(rows)
        rmse_uv = np.zeros((len(rows), len(INDEPENDENT_8)))
        rmse_uv[:, [*map(INDEPENDENT_8.index, targets)]] = rmse(sums_of(moments, fit, contender.lead_set))
        return rmse_uv
