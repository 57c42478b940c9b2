"""The sections of a validation's report that show its results."""

from collections.abc import Callable, Iterable, Iterator
from itertools import product

import numpy as np

from transforms.beat import STRIP
from transforms.evaluation.estimates import Interval
from transforms.evaluation.metrics import METRICS
from transforms.evaluation.spec import EVERYONE
from transforms.evaluation.summary_intervals import mean_interval
from transforms.evaluation.verdict import FEWEST_SUBJECTS, judge
from transforms.protocols.diagnosis.amplitudes import PLOTTED
from transforms.protocols.diagnosis.report import NOT_DIAGNOSES
from transforms.protocols.fixed_matrix.validation.baselines import AVERAGE_BEAT, FOLDS
from transforms.protocols.fixed_matrix.validation.beat_kinds import BEAT_KINDS
from transforms.protocols.fixed_matrix.validation.outcome import (
    BASELINES,
    RISKIEST,
    Coverage,
    Outcome,
    beat_tag,
)
from transforms.protocols.fixed_matrix.validation.steering import LEAST_SQUARES
from transforms.report import Block, Chart, Section, Series, Table
from transforms.reporting.charts import group_facet
from transforms.reporting.common import MEAN, Cells, boxes, lead_order, main_first, score_facets
from transforms.wording import counted, listed, numbers, shown, with_range

TOO_FEW = "too few to judge"
_INTERVALS = "In brackets, 95% intervals."
#: A table has a column for at most this many leads, and the printed report plots this many leads' waves.
_MOST_COLUMNS, _MOST_PRINTED_LEADS = 12, 4
#: The most subjects in a Bland-Altman plot.
_MOST_POINTS = 500
_SHRINKAGE = (
    "A slope below 1 is shrinkage toward the mean. A model that minimises its error hedges wherever the "
    "basis leads leave it unsure, so it derives tall waves too small and small waves too tall, even if its "
    "bias is zero. Least squares does so too, and is shown for comparison. In the Bland-Altman plots, "
    "shrinkage tilts the points downward. S is measured as a depth, so an S that is too shallow is below 0."
)


def verdict_chart(outcome: Outcome) -> Chart:
    """The mean RMSE of the model and of least squares, in each group that is large enough to judge."""
    groups = [x for x, size in outcome.shown.items() if size >= FEWEST_SUBJECTS or x == EVERYONE]
    series = [
        _series(name, {x: outcome.error(x, contender=name).at(-1) for x in groups})
        for name in (outcome.design.name, LEAST_SQUARES)
    ]
    series[0].links = [outcome.link(group) for group in groups]
    return Chart(
        kind="intervals",
        title=f"Mean RMSE by group, {outcome.spec.main_segment}",
        caption="With 95% intervals. Select one of the model's points to see those subjects, worst first.",
        wide=True,
        printed=False,
        x_label="",
        y_label="Mean RMSE (µV)",
        legend="Derived by",
        series=series,
    )


def result_sections(outcome: Outcome) -> Iterator[Section]:
    yield Section(
        title="Errors",
        text="RMSE is the root mean square of the difference between a derived and the recorded lead. QRST "
        "is the average beat from QRS onset to T end, and the strip is the whole recording. A group of "
        f"fewer than {FEWEST_SUBJECTS} subjects is too small to judge, and gets no interval.",
        blocks=[*_errors(outcome), *([_beat_kinds(outcome)] if outcome.design.has_strips else [])],
    )
    yield Section(
        title="Baselines",
        text=f"Least squares derives the same leads from the same basis, and was fitted to these subjects by "
        f"{min(FOLDS, outcome.sizes[EVERYONE])}-fold cross-validation. The population's average beat is the "
        f"other subjects' mean beat, stretched to each subject's wave marks; it uses nothing of the "
        f"subject's own shape.",
        blocks=[*_baselines(outcome)],
    )
    yield from _amplitudes(outcome)
    yield from _findings(outcome)
    yield Section(
        title="Robustness",
        text="A shifted electrode is only approximated, by interpolating between its own and its neighbour's "
        "recorded lead. That can mix a recorded target lead into the basis and so even lower the error. "
        "The last column, which is how far the derived leads move, is therefore the better guide.",
        blocks=[_robustness(outcome)],
    )
    if outcome.coverages:
        yield _bounds(outcome)


def _series(name: str, intervals: dict[str, Interval]) -> Series:
    y, low, high = map(numbers, zip(*intervals.values(), strict=True))
    return Series(name=name, x=list(intervals), y=y, low=low, high=high)


def _estimate(found: Interval, subjects: int, decimals: int = 1) -> str:
    """With its interval, unless there are too few subjects to trust one."""
    return with_range(*found, decimals) if subjects >= FEWEST_SUBJECTS else shown(found.value, decimals)


def _columns(outcome: Outcome) -> list[tuple[int, str, str]]:
    """Column, title and name in a link: the mean over the leads, then each lead unless there are too many."""
    found = lead_order(outcome.design.leads)
    return found if len(found) <= _MOST_COLUMNS + 1 else found[:1]


def _by_lead(outcome: Outcome, found: Interval, subjects: int, decimals: int) -> list[str]:
    return [_estimate(found.at(column), subjects, decimals) for column, _, _ in _columns(outcome)]


def _marked(name: str, subjects: int) -> str:
    return name if subjects >= FEWEST_SUBJECTS else f"{name} ({TOO_FEW})"


def _result(percent: Interval, subjects: int, margin_percent: float) -> str:
    return judge(percent, margin_percent) if subjects >= FEWEST_SUBJECTS else TOO_FEW


def _errors(outcome: Outcome) -> Iterator[Block]:
    spec, groups = outcome.spec, {name: outcome.groups[name] for name in outcome.shown}
    for segment, name in product(main_first(spec), spec.metrics):
        at, metric = spec.segments.index(segment), METRICS[name]
        means = {group: outcome.summaries[group, name]["mean"].at(at) for group in groups}
        decimals = 0 if metric.unit and means[EVERYONE].value[-1] >= 50 else metric.decimals
        yield Table(
            title=f"Mean {metric.label}",
            caption=_INTERVALS,
            facets=score_facets(spec, segment, name),
            printed=name == "rmse" or (name == "pearson" and segment == spec.main_segment),
            columns=["Group", "Subjects", *(title for _, title, _ in _columns(outcome))],
            rows=[
                [_marked(x, size), size, *_by_lead(outcome, means[x], size, decimals)]
                for x, size in outcome.shown.items()
            ],
            links=[outcome.link(group, segment) for group in groups],
        )
    for segment in main_first(spec):
        rmse_uv, leads = outcome.rmse_uv(segment), _columns(outcome)
        by_group = {group: rmse_uv[members, -1] for group, members in groups.items()}
        by_lead = {title: rmse_uv[:, column] for column, title, _ in leads}
        for title, samples, links in (
            ("group", by_group, [outcome.link(group, segment) for group in groups]),
            ("lead", by_lead, [outcome.link(segment=segment, lead=lead) for _, _, lead in leads]),
        ):
            yield Chart(
                kind="boxes",
                title=f"RMSE of each subject, by {title}",
                caption="Boxes hold the middle half. Points are subjects more than 1.5 box heights beyond "
                "that.",
                facets=score_facets(spec, segment),
                wide=True,
                printed=segment == spec.main_segment,
                x_label="",
                y_label="RMSE (µV)",
                series=[boxes(outcome.design.name, samples, 1, [*links])],
            )


def _baselines(outcome: Outcome) -> Iterator[Block]:
    spec, margin = outcome.spec, outcome.spec.margin_percent
    for segment in main_first(spec):
        facets, is_main = score_facets(spec, segment), segment == spec.main_segment
        large = [group for group, size in outcome.shown.items() if size >= FEWEST_SUBJECTS]
        if large:
            series = _series("", {x: outcome.gap(LEAST_SQUARES, x, segment).at(-1) for x in large})
            series.links = [outcome.link(group, segment) for group in large]
            yield Chart(
                kind="intervals",
                title="The model's error above that of least squares",
                caption="Paired differences with 95% intervals. Below the lower line, the model is better.",
                facets=facets,
                wide=True,
                printed=is_main,
                x_label="",
                y_label="Difference in mean RMSE (%)",
                guides={f"+{margin:g}%": margin, f"−{margin:g}%": -margin},
                series=[series],
            )
        places = [(group, group, -1) for group in outcome.shown]
        places += [(f"{EVERYONE}, in {lead}", EVERYONE, column) for column, _, lead in _columns(outcome)[1:]]
        rows: list[Cells] = []
        for title, group, column in places:
            row: Cells = [
                title,
                outcome.sizes[group],
                *numbers([outcome.error(group, segment).value[column]]),
            ]
            for baseline in BASELINES:
                gap = outcome.gap(baseline, group, segment).at(column)
                row += numbers([outcome.error(group, segment, baseline).value[column]])
                row += [_estimate(gap, outcome.sizes[group]), _result(gap, outcome.sizes[group], margin)]
            rows.append(row)
        yield Table(
            title="Mean RMSE of the model and the baselines",
            caption=f"Each result says whether the model is better or worse than that baseline. Differences "
            f"under {margin:g}% count as equivalent. {_INTERVALS}",
            facets=facets,
            printed=True,
            columns=[
                *("Group", "Subjects", "Model (µV)"),
                *(
                    f"{LEAST_SQUARES.capitalize()} (µV)",
                    "Model above least squares (%)",
                    "Result against least squares",
                ),
                *(
                    f"{AVERAGE_BEAT.capitalize()} (µV)",
                    "Model above average beat (%)",
                    "Result against average beat",
                ),
            ],
            rows=rows,
        )


def _beat_kinds(outcome: Outcome) -> Table:
    rows, links = list[Cells](), []
    for at, (kind, title) in enumerate(BEAT_KINDS.items()):
        rmse_uv, (paired, rise) = outcome.beat_rmse_uv(kind), outcome.beat_rise(kind)
        count, beats = (
            int(np.sum(~np.isnan(rmse_uv[:, -1]))),
            int(outcome.measured["beat_counts"][:, at].sum()),
        )
        errors = _by_lead(outcome, mean_interval(rmse_uv), count, 0)
        rows.append(
            [_marked(title, count), count, beats, *errors, _estimate(rise, paired, 0) if at else None]
        )
        links.append(outcome.link(segment=STRIP, among=[beat_tag(kind)]) if count else None)
    leads = (title for _, title, _ in _columns(outcome))
    return Table(
        title="Ectopic and paced beats: mean RMSE (µV)",
        caption="Single beats of the strip, from QRS onset to T end. Each subject who has such beats counts "
        f"once. {_INTERVALS}",
        printed=True,
        columns=["Kind of beat", "Subjects", "Beats", *leads, "Above their own usual beats (%)"],
        rows=rows,
        links=links,
    )


def _amplitudes(outcome: Outcome) -> Iterator[Section]:
    if not (waves := outcome.amplitudes):
        return
    order = np.argsort(-outcome.error().value[:-1], kind="stable")[:_MOST_PRINTED_LEADS]
    plotted = [outcome.design.leads[at] for at in order.tolist()]
    blocks: list[Block] = []
    for group, wave in product(outcome.shown, PLOTTED):
        series = [waves.slopes(wave, group, outcome.design.name)]
        if group == EVERYONE:
            series.append(outcome.least_squares_amplitudes.slopes(wave, group, LEAST_SQUARES))
        update = {"facets": group_facet(outcome.comparison, group), "printed": group == EVERYONE}
        blocks.append(waves.slope_chart(wave, "Derived by", series).model_copy(update=update))
    blocks += _for_everyone_in_print(outcome, waves.tables())
    for lead, wave in product(outcome.design.leads, PLOTTED):
        blocks.append(
            _printed(waves.plot(wave, lead, EVERYONE, _MOST_POINTS), lead in plotted and wave != "T")
        )
    yield Section(title="Amplitudes", text=_SHRINKAGE, blocks=blocks)


def _printed(block: Block, printed: bool) -> Block:
    return block.model_copy(update={"printed": printed})


def _for_everyone_in_print(outcome: Outcome, blocks: Iterable[Block]) -> Iterator[Block]:
    """The blocks of the groups that are shown. Only the tables over all subjects are printed."""
    for block in blocks:
        if (group := block.facets.get("Subjects", EVERYONE)) in outcome.shown:
            yield _printed(block, isinstance(block, Table) and group == EVERYONE)


def _findings(outcome: Outcome) -> Iterator[Section]:
    if not (findings := outcome.findings):
        return
    known = {*outcome.design.lead_set.exact, *findings.replaced}
    kept = [lead for lead in outcome.design.recorded_leads if lead not in known]
    as_recorded = (
        f"The model neither reads nor derives {listed(kept)}, so the rules read those as recorded."
        if kept
        else ""
    )
    yield Section(
        title="Clinical findings",
        text=" ".join(filter(None, [NOT_DIAGNOSES, *findings.notes(), as_recorded])),
        blocks=[*_for_everyone_in_print(outcome, findings.blocks())],
    )


def _robustness(outcome: Outcome) -> Table:
    design, rows = outcome.design, list[Cells]()
    for at, each in enumerate(design.disturbances):
        subjects, *found = outcome.robustness(at)
        undisturbed, *cells = (_estimate(interval.at(-1), subjects) for interval in found)
        if not rows:
            rows.append(["None", undisturbed, None, None])
        rows.append([each.title, *cells])
    count = int(design.is_disturbed.sum())
    drawn = ", drawn at random" if count < len(design.table) else ""
    return Table(
        title="Error with disturbed basis leads",
        caption=f"{MEAN}, on the {design.disturbed_segment} of {counted(count, 'subject')}{drawn}. "
        f"{_INTERVALS}",
        columns=["Disturbance", "Mean RMSE (µV)", "Rise in RMSE (%)", "Change in the derived leads (µV RMS)"],
        rows=rows,
    )


def _bounds(outcome: Outcome) -> Section:
    bounds, leads = outcome.design.fitted.card.bounds, outcome.design.leads[:_MOST_COLUMNS]
    assert bounds

    def table(title: str, value: Callable[[Coverage], Interval]) -> Table:
        rows: list[Cells] = []
        for group in (*outcome.shown, RISKIEST):
            found = outcome.coverages[group][: len(leads)]
            count = found[0].subjects
            rows.append([_marked(group, count), count, *(_estimate(value(x), x.subjects, 0) for x in found)])
        return Table(title=title, caption=_INTERVALS, columns=["Group", "Subjects", *leads], rows=rows)

    unusual = int(outcome.measured["unusual"].sum())
    return Section(
        title="Error bounds",
        text=f"{bounds.describe()} Here the model warned that {unusual:,} of "
        f"{counted(len(outcome.design.table), 'recording')} were unlike its training data.",
        blocks=[
            table(
                "Subjects whose RMSE stayed under its bound (%)",
                lambda found: Interval(*(100 * end for end in found.coverage)),
            ),
            table("Mean error bound (µV)", lambda found: found.mean),
        ],
    )
