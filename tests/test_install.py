"""The package as users get it, in clean environments outside the checkout."""

import json
import re
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest
import requests

from tests.support.running import Site

pytestmark = pytest.mark.install
ROOT = Path(__file__).resolve().parents[1]


def run(*command):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--outdir", folder, ROOT)
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_every_file_of_the_two_packages_and_the_templates(wheel):
    tracked = run("git", "-C", ROOT, "ls-files", "studyhub", "transforms").splitlines()
    tracked += [f"studyhub/{name}" for name in run("git", "-C", ROOT, "ls-files", "templates").splitlines()]
    tracked.append("studyhub/docs/glossary.md")
    with zipfile.ZipFile(wheel) as archive:
        assert set(tracked) - set(archive.namelist()) == set()
        assert not [name for name in archive.namelist() if name.startswith("templates/")]


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_a_clean_install_runs_the_demo_and_serves_it(origin, wheel, tmp_path):
    venv.create(tmp_path / "env", with_pip=True)
    package = wheel if origin == "wheel" else f"git+{ROOT.as_uri()}"
    run(tmp_path / "env/bin/pip", "install", "--quiet", "--constraint", ROOT / "constraints.txt", package)
    site = Site(tmp_path, [tmp_path / "env/bin/studyhub"])
    with site.served("demo") as link, requests.Session() as browser:
        browser.trust_env = False
        opened = browser.get(link)
        dashboard = opened.text
        assert "95% interval" in dashboard
        assert "Left ventricular hypertrophy" in browser.get(f"{site.url}/glossary/").text
        assets = re.findall(r'"(/static/[^"]+)"', dashboard)
        assert any("plotly" in asset for asset in assets)
        assert {browser.get(site.url + asset).status_code for asset in assets} == {200}
        matrix = re.search(
            r"/studies/demo/matrices/\d+/export/", browser.get(f"{opened.url}tab/matrices/").text
        )[0]
        assert b"#ifndef" in browser.get(f"{site.url}{matrix}?format=c").content
    (tmp_path / "spec.toml").write_text('protocol = "composition"', encoding="utf-8")
    assert json.loads(site.run("experiment", "demo", "spec.toml", "--json"))["rows"]
