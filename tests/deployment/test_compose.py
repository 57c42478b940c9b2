import re
import subprocess
import sys

import pytest

from tests.deployment.compose import FILE, SERVICES
from tests.deployment.install import Install
from tests.deployment.processes import ROOT, free_port, listening, until

pytestmark = pytest.mark.deployment


def test_the_file_meets_the_compose_specification():
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", FILE]
    checked = subprocess.run(command, capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout


def test_only_the_site_is_published_and_only_to_its_host():
    published = {name: service["ports"] for name, service in SERVICES.items() if "ports" in service}
    assert published == {"web": ["127.0.0.1:${STUDYHUB_PORT:-8000}:8000"]}


def test_every_setting_reaches_the_containers():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "studyhub").glob("*.py"))
    read = set(re.findall(r"""["'](STUDYHUB_[A-Z0-9_]+)["']""", source))
    passed = {name.removesuffix("_FILE") for name in SERVICES["web"]["environment"]}
    # Compose itself reads the number of workers, and debugging is not for a server.
    assert read - passed == {"STUDYHUB_WORKERS", "STUDYHUB_DEBUG"}


def test_the_image_is_not_root_and_gets_the_files_that_it_copies():
    dockerfile = (ROOT / "Dockerfile").read_text(encoding="utf-8")
    assert re.findall(r"^USER (.+)", dockerfile, re.M) == ["10001"]
    copied = {name for line in re.findall(r"^COPY (.+) \S+$", dockerfile, re.M) for name in line.split()}
    assert copied == set(re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(encoding="utf-8"), re.M))
    assert [name for name in copied if not (ROOT / name).exists()] == []


@pytest.mark.parametrize(
    "service", [name for name, each in SERVICES.items() if each.get("restart", "no") != "no"]
)
def test_each_lasting_service_passes_its_health_check(celery, service):
    until(lambda: celery.healthy(service), service)


def test_commands_hand_their_work_to_celery(celery, slug, archive, undisturbed):
    celery.run("ingest", slug, archive)
    assert celery.call("contents", slug) == undisturbed.contents
    for name, spec in undisturbed.specs.items():
        assert celery.run("experiment", slug, spec)["rows"] == undisturbed.rows[name]
        done = f"Job {celery.call('latest_job', slug)} (experiment) done"
        assert any(
            done in each.output() for each in celery.processes["worker"] + celery.processes["quick-worker"]
        )


def test_gunicorn_serves_pages_with_their_scripts(celery):
    browser = celery.browser()
    page = browser.get(celery.url)
    assert "default-src 'self'" in page.headers["Content-Security-Policy"]
    assets = re.findall(r'"(/static/[^"]+)"', page.text)
    assert any("plotly" in asset for asset in assets)
    assert {browser.get(celery.url + asset).status_code for asset in assets} == {200}
    assert re.search(r"GET / \d{3} \d+ ms", celery.processes["web"][0].output())


def test_behind_a_tls_proxy(tmp_path):
    port = free_port()
    with Install(tmp_path, STUDYHUB_URL="https://studyhub.example.org") as site:
        site.call("study", "any")
        site.start("web", "gunicorn", "studyhub.wsgi", f"--bind=127.0.0.1:{port}")
        until(lambda: listening(port), "gunicorn")

        def get(path, **headers):
            return site.browser().get(
                f"http://127.0.0.1:{port}{path}", headers=headers, allow_redirects=False
            )

        assert get("/readyz").status_code == 200
        assert get("/").headers["Location"] == "https://studyhub.example.org/"
        proxied = {"X-Forwarded-Proto": "https"}
        page = get("/studies/any/", Host="studyhub.example.org", **proxied)
        assert page.status_code == 200
        assert "max-age=31536000" in page.headers["Strict-Transport-Security"]
        assert "Secure" in page.headers["Set-Cookie"]
        assert get("/", Host="other.example.org", **proxied).status_code == 400
