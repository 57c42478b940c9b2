"""The demo, and with it every template's dashboard, traces and report."""

import html
import re

from studyhub.operations import demo
from transforms.protocols.templates import list_templates


def test_the_demo_runs_every_template_once_and_each_result_opens(db, admin_client, settings, monkeypatch):
    settings.WORKERS = 1
    for name, count in {"_SUBJECTS": 32, "_WITH_MORE_RECORDINGS": 8, "_MAPS": 8, "_FOLDS": 2}.items():
        monkeypatch.setattr(demo, name, count)
    monkeypatch.setattr(demo, "_TRAINING_SETS", {"Balanced": {"normal": 4, "LVH": 4}})
    said = []
    study = demo.demo_study(said.append)
    assert (demo.demo_study(said.append), len(said)) == (study, 1 + len(list_templates()))
    experiments = list(study.experiments.all())
    assert [each.name for each in experiments] == [each.spec.name for each in list_templates()]
    for experiment, other in zip(experiments, experiments[1:] + experiments[:1], strict=True):
        address = experiment.get_absolute_url()
        page = admin_client.get(address).text
        assert experiment.simulated and experiment.headline in html.unescape(page)
        link = re.search(rf'{address}traces/[^"]+', page)[0].replace("\\u0026", "&")
        assert "RMSE" in admin_client.get(html.unescape(link)).text, experiment
        assert "simulated" in admin_client.get(f"{address}export/?file=report").text
        assert admin_client.get(f"{address}compare/?with={other.pk}").status_code == 200
