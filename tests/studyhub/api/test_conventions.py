from pathlib import Path

import pytest
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext
from rest_framework.test import APIClient
from rest_framework.throttling import UserRateThrottle

from studyhub.api_urls import router
from studyhub.cohorts.services import create_training_set
from studyhub.experiments.services import start
from studyhub.jobs.waiting import wait
from tests.support.importing import fill
from transforms.protocols.registry import parse_spec

SCHEMA = Path(__file__).parents[3] / "docs" / "openapi.yaml"


def error(response):
    body = response.json()["error"]
    assert body.keys() == {"code", "message", "fields"}
    return response.status_code, body["code"]


def test_the_committed_schema_is_current_and_has_no_warnings(db, tmp_path):
    call_command("spectacular", "--fail-on-warn", "--validate", "--file", tmp_path / "now.yaml")
    assert (tmp_path / "now.yaml").read_text("utf-8") == SCHEMA.read_text("utf-8"), (
        "run: studyhub spectacular --file docs/openapi.yaml"
    )


def test_every_error_has_one_shape(api):
    assert error(APIClient().get("/api/v1/studies/")) == (401, "not_authenticated")
    assert error(api.get("/api/v1/studies/none/")) == (404, "not_found")
    assert error(api.get("/api/v1/nothing/")) == (404, "not_found")
    assert error(api.delete("/api/v1/studies/trial/")) == (405, "method_not_allowed")
    for broken in ("{", "[" * 100_000):
        assert error(api.post("/api/v1/studies/", broken, content_type="application/json")) == (
            400,
            "parse_error",
        )
    assert error(api.post("/api/v1/training-sets/", {"study": "trial"}, format="json")) == (400, "refused")
    misspelt = api.post("/api/v1/training-sets/", {"study": "trial", "sead": 2}, format="json")
    assert error(misspelt) == (400, "invalid")
    assert "seed" in misspelt.json()["error"]["fields"]["sead"][0]


def test_a_revoked_token_stops_working(api, member):
    assert api.get("/api/v1/studies/").json()["results"][0]["slug"] == "trial"
    member("owner").api_tokens.all().delete()
    assert error(api.get("/api/v1/studies/")) == (401, "authentication_failed")


def test_a_browser_session_cannot_write_without_its_csrf_token(member):
    client = APIClient(enforce_csrf_checks=True)
    client.force_login(member("owner"))
    assert client.get("/api/v1/studies/").status_code == 200
    assert error(client.post("/api/v1/studies/", {"name": "Forged"})) == (403, "permission_denied")


def test_the_rate_limit(api, monkeypatch):
    monkeypatch.setitem(UserRateThrottle.THROTTLE_RATES, "user", "2/minute")
    responses = [api.get("/api/v1/jobs/") for _ in range(3)]
    assert [each.status_code for each in responses] == [200, 200, 429]
    assert error(responses[-1]) == (429, "throttled")
    assert 0 < int(responses[-1]["Retry-After"]) <= 60


@pytest.mark.parametrize("text", ["\0", "\ud800"])
def test_text_that_no_database_takes_is_refused(api, study, text):
    fill(study, 4)
    spec = {"protocol": "hold-out", "methods": [{"name": "linear"}], "classes": {f"a{text}": {"any": ["x"]}}}
    body = {"study": "trial", "spec": spec}
    assert error(api.post("/api/v1/experiments/", body, format="json")) == (400, "refused")


def test_queries_of_lists_do_not_grow(api, study):
    def queries(subjects):
        fill(study, subjects)
        for seed in range(subjects // 8):
            create_training_set(study, None, "", counts={"normal": 2})
            wait(start(study, None, parse_spec({"protocol": "hold-out", "seed": seed})).job)
        with CaptureQueriesContext(connection) as captured:
            lists = [prefix for prefix, view, _ in router.registry if hasattr(view, "list")]
            assert {api.get(f"/api/v1/{prefix}/").status_code for prefix in lists} == {200}
        return len(captured)

    api.get("/api/v1/")
    assert queries(8) == queries(16)
