"""Every dashboard shows the numbers of its result, and the check of that notices when one does not."""

import re
from functools import cache

import pytest

from tests.support.dashboards import NOT_SCORES, Check, shown_numbers
from tests.support.protocols import KEYS, prepared
from transforms.cohorts.memory import cohort_of
from transforms.protocols.eigen_leads.protocol import EigenLeads
from transforms.protocols.registry import PROTOCOLS, parse_spec
from transforms.report import Report
from transforms.reporting.metric_names import metric_in_words
from transforms.simulation import CLASSES, simulate_cohort

NUMBER = r"-?\d+\.\d+"
every_protocol = pytest.mark.parametrize("name", PROTOCOLS)


@cache
def result_of(name):
    if name in KEYS:
        return prepared(name).run()
    spec = parse_spec({"protocol": name, "misplacement_cm": [1]})
    return EigenLeads(spec, cohort_of(dict(simulate_cohort(12, maps=True)), CLASSES)).run()


def twice(text):
    return f"{2 * float(text):.{len(text.partition('.')[2])}f}"


def doubled(value):
    if isinstance(value, str):
        return re.sub(rf"^\+?({NUMBER}|\d+(?= µV))", lambda x: twice(x[1]) if float(x[1]) else x[0], value)
    return 2 * value if isinstance(value, float) else value


def sd_doubled(value):
    return re.sub(rf"(?<=± ){NUMBER}", lambda x: twice(x[0]), value) if isinstance(value, str) else value


def ends_swapped(value):
    return re.sub(rf"({NUMBER}) to ({NUMBER})", r"\2 to \1", value) if isinstance(value, str) else value


def changed(part, change):
    if isinstance(part, list | tuple):
        return [changed(each, change) for each in part]
    return change(part)


def spoilt(report, change):
    """For each tile or block that the change alters: its title, and a report of it alone."""
    for tile in report.figures:
        if (
            other := tile.model_copy(update={x: change(getattr(tile, x)) for x in ("value", "detail")})
        ) != tile:
            yield tile.label, Report(headline="", figures=[other])
    for section in report.sections:
        for block in {each.title: each for each in section.blocks}.values():
            other = block.model_copy(deep=True)
            if block.kind == "table":
                other.rows = changed(block.rows, change)
            elif block.kind in ("heatmap", "ternary"):
                other.values = changed(block.values, change)
            elif block.title.startswith("Bland-Altman"):
                other.guides = {label: change(height) for label, height in block.guides.items()}
            for series in getattr(other, "series", ()) if "Bland-Altman" not in block.title else ():
                series.y, series.low, series.high = changed([series.y, series.low, series.high], change)
                if change is ends_swapped:
                    series.low, series.high = series.high, series.low
            if other != block:
                alone = section.model_copy(update={"blocks": [other]})
                yield block.title, Report(headline="", sections=[alone])


@every_protocol
def test_tiles_charts_and_tables_show_the_result_rows(name):
    result = result_of(name)
    assert len(list(shown_numbers(result.report))) > 20
    assert Check(result)(result.report) == []


@every_protocol
@pytest.mark.parametrize("change", [doubled, sd_doubled, ends_swapped])
def test_the_check_notices_a_wrong_number_in_any_tile_chart_or_table(name, change):
    result = result_of(name)
    reports = dict(spoilt(result.report, change))
    assert reports or change is not doubled
    check = Check(result)
    assert [title for title, each in reports.items() if not (NOT_SCORES.match(title) or check(each))] == []


@every_protocol
def test_legends_have_titles_and_metrics_have_names(name):
    result = result_of(name)
    charts = [
        x for section in result.report.sections for x in section.blocks if len(getattr(x, "series", ())) > 1
    ]
    assert [chart.title for chart in charts if not chart.legend] == []
    assert [x for x in {metric_in_words(row["metric"]) for row in result.rows} if "_" in x] == []
