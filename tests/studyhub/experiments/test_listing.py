from importlib import import_module
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.db import connection

from studyhub.experiments import services
from studyhub.experiments.exports import report_of
from studyhub.matrices.services import add_matrix
from transforms import Transformation

LIST, API = "/studies/trial/experiments/", "/api/v1/experiments/"

pytestmark = pytest.mark.usefixtures("owner", "recordings")


@pytest.fixture
def pair(run):
    """The same folds twice. The second has a penalty so large that it derives nothing."""
    plain = {"protocol": "cross-validation", "folds": 3}
    return run(**plain, name="plain"), run(**plain, name="Damped", methods=[{"name": "ridge", "alpha": 1e6}])


def on_page(client, **query):
    return [each.name for each, _ in client.get(LIST, query).context["rows"]]


def in_api(client, **query):
    return [each["name"] for each in client.get(API, query).json()["results"]]


def patch(client, experiment, **body):
    return client.patch(f"{API}{experiment.pk}/", body, "application/json")


def test_the_list_searches_sorts_and_archives(study, pair, client):
    plain, damped = pair
    assert plain.score_uv < damped.score_uv
    assert f"{plain.score_uv:.1f} µV" in client.get(LIST).text
    for order, names in {"score": ["plain", "Damped"], "-score": ["Damped", "plain"]}.items():
        assert on_page(client, sort=order) == in_api(client, ordering=order) == names
    assert on_page(client, sort="name") == on_page(client, sort="nonsense") == ["Damped", "plain"]
    assert client.get(API, {"ordering": "nonsense"}).status_code == 400

    patch(client, plain, notes="For the <b>grant</b>, 100%")
    assert on_page(client, q="GRANT cross") == in_api(client, search="GRANT cross") == ["plain"]
    assert on_page(client, q="grant ridge") == on_page(client, q="gr_nt") == []
    assert "&lt;b&gt;grant" in client.get(LIST).text

    answer = client.post(f"{LIST}archive/", {"selected": [plain.pk], "next": "//elsewhere.invalid/"})
    assert answer.url == LIST
    assert on_page(client) == in_api(client, archived="false") == ["Damped"]
    assert on_page(client, show="archived") == ["plain"]
    assert on_page(client, show="all") == in_api(client) == ["Damped", "plain"]
    assert patch(client, plain, name="kept").json()["archived"]
    client.post(f"{LIST}archive/", {"selected": [plain.pk], "restore": 1})
    assert on_page(client) == ["Damped", "kept"]
    assert {"archived", "restored", "renamed"} <= set(study.events.values_list("verb", flat=True))


def test_two_selected_experiments_get_a_paired_verdict(pair, client):
    plain, damped = pair
    answer = client.post(f"{LIST}compare/", {"selected": [damped.pk, plain.pk]})
    assert answer.url == f"{LIST}{plain.pk}/compare/?with={damped.pk}"
    assert "You selected 1" in client.post(f"{LIST}compare/", {"selected": [plain.pk]}, follow=True).text
    compared = client.get(f"{API}{plain.pk}/compare/", {"with": damped.pk}).json()
    assert compared["paired"]
    assert [name.split(",")[0] for name in compared["verdict"]["best"]] == ["linear"]
    assert {"metrics", "metric", "keys", "rows", "simulated"} <= compared.keys()


def test_a_new_name_follows_the_experiment_and_changes_no_result(study, run, finish, client):
    experiment = run()
    address = f"{LIST}{experiment.pk}/about/"
    assert "Worth keeping" in client.post(address, {"name": " ", "notes": "Worth keeping"}).text
    for body in ({"name": "a\x07b"}, {"name": "x" * 201}, {"settings": "{}"}):
        assert patch(client, experiment, **body).status_code == 400
    client.post(address, {"name": " Final  mix ", "notes": "one\r\ntwo"})
    renamed = study.experiments.get()
    assert (renamed.name, renamed.spec.name, renamed.notes) == ("Final mix", "Final mix", "one\ntwo")
    again = finish(services.run_again(renamed, None))
    assert again.name == "Final mix"
    assert services.reproduces_original(again)


def test_the_upgrade_scores_experiments_that_are_already_finished(study, run):
    experiment = run()
    study.experiments.update(score_uv=None, score_of="")
    migration = import_module("studyhub.experiments.migrations.0003_notes_and_score")
    migration.score_finished_experiments(apps, SimpleNamespace(connection=connection))
    assert study.experiments.get().score_uv == experiment.score_uv > 0


def test_a_validation_is_listed_with_its_model_s_score_and_not_a_baseline_s(study, run):
    poor = Transformation.from_weights(["I", "II", "V2"], ["V3"], [[0], [0], [-1]]).with_card(name="Poor")
    add_matrix(study, None, poor, "A test")
    experiment = run(protocol="fixed-matrix", matrix="Poor", validation=True)
    assert "least squares" in report_of(experiment).best and "Poor (v1)" not in report_of(experiment).best
    assert experiment.score_of.startswith("Poor")
