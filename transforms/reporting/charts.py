"""The charts of a comparison."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from transforms.evaluation.comparison import Comparison, ContenderScores
from transforms.evaluation.metrics import METRICS
from transforms.evaluation.spec import EVERYONE
from transforms.report import Block, Chart, Heatmap, Link, Series, Traces
from transforms.reporting.common import BOXES, MEAN, boxes, lead_order, main_first, score_facets
from transforms.wording import number, numbers

RMSE_LABEL = METRICS["rmse"].label


def group_facet(comparison: Comparison, group: str) -> dict[str, str]:
    return {"Subjects": group} if len(comparison.groups) > 1 else {}


def fit_facet(comparison: Comparison, contender: ContenderScores) -> dict[str, str]:
    return {"Fit": comparison.label(contender)} if len(comparison.contenders) > 1 else {}


def all_leads(comparison: Comparison) -> list[str]:
    return list(dict.fromkeys(lead for each in comparison.contenders for lead in each.leads))


def column_of(contender: ContenderScores, lead: str) -> int | None:
    """Of a lead, or of the mean for an empty name."""
    return -1 if not lead else contender.leads.index(lead) if lead in contender.leads else None


def segments(comparison: Comparison) -> list[tuple[int, str]]:
    return [(comparison.spec.segments.index(segment), segment) for segment in main_first(comparison.spec)]


def medians(comparison: Comparison) -> Iterator[Chart]:
    spec = comparison.spec
    for group, (s, segment), (m, name) in product(
        comparison.groups, segments(comparison), enumerate(spec.metrics)
    ):
        metric, series = METRICS[name], []
        for each in comparison.contenders:
            if summary := comparison.summaries.get((each, group)):
                y, low, high = (numbers(x[s, m, :-1], metric.decimals) for x in summary[2:])
                links = [Link(cell=each.cell(group, segment), lead=lead) for lead in each.leads]
                label = comparison.label(each)
                series.append(Series(name=label, x=[*each.leads], y=y, low=low, high=high, links=[*links]))
        yield Chart(
            kind="intervals",
            title=f"{metric.title}, {segment}" if metric.by_segment else metric.title,
            caption="Median over the subjects, with the interquartile range.",
            facets=score_facets(spec, segment, name) | group_facet(comparison, group),
            wide=True,
            x_label="Derived lead",
            y_label=metric.label,
            legend="Fit",
            series=series,
        )


def by_group(comparison: Comparison) -> Iterator[Block]:
    """The RMSE of every fit in every group, one lead at a time."""
    groups, leads = list(comparison.groups), lead_order(all_leads(comparison))
    for (s, segment), (_, title, lead) in product(segments(comparison), leads):
        columns = {each: at for each in comparison.contenders if (at := column_of(each, lead)) is not None}
        facets = score_facets(comparison.spec, segment) | ({"Lead": title} if len(leads) > 1 else {})
        links = {key: Link(cell=key[0].cell(key[1], segment), lead=lead) for key in comparison.summaries}
        middle = {
            key: x.median[s, 0, columns[key[0]]]
            for key, x in comparison.summaries.items()
            if key[0] in columns
        }
        wide, within = len(columns) > 3, lead or MEAN.lower()
        yield Heatmap(
            title=f"Median RMSE, {within}",
            facets=facets,
            wide=wide,
            x_label="Fit",
            y_label="Subjects",
            value_label=RMSE_LABEL,
            columns=[comparison.label(each) for each in columns],
            rows=groups,
            values=[[number(middle.get((each, group), np.nan)) for each in columns] for group in groups],
            links=[[links.get((each, group)) for each in columns] for group in groups],
        )
        yield Chart(
            kind="boxes",
            title=f"RMSE per subject, {within}",
            caption=BOXES,
            facets=facets,
            wide=wide,
            x_label="Subjects",
            y_label=RMSE_LABEL,
            legend="Fit",
            series=[
                boxes(
                    comparison.label(each),
                    {group: each.by_subject[mask, s, 0, at] for group, mask in comparison.groups.items()},
                    1,
                    [links.get((each, group)) for group in groups],
                )
                for each, at in columns.items()
            ],
        )


def amplitudes(comparison: Comparison) -> Iterator[Chart]:
    waves = [
        (m, METRICS[name]) for m, name in enumerate(comparison.spec.metrics) if not METRICS[name].by_segment
    ]
    for each in comparison.contenders if waves else ():
        mean = comparison.summaries[each, EVERYONE].mean
        yield Chart(
            kind="bars",
            title=f"Amplitude differences, {comparison.label(each)}",
            caption="Mean over the subjects of the absolute difference between derived and recorded wave.",
            facets=fit_facet(comparison, each),
            wide=True,
            x_label="Derived lead",
            y_label="Amplitude difference (µV)",
            legend="Wave",
            series=[Series(name=x.title, x=[*each.leads], y=numbers(mean[0, m, :-1])) for m, x in waves],
        )


def overlays(comparison: Comparison) -> Iterator[Traces]:
    s, segment = segments(comparison)[0]
    for each in comparison.contenders:
        rows = np.flatnonzero(each.scored)
        row = rows[np.argsort(each.by_subject[rows, s, 0, -1], kind="stable")[(len(rows) - 1) // 2]]
        yield Traces(
            title=f"The subject with the median error, {comparison.label(each)}",
            facets=fit_facet(comparison, each),
            link=Link(cell=each.cell(EVERYONE, segment), entry=int(comparison.subject_table.keys[row])),
        )
