"""The tables of a comparison."""

from collections.abc import Iterator
from itertools import product

from transforms.evaluation.comparison import TESTS, Comparison
from transforms.evaluation.metrics import METRICS
from transforms.evaluation.statistics import ALPHA, Summary
from transforms.report import Link, Table
from transforms.reporting.charts import all_leads, column_of, group_facet, segments
from transforms.reporting.common import Cells, lead_order, score_facets
from transforms.wording import MISSING, number, p_value, with_range, with_sd

_MEDIAN, _MEAN = "Median (IQR)", "Mean ± SD"


def _summarised(summary: Summary, at: tuple[int, int, int | None], kind: str, decimals: int) -> str:
    if at[2] is None:
        return MISSING
    if kind == _MEAN:
        return with_sd(summary.mean[at], summary.sd[at], decimals)
    return with_range(summary.median[at], summary.q1[at], summary.q3[at], decimals)


def summaries(comparison: Comparison) -> Iterator[Table]:
    spec, leads = comparison.spec, lead_order(all_leads(comparison))
    for group, (s, segment), (m, name) in product(
        comparison.groups, segments(comparison), enumerate(spec.metrics)
    ):
        metric, rows = METRICS[name], []
        scored = [each for each in comparison.contenders if (each, group) in comparison.summaries]
        for kind, each in product((_MEDIAN, _MEAN), scored):
            summary = comparison.summaries[each, group]
            values = [
                _summarised(summary, (s, m, column_of(each, x[2])), kind, metric.decimals) for x in leads
            ]
            row: Cells = [kind, comparison.label(each), int(comparison.subjects(each, group).sum()), *values]
            rows.append(row)
        yield Table(
            title=f"{metric.label} by lead",
            facets=score_facets(spec, segment, name) | group_facet(comparison, group),
            columns=["Summary", "Fit", "Subjects", *(title for _, title, _ in leads)],
            rows=rows,
            links=[Link(cell=each.cell(group, segment)) for each in scored * 2],
        )


def by_group(comparison: Comparison) -> Iterator[Table]:
    metrics = [METRICS[name] for name in comparison.spec.metrics]
    keys = [(each, group) for group, each in product(comparison.groups, comparison.contenders)]
    keys = [key for key in keys if key in comparison.summaries]
    for s, segment in segments(comparison):
        yield Table(
            title="Every metric by class",
            caption="Median (IQR) over the subjects of each subject's mean over the leads.",
            facets=score_facets(comparison.spec, segment),
            columns=["Group", "Fit", "Subjects", *(metric.label for metric in metrics)],
            rows=[
                [
                    group,
                    comparison.label(each),
                    int(comparison.subjects(each, group).sum()),
                    *(
                        _summarised(comparison.summaries[each, group], (s, m, -1), _MEDIAN, metric.decimals)
                        for m, metric in enumerate(metrics)
                    ),
                ]
                for each, group in keys
            ],
            links=[Link(cell=each.cell(group, segment)) for each, group in keys],
        )


def tests(comparison: Comparison) -> Iterator[Table]:
    """Facets that a group has no tests for are left off, so that its RMSE table shows whatever the metric."""
    leads, endings = (
        lead_order(all_leads(comparison)),
        [f"{x}_p{end}" for x in TESTS for end in ("", "_holm")],
    )
    for (group, family), (s, segment) in product(comparison.differences.items(), segments(comparison)):
        tested = comparison.metrics_tested(group)
        for m, name in enumerate(tested if family else ()):
            metric, rows = METRICS[name], []
            for (_, title, lead), each in product(leads, family):
                if not lead or lead in each.leads:
                    at = s, m, each.leads.index(lead) if lead else -1
                    row: Cells = [title, comparison.label(each.contender), comparison.label(each.baseline)]
                    row.append(number(each.statistics["median_difference"][at], metric.decimals + 1))
                    rows.append(row + [p_value(each.statistics[key][at]) for key in endings])
            difference = f"Median difference ({metric.unit})" if metric.unit else "Median difference"
            yield Table(
                title=f"Differences in {metric.title}",
                caption="Two-sided p. Holm's adjustment takes the rows of this table as a family.",
                facets=score_facets(comparison.spec, segment, name if len(tested) > 1 else "")
                | group_facet(comparison, group),
                columns=[
                    *("Lead", "Fit", "Against", difference),
                    *(f"{title} {end}" for title in TESTS.values() for end in ("p", "p (Holm)")),
                ],
                rows=rows,
            )


def shapes(comparison: Comparison) -> Iterator[Table]:
    leads = lead_order(all_leads(comparison))
    for s, segment in segments(comparison):
        rows: list[Cells] = []
        for each, shape in comparison.shapes.items():
            columns, label = [column_of(each, lead) for *_, lead in leads], comparison.label(each)
            p, skewness = shape["lilliefors_p"][s], shape["skewness"][s]
            rows.append([label, "Lilliefors p", *(None if at is None else _table_p(p[at]) for at in columns)])
            rows.append(
                [label, "Skewness", *(None if at is None else number(skewness[at], 2) for at in columns)]
            )
        yield Table(
            title="Is the RMSE normally distributed?",
            caption=f"Over every subject. A p below {ALPHA} says that it is not; positive skewness is a long "
            "tail of large errors.",
            facets=score_facets(comparison.spec, segment),
            columns=["Fit", "Statistic", *(title for _, title, _ in leads)],
            rows=rows,
        )


def _table_p(p: float) -> str:
    """Lilliefors' table ends at 0.001."""
    return "≤ 0.001" if p < 0.00101 else p_value(p)
