import csv
import html
import io
import json
import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from studyhub.cohorts.charts import mix_figure
from studyhub.curation.withdrawal import withdraw
from studyhub.experiments import exports
from studyhub.experiments.comparing import match
from studyhub.experiments.storing import scores_of
from tests.support.importing import fill

pytestmark = pytest.mark.usefixtures("owner")


def url(name, experiment):
    return reverse(f"experiments:{name}", args=[experiment.study.slug, experiment.pk])


def pages(client, experiment):
    """Every tab of the dashboard."""
    first = client.get(experiment.get_absolute_url())
    return [first, *(client.get(tab.url) for tab in first.context["tabs"][1:])]


def figures(*pages):
    html = "".join(page.text for page in pages)
    return [json.loads(text) for text in re.findall(r'<script type="application/json">(.*?)</script>', html)]


def table(response):
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))


def test_a_heat_map_cell_leads_to_its_best_median_and_worst(recordings, run, client):
    experiment = run()
    drawn = figures(*pages(client, experiment))
    heat_map = next(each["data"][0] for each in drawn if each["data"][0]["type"] == "heatmap")
    traces = client.get(heat_map["meta"]["links"][0][0])
    link, subjects = traces.context["link"], traces.context["subjects"]
    scores = next(each for each in scores_of(experiment.outcome) if each.cell == link.cell)
    rmse = scores.metrics["rmse"]
    ranked = rmse[:, scores.leads.index(link.lead)] if link.lead else rmse.mean(axis=1)
    assert [subjects[0].entry.key, subjects[2].entry.key] == list(
        scores.entries[[ranked.argmin(), ranked.argmax()]]
    )
    assert [{trace["name"] for trace in each["data"]} for each in figures(traces)] == [
        {"Recorded", "Derived"}
    ] * 3

    withdraw(experiment.study.subjects.get(pseudonym=subjects[0].entry.subject), None)
    after = client.get(heat_map["meta"]["links"][0][0])
    assert subjects[0].entry.key not in [each.entry.key for each in after.context["subjects"] if each.figure]


def test_everything_from_simulated_data_says_so(recordings, run, client):
    experiment = run()
    drawn = figures(*pages(client, experiment))
    assert drawn
    assert all(each["layout"]["annotations"][-1]["text"] == "Simulated" for each in drawn)
    for file in ("results", "scores"):
        assert {row["data"] for row in table(client.get(url("export", experiment), {"file": file}))} == {
            "simulated"
        }


def test_users_text_stays_text_in_pages_plots_reports_and_tables(recordings, run, client):
    name = '=1+1</script><a href="x">'
    experiment = run(name=name, training={name: {"normal": 4}, "balanced": {"normal": 2, "LVH": 2}})
    report = client.get(url("export", experiment), {"file": "report"})
    for response in (*pages(client, experiment), report):
        assert '</script><a href="x">' not in response.text
        assert "<a href" not in json.dumps(figures(response))
    assert {row["training"] for row in table(client.get(url("export", experiment)))} == {
        f"'{name}",
        "balanced",
    }


def test_every_table_downloads_as_shown(recordings, run, client):
    experiment = run()
    links = re.findall(r'href="([^"]*block=\d+)"', "".join(x.text for x in pages(client, experiment)))
    report = exports.report_of(experiment)
    assert links
    for link in map(html.unescape, links):
        section, block = map(int, re.findall(r"=(\d+)", link))
        assert len(table(client.get(link))) == len(report.sections[section].blocks[block].rows)
    assert client.get(url("export", experiment), {"section": 99, "block": 0}).status_code == 404


def test_the_verdict_and_one_chart_come_first_and_each_section_has_an_address(recordings, run, client):
    experiment = run()
    first, *others = pages(client, experiment)
    assert html.escape(experiment.headline) in first.text
    assert len(figures(first)) == 1
    shown = [each["title"] for page in (first, *others) for each in page.context["sections"]]
    assert sorted(shown) == sorted(each.title for each in exports.report_of(experiment).sections)
    assert [tab.title for tab in first.context["tabs"]].count("Matrices") == 1
    assert client.get(f"{experiment.get_absolute_url()}tab/none/").url == experiment.get_absolute_url()


def test_a_class_has_one_colour_in_every_chart(recordings, run, client):
    experiment = run(training={"balanced": {"normal": 2, "LVH": 2}, "LVH": {"LVH": 4}})
    traces = [x for each in figures(*pages(client, experiment)) for x in each["data"] if "marker" in x]
    colours = {
        name: {x["marker"]["color"] for x in traces if x["name"] == name} for name in ("LVH", "balanced")
    }
    assert colours["LVH"] == {
        mix_figure({"Set": {"normal": 1, "LVH": 1}}, False)["data"][1]["marker"]["color"]
    }
    assert not colours["LVH"] & colours["balanced"]


def test_a_facet_chooses_the_blocks(recordings, run, client):
    experiment = run()
    page, first = next(
        (page, each)
        for page in pages(client, experiment)
        for each in page.context["sections"]
        if each["facets"]
    )
    facet = first["facets"][0]
    query = {f"f.{facet.name}": facet.values[-1]}
    (second,) = client.get(page.context["tab"].url, query).context["sections"]
    assert second["facets"][0].chosen == facet.values[-1]
    assert second["blocks"] != first["blocks"]
    by_number = client.get(url("section", experiment), query | {"section": first["number"]})
    assert by_number.context["sections"] == [second]


def test_a_queued_experiment_shows_its_job_and_no_results(study, recordings, client):
    page = client.post(
        reverse("experiments:from-spec", args=[study.slug]), {"text": 'protocol = "hold-out"'}, follow=True
    )
    assert "<progress" in page.text
    assert client.get(url("export", study.experiments.get())).status_code == 404


def test_two_experiments_are_matched_across_what_differs(recordings, run, client):
    first, second = run(), run(methods=[{"name": "ridge", "alpha": 1e5}])
    context = client.get(url("compare", first), {"with": second.pk}).context
    assert "Methods" in [name for name, ours, theirs in context["settings"] if ours != theirs]
    assert ("population_rmse", "Population mean of RMSE (µV)") in context["compared"].metric_choices
    assert len(context["compared"].matched.rows) == 2 * 2 * 4
    assert all(change == after - before != 0 for _, before, after, change in context["compared"].matched.rows)


def test_rows_of_different_leads_are_never_matched():
    rows = [[{"lead": lead, "metric": "rmse", "value": 1.0}] for lead in ("V1", "V2")]
    assert match(*rows).rows == []


def test_queries_do_not_grow_with_the_study(study, run, client):
    def queries(subjects):
        fill(study, subjects)
        experiment = [run(seed=seed) for seed in range(subjects // 24)][-1]
        lists = [reverse(name, args=[study.slug]) for name in ("experiments:list", "matrices:list")]
        with CaptureQueriesContext(connection) as captured:
            assert {client.get(each).status_code for each in (*lists, experiment.get_absolute_url())} == {200}
        return len(captured)

    assert queries(24) == queries(48)
