"""The demo, and with it every template's dashboard, traces and report."""

import html
import re

from studyhub.operations import demo
from transforms.protocols.templates import list_templates


def test_the_demo_runs_every_template_once_and_each_result_opens(db, admin_client, settings, monkeypatch):
    settings.WORKERS = 1
    monkeypatch.setitem(demo._FIRST_SUBJECTS, "subjects", 24)
    for options in demo._LATER_SUBJECTS:
        monkeypatch.setitem(options, "subjects", 8)
    monkeypatch.setattr(demo, "_FOLDS", 2)
    monkeypatch.setattr(demo, "_TRAINING_SETS", {"Balanced": {"normal": 4, "LVH": 4}})
    said = []
    interrupted = demo.Demo(said.append)
    study, first = interrupted.study, interrupted.main_result()
    assert study.experiments.get(job__state="done").headline and study.recordings.count() == 24
    assert len(interrupted.advance()) == 3

    resumed = demo.Demo(said.append)
    assert resumed.main_result() == first
    resumed.finish()
    assert said[-1] == "Every experiment of the demo has finished."
    assert study.jobs.count() == 5 + len(list_templates())
    experiments = list(study.experiments.filter(archived=False))
    again = demo.Demo(said.append)
    assert (again.main_result(), again.advance()) == (experiments[0], [])
    assert [each.name for each in experiments] == [each.spec.name for each in list_templates()]
    for experiment, other in zip(experiments, experiments[1:] + experiments[:1], strict=True):
        address = experiment.get_absolute_url()
        page = admin_client.get(address).text
        assert experiment.simulated and experiment.headline in html.unescape(page)
        tabs = [admin_client.get(tab) for tab in sorted(set(re.findall(rf"{address}tab/[\w-]+/", page)))]
        assert {tab.status_code for tab in tabs} == {200}
        page += "".join(tab.text for tab in tabs)
        link = re.search(rf'{address}traces/[^"]+', page)[0].replace("\\u0026", "&")
        assert "RMSE" in admin_client.get(html.unescape(link)).text, experiment
        assert "simulated" in admin_client.get(f"{address}export/?file=report").text
        assert admin_client.get(f"{address}compare/?with={other.pk}").status_code == 200
