"""The sections of a validation's report that show its results."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from transforms.beat import STRIP
from transforms.evaluation.estimates import Interval
from transforms.evaluation.metrics import METRICS
from transforms.evaluation.spec import EVERYONE
from transforms.evaluation.summary_intervals import mean_interval
from transforms.evaluation.verdict import FEWEST_SUBJECTS, judge
from transforms.protocols.diagnosis.report import NOT_DIAGNOSES
from transforms.protocols.validation.baselines import AVERAGE_BEAT, FOLDS, LEAST_SQUARES
from transforms.protocols.validation.beat_kinds import BEAT_KINDS
from transforms.protocols.validation.outcome import BASELINES, Outcome, beat_tag, percent_above
from transforms.report import Block, Chart, Section, Series, Table
from transforms.reporting.common import MEAN, Cells, boxes, lead_order, main_first, score_facets
from transforms.wording import counted, listed, numbers, with_range

TOO_FEW = "too few to judge"
_INTERVALS = "In brackets, 95% intervals."
#: A table has a column for at most this many leads, and the printed report plots this many leads' waves.
_MOST_COLUMNS, _MOST_PRINTED_LEADS = 12, 4
_SHRINKAGE = (
    "A slope below 1 is shrinkage toward the mean. A model that minimises its error hedges wherever the "
    "basis leads leave it unsure, so it derives tall waves too small and small waves too tall, even if its "
    "bias is zero. Least squares does so too, and is shown for comparison. In a Bland-Altman plot, shrinkage "
    "tilts the points downward. S is a depth, so a shallower S is below 0."
)


def result_sections(outcome: Outcome) -> Iterator[Section]:
    yield Section(
        title="Error by lead and group",
        text=f"A group of fewer than {FEWEST_SUBJECTS} subjects is too small to judge.",
        blocks=[*_errors(outcome)],
    )
    yield Section(
        title="Against two baselines",
        text=f"Least squares derives the same leads from the same basis, and was fitted to these subjects by "
        f"{min(FOLDS, outcome.sizes[EVERYONE])}-fold cross-validation. The population's average beat is the "
        f"other subjects' mean beat, stretched to each subject's wave marks; it uses nothing of the "
        f"subject's own shape.",
        blocks=[*_baselines(outcome)],
    )
    if outcome.design.has_strips:
        yield Section(title="Ectopic and paced beats", blocks=[_beat_kinds(outcome)])
    yield from _amplitudes(outcome)
    yield from _findings(outcome)
    yield Section(
        title="Robustness",
        text="A shifted electrode is approximated by interpolating between its own and its neighbour's "
        "recorded lead. That mixes a recorded target into the basis, which can even lower the error, so read "
        "the change in the derived leads as well.",
        blocks=[_robustness(outcome)],
    )
    if "bounded" in outcome.measured:
        yield _bounds(outcome)


def _columns(outcome: Outcome) -> list[tuple[int, str, str]]:
    """Column, title and name in a link: the mean over the leads, then each lead unless there are too many."""
    found = lead_order(outcome.design.leads)
    return found if len(found) <= _MOST_COLUMNS + 1 else found[:1]


def _by_lead(outcome: Outcome, found: Interval, decimals: int = 1) -> list[str]:
    return [with_range(*found.at(column), decimals) for column, _, _ in _columns(outcome)]


def _marked(name: str, subjects: int) -> str:
    return name if subjects >= FEWEST_SUBJECTS else f"{name} ({TOO_FEW})"


def _result(percent: Interval, subjects: int, margin_percent: float) -> str:
    return judge(percent, margin_percent) if subjects >= FEWEST_SUBJECTS else TOO_FEW


def _errors(outcome: Outcome) -> Iterator[Block]:
    spec, groups = outcome.spec, outcome.groups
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
                [_marked(x, size), size, *_by_lead(outcome, means[x], decimals)]
                for x, size in outcome.sizes.items()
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
        gaps = [outcome.gap(LEAST_SQUARES, group, segment).at(-1) for group in outcome.groups]
        judged = [
            (x, gap)
            for x, gap in zip(outcome.groups, gaps, strict=True)
            if outcome.sizes[x] >= FEWEST_SUBJECTS
        ]
        if judged:
            y, low, high = (numbers(each) for each in zip(*(gap for _, gap in judged), strict=True))
            names = [group for group, _ in judged]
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
                series=[
                    Series(
                        name="",
                        x=names,
                        y=y,
                        low=low,
                        high=high,
                        links=[outcome.link(x, segment) for x in names],
                    )
                ],
            )
        places = [(group, group, -1) for group in outcome.groups]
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
                row += [with_range(*gap), _result(gap, outcome.sizes[group], margin)]
            rows.append(row)
        yield Table(
            title="Mean RMSE of the model and the baselines",
            caption=f"The result says how the model compares; differences under {margin:g}% do not matter. "
            f"{_INTERVALS} Each row stands alone, so about one in twenty can mislead by chance.",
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
    rows: list[Cells] = []
    usual, links = outcome.beat_rmse_uv("usual")[:, -1], []
    for at, (kind, title) in enumerate(BEAT_KINDS.items()):
        rmse_uv = outcome.beat_rmse_uv(kind)
        count, both = int(np.sum(~np.isnan(rmse_uv[:, -1]))), ~np.isnan(rmse_uv[:, -1] + usual)
        rise = with_range(*percent_above(rmse_uv[both, -1], usual[both]), 0) if at and both.any() else None
        beats = int(outcome.measured["beat_counts"][:, at].sum())
        rows.append(
            [_marked(title, count), count, beats, rise, *_by_lead(outcome, mean_interval(rmse_uv), 0)]
        )
        links.append(outcome.link(segment=STRIP, among=[beat_tag(kind)]) if count else None)
    return Table(
        title="Mean RMSE within single beats (µV)",
        caption=f"From QRS onset to T end. Each subject who has such beats counts once. {_INTERVALS}",
        columns=[
            "Kind of beat",
            "Subjects",
            "Beats",
            "Above their own usual beats (%)",
            *(x for _, x, _ in _columns(outcome)),
        ],
        rows=rows,
        links=links,
    )


def _amplitudes(outcome: Outcome) -> Iterator[Section]:
    if not (waves := outcome.amplitudes):
        return
    order = np.argsort(-outcome.error().value[:-1], kind="stable")[:_MOST_PRINTED_LEADS]
    plotted = [outcome.design.leads[at] for at in order.tolist()]
    fits = {outcome.design.name: waves, LEAST_SQUARES: outcome.least_squares_amplitudes}
    slopes = [
        waves.slope_chart(wave, [each.slopes(wave, EVERYONE, name) for name, each in fits.items()])
        for wave in ("R", "S", "T", "ST at J+60")
    ]
    tables = [
        x.model_copy(update={"printed": x.facets.get("Subjects", EVERYONE) == EVERYONE})
        for x in waves.tables()
    ]
    yield Section(
        title="Amplitudes and shrinkage",
        text=_SHRINKAGE,
        blocks=[*(each.model_copy(update={"printed": True}) for each in slopes), *tables],
    )
    yield Section(
        title="Bland-Altman plots",
        text=""
        if len(plotted) == len(outcome.design.leads)
        else f"In print, only {listed(plotted)}, whose errors are largest.",
        blocks=[
            x.model_copy(
                update={"printed": x.facets["Lead"] in plotted, "facets": {"Lead": x.facets["Lead"]}}
            )
            for x in waves.plots([EVERYONE])
        ],
    )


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
        title="Clinical findings gained and lost",
        text=" ".join(filter(None, [NOT_DIAGNOSES, *findings.notes(), as_recorded])),
        blocks=[
            x.model_copy(
                update={"printed": isinstance(x, Table) and x.facets.get("Subjects", EVERYONE) == EVERYONE}
            )
            for x in findings.blocks()
        ],
    )


def _robustness(outcome: Outcome) -> Table:
    design, rows = outcome.design, list[Cells]()
    for at, each in enumerate(design.disturbances):
        before, after, change = (values[:, -1] for values in outcome.disturbed(at))
        if not rows:
            rows.append(["None", with_range(*mean_interval(before)), None, None])
        found = (mean_interval(after), percent_above(after, before), mean_interval(change))
        rows.append([each.title, *(with_range(*interval) for interval in found)])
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
    rows: list[Cells] = []
    bound_uv = outcome.measured["bounded"][:, 0]
    fifth = np.argsort(np.argsort(-np.nan_to_num(bound_uv), axis=0), axis=0) < len(bound_uv) / 5
    chosen = {name: np.tile(members[:, None], len(leads)) for name, members in outcome.groups.items()}
    for name, members in (chosen | {"the fifth with the highest bounds": fifth}).items():
        found = [outcome.coverage(members[:, column], column) for column in range(len(leads))]
        shares = (with_range(*(100 * end for end in share), 0) for _, share in found)
        rows.append([_marked(name, found[0][0]), found[0][0], *shares])
    unusual = counted(int(outcome.measured["unusual"].sum()), "recording")
    return Section(
        title="Error bounds",
        text=f"{bounds.describe()} Here the model warned that it found {unusual} unlike its training data.",
        blocks=[
            Table(
                title="Subjects whose RMSE stayed under its bound (%)",
                caption=_INTERVALS,
                columns=["Group", "Subjects", *leads],
                rows=rows,
            )
        ],
    )
