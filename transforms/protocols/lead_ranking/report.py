"""The dashboard of a ranking of electrodes."""

from collections.abc import Mapping, Sequence

from transforms.cohorts.classes import Rule
from transforms.evaluation.comparison import Comparison
from transforms.evaluation.judgement import Judgement
from transforms.protocols.lead_ranking.learning import LearningRanks, main_ranking
from transforms.report import Block, Chart, Figure, Link, Report, Section, Series
from transforms.reporting import charts as comparison_blocks
from transforms.reporting.advice import microvolt_range, microvolts
from transforms.reporting.answer import VERDICT_SECTION, Answer
from transforms.reporting.common import describe_scores
from transforms.wording import counted, listed, numbers

_SAME_LEADS = (
    "Every error is a mean over the same 8 independent leads (I, II, V1 to V6), in which a recorded lead "
    "counts as 0. That makes bases comparable, and these figures lower than a mean over derived leads alone."
)
_ELECTRODES = (
    "A chest lead needs all three limb electrodes, so I and II come with it. Bases are therefore ranked "
    "among those that take as many electrodes, not counting one on the right leg."
)


def ranking_report(
    rankings: Sequence[LearningRanks],
    judgements: Sequence[Judgement],
    comparison: Comparison,
    learning: int,
    classes: Mapping[str, Rule],
    notes: Sequence[str],
) -> Report:
    """``judgements`` has, for each ranking, the verdict on its shortlist from the test set."""
    main, spec = main_ranking(rankings), comparison.spec
    pairs = list(zip(rankings, judgements, strict=True))
    main_first = sorted(pairs, key=lambda pair: pair[0] is not main)
    answer, count = Answer(main_first[0][1]), sum(len(each.bases) for each in rankings)
    verdicts: list[Block] = [
        block.model_copy(update={"facets": {"Electrodes": str(ranking.electrodes)}})
        for ranking, judgement in main_first
        for block in Answer(judgement).section().blocks
    ]
    return Report(
        headline=answer.headline(f"With {main.electrodes} electrodes"),
        best=answer.judgement.best,
        detail=f"{_ELECTRODES} {answer.detail('subjects who took no part in the choice')}",
        figures=[_figure(ranking, judgement) for ranking, judgement in pairs],
        notes=[*notes, _SAME_LEADS],
        sections=[
            Section(title=VERDICT_SECTION, blocks=verdicts),
            Section(title="What each further electrode buys", blocks=[_gains(pairs)]),
            Section(
                title="The ranking",
                text="Cross-validated within the learning set. These are the figures that made the "
                "shortlist.",
                blocks=[block for each, _ in main_first for block in each.blocks()],
            ),
            Section(title="Class by class", blocks=[*comparison_blocks.by_group(comparison)]),
        ],
        methods=f"We ranked {count} choices of {listed(str(each.electrodes) for each in rankings)} "
        f"electrodes by the cross-validated error of least squares without intercept on "
        f"{counted(learning, 'subject')}, and scored a shortlist on {len(comparison.subject_table):,} others "
        f"(stratified by class, seed {spec.seed}). {_ELECTRODES} {_SAME_LEADS} "
        f"{describe_scores(spec, classes)} {answer.methods()}",
    )


def _figure(ranking: LearningRanks, judgement: Judgement) -> Figure:
    """The test set's figure for the first on the shortlist, which the learning set alone chose."""
    error = judgement.errors().positive_interval().at(0)
    return Figure(
        label=f"{ranking.electrodes} electrodes: {judgement.contenders[0].lead_set}",
        value=microvolts(error.value),
        detail=microvolt_range(error),
    )


def _gains(pairs: Sequence[tuple[LearningRanks, Judgement]]) -> Chart:
    names = [f"{ranking.electrodes}: {judgement.contenders[0].lead_set}" for ranking, judgement in pairs]
    series = []
    for group in pairs[0][1].groups:
        y, low, high = zip(*(each.errors(group).positive_interval().at(0) for _, each in pairs), strict=True)
        links: list[Link | None] = [
            Link(cell=each.contenders[0].cell(group, each.segment)) for _, each in pairs
        ]
        series.append(
            Series(name=group, x=names, y=numbers(y), low=numbers(low), high=numbers(high), links=links)
        )
    return Chart(
        kind="intervals",
        title="Error by the number of electrodes",
        caption="The learning set's first choice for each number, on the test set, with 95% intervals.",
        wide=True,
        x_label="Electrodes, and the leads that they record",
        y_label="Mean RMSE over 8 leads (µV)",
        legend="Subjects",
        series=series,
    )
