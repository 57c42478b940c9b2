import json
import re
from html import unescape

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.urls import reverse

from studyhub.experiments import exports
from studyhub.matrices.services import add_matrix
from studyhub.studies.models import Membership, Study
from tests.support.importing import fill
from transforms import load

LIMIT = '[[limit]]\nmetric = "mean_rmse"\nlead = "V3"\nat_most = {}\n'
PAGE = reverse("experiments:validate", args=["trial"])


@pytest.fixture(autouse=True)
def recordings(study):
    return fill(study, 12)


@pytest.fixture
def foreign(db):
    other = Study.objects.create(slug="other", name="Other")
    return add_matrix(other, None, load("ptbxl-balanced").with_card(name="Theirs"), "A test")


def test_the_command_exits_3_unless_every_limit_is_met(study, recordings, tmp_path, capsys):
    limits, report = tmp_path / "limits.toml", tmp_path / "report.html"
    model = load("ptbxl-balanced").with_card(name="Mine").save(tmp_path / "mine.npz")
    study.recordings.filter(pk=recordings[0].pk).update(status="held")
    study.advance_revision()
    limits.write_text(LIMIT.format(1))
    with pytest.raises(SystemExit, match=r"^3$"):
        call_command("validate", "trial", model, "--limits", limits, "--out", report, "--json")
    printed = json.loads(capsys.readouterr().out)
    assert printed.keys() >= {"id", "rows", "verdict", "passed", "limits"}
    assert (printed["passed"], printed["limits"][0]["status"]) == (False, "failed")
    assert "Left out: held for review" in report.read_text("utf-8")

    limits.write_text(LIMIT.format(5000))
    call_command("validate", "trial", "Mine", "--limits", limits)
    assert re.search(r"^met +Mean RMSE \(µV\) at most 5000, in V3", capsys.readouterr().out, re.M)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["mine.json", "--limits", "typo.toml"], "did you mean mean_rmse"),
        (["mine.json", "--limits", "absent.toml"], "cannot be opened"),
        (["mine.json", "--out", "report.pdf"], "name a .html file"),
        (["mine.json", "--basis", "I,II"], "always reads"),
        (["absent.json"], "is not a file, a matrix in the library of trial, or a built-in"),
        (["ptbxl-balanced", "--training-folds", "1-8"], "for a model in a file"),
    ],
)
def test_a_refused_command_leaves_nothing_behind(study, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    load("ptbxl-balanced").save("mine.json")
    (tmp_path / "typo.toml").write_text(LIMIT.format(1).replace("rmse", "rmes"))
    with pytest.raises(CommandError, match=message):
        call_command("validate", "trial", *arguments)
    assert not study.experiments.exists() and not study.matrices.exists()


def test_the_form_validates_another_studys_matrix_and_counts_lead_to_subjects(
    study, foreign, owner, client, finish
):
    Membership.objects.create(study=foreign.study, user=owner, role="viewer")
    page = client.get(PAGE, {"matrix": foreign.pk, "from": "other"}).text
    assert "12 subjects" in page and "will be copied" in page
    form = {"model": f"other/{foreign.pk}", "limit1-metric": "r_slope", "limit1-group": "Each sex", "run": 1}
    assert "needs both a measure and a value" in client.post(PAGE, form).text
    assert not study.matrices.exists()

    form |= {"limit1-side": "at_least", "limit1-value": 0.5}
    client.post(PAGE, form | {"file": SimpleUploadedFile("limits.toml", LIMIT.format(250).encode())})
    experiment = finish(study.experiments.get())
    assert study.matrices.get().checksum == foreign.checksum
    report = exports.report_of(experiment)
    assert [(x.metric, x.groups) for x in report.limits] == [
        ("r_slope", ["female", "male"]),
        ("mean_rmse", ["all"]),
    ]
    copy = client.get(reverse("experiments:configure", args=["trial"]), {"copy": experiment.pk})
    assert "r_slope" in copy.text

    findings = client.get(reverse("experiments:tab", args=["trial", experiment.pk, "clinical-findings"])).text
    address, count = re.search(r'href="([^"]*among=[^"]*)">(\d+)<', findings).groups()
    listed = client.get(unescape(address)).text
    traces = re.findall(r'href="([^"]*/traces/[^"]*)"', listed)
    assert len(traces) == int(count)
    assert f"1 of {count}" in client.get(unescape(traces[0])).text


def test_a_matrix_of_a_study_that_the_user_cannot_see_is_neither_offered_nor_run(
    study, foreign, owner, client
):
    body = {"study": "trial", "matrix": str(foreign.pk), "matrix_study": "other"}
    answers = [
        client.get(PAGE, {"matrix": foreign.pk, "from": "other"}),
        client.post(PAGE, {"model": f"other/{foreign.pk}", "run": 1}),
        client.post("/api/v1/validations/", body, "application/json"),
    ]
    assert all("not one of your studies" in each.text and "Theirs" not in each.text for each in answers)
    assert not study.experiments.exists()


def test_the_api_starts_a_validation_for_an_analyst_only(study, member, client, finish):
    def post(role, **keys):
        client.force_login(member(role))
        return client.post(
            "/api/v1/validations/", {"study": "trial", "matrix": "ptbxl-balanced"} | keys, "application/json"
        )

    assert post("viewer").status_code == 403
    assert (
        "limit 1: groups"
        in post("analyst", limits=[{"metric": "mean_rmse", "groups": ["x"], "at_most": 1}]).text
    )
    started = post("analyst", limits_toml=LIMIT.format(5000), targets=["V3"])
    assert started.status_code == 202
    assert finish(study.experiments.get()).score_of == "ptbxl-balanced, QRST"
    results = client.get(f"/api/v1/experiments/{started.json()['id']}/results/").json()
    assert results["passed"] is True
    assert {row["lead"] for row in results["rows"] if row["metric"] == "mean_rmse"} == {"V3"}
