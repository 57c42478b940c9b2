"""Release 1.0.0, run from the repository's history, makes a home that today's code then takes over."""

import io
import re
import shlex
import shutil
import subprocess
import sys
import tarfile

import pytest
import requests

import transforms
from studyhub.experiments.models import OLDER_RULE
from tests.deployment.install import Install
from tests.deployment.processes import ROOT, until
from tests.support.records import write_records, zipped
from tests.support.searching import links_below

pytestmark = pytest.mark.deployment

COMMIT = "12b7226"
COLLECTIONS = [
    *("studies", "members", "invitations", "audit-events", "imports", "recordings", "subjects"),
    *("classes", "layouts", "training-sets", "experiments", "jobs", "matrices"),
]
SMALL_DEMO = """
from studyhub.operations import demo
demo._SUBJECTS, demo._WITH_MORE_RECORDINGS, demo._MAPS, demo._FOLDS = 32, 8, 8, 2
demo._TRAINING_SETS = {"Balanced": {"normal": 4, "LVH": 4}}
demo.demo_study(print)
"""
#: Commands from the manual of 1.0.0 that its tutorial does not have.
OTHER_COMMANDS = """
studyhub simulate maps --subjects 2 --seed 3 --maps --json
studyhub simulate pairs --subjects 2 --paired --follow-up --frank --json
studyhub ingest ward records/ --labels labels.csv --json
studyhub describe records/sim-0-0001.hea --json
studyhub experiment patch-firmware training-set-composition --report report.html --json
studyhub derive kors-regression records/sim-0-0001.hea --out derived.edf --with-basis
studyhub signin --json
studyhub verify --remove-unused --json
studyhub restore ptbxl.zip --replace --json
studyhub migrate
"""


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    """The folder with the source and manual of 1.0.0."""
    folder = tmp_path_factory.mktemp("release")
    archived = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, capture_output=True)
    assert archived.returncode == 0, "This test needs the whole history: git fetch --unshallow"
    with tarfile.open(fileobj=io.BytesIO(archived.stdout)) as archive:
        archive.extractall(folder, filter="data")
    return folder


def install_of(source, folder, **settings):
    return Install(folder, PYTHONPATH=source, DJANGO_SETTINGS_MODULE="studyhub.settings", **settings)


def blocks(release, page, language):
    return "".join(
        re.findall(rf"```{language}\n(.*?)```", (release / "docs" / page).read_text("utf-8"), re.S)
    )


def signed_in(site):
    """A browser that also holds an API token."""
    browser = requests.Session()
    browser.trust_env = False
    browser.get(site.run("signin", "--url", site.url)["link"])
    form = {"name": "Script", "csrfmiddlewaretoken": browser.cookies["csrftoken"]}
    browser.token = re.search(r"sh_[\w-]{30,}", browser.post(f"{site.url}/account/", form).text)[0]
    return browser


def call(site, browser, route, method="GET", **options):
    headers = {"Authorization": f"Bearer {browser.token}"}
    response = browser.request(method, f"{site.url}/api/v1/{route}", headers=headers, **options)
    assert response.ok, (route, response.text)
    return response


def run_api_script(release, site, browser):
    records = write_records(site.folder / "records", 40)
    labels = (records / "labels.csv").rename(site.folder / "labels.csv")
    script = [sys.executable, "-c", blocks(release, "api.md", "python"), zipped(records), labels]
    return site.execute(*script, STUDYHUB_URL=site.url, STUDYHUB_TOKEN=browser.token).stdout


def everything(site, browser):
    """Route -> what the API answers, for all that the install holds."""
    found = {name: call(site, browser, f"{name}/?page_size=1000").json()["results"] for name in COLLECTIONS}
    for each in found["experiments"]:
        route = f"experiments/{each['id']}/results/"
        found[route] = call(site, browser, route).json()["rows"]
    for each in found["matrices"]:
        route = f"matrices/{each['id']}/export/?format=json"
        found[route] = call(site, browser, route).json()
    for each in found["training-sets"]:
        route = f"training-sets/{each['id']}/members/"
        found[route] = call(site, browser, route).text
    for each in [each for each in found["recordings"] if each["status"] != "withdrawn"][::40]:
        route = f"recordings/{each['id']}/signal/"
        found[route] = call(site, browser, route).text
    return found


def losses(old, new, path=""):
    """The places at which ``new`` lacks something of ``old``, or says otherwise. It may have more keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [place for key in old for place in losses(old[key], new.get(key, ...), f"{path}/{key}")]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [place for pair in zip(old, new, strict=True) for place in losses(*pair, path)]
    return [] if old == new else [f"{path}: {old!r:.150} became {new!r:.150}"]


@pytest.fixture(scope="module")
def left_behind(release, tmp_path_factory):
    """The demo with every template run, and a study made through the API, from which one subject withdrew."""
    with install_of(release, tmp_path_factory.mktemp("old"), STUDYHUB_WORKERS=2) as site:
        assert site.execute("studyhub", "--version").stdout == "StudyHub 1.0.0\n"
        site.execute("studyhub", "migrate")
        site.execute("studyhub", "shell", "--command", SMALL_DEMO)
        browser = signed_in(site.serve())
        run_api_script(release, site, browser)
        call(site, browser, "invitations/", "POST", json={"study": "demo", "role": "viewer"})
        subjects = call(site, browser, "subjects/?study=patch-firmware").json()["results"]
        # One of the class MI, whom the script's training set does not hold.
        gone = next(each for each in subjects if each["pseudonym"] == "sim-0-0004")
        call(site, browser, f"subjects/{gone['id']}/withdraw/", "POST")
        site.server.stop()
        site.run("backup", "backup.zip")
        return site.folder


def broken_pages(site, browser, address):
    """Of a page, its tabs, and the exports and fragments that they link, those that do not open."""
    waiting, kinds, broken = [address], set(), []
    for link in waiting:
        page = browser.get(site.url + link)
        if page.status_code != 200 or "No traces:" in page.text:
            broken.append(link)
        for below in links_below(address, page.text) if link == address or "/tab/" in link else ():
            if (kind := re.sub(r"=[^&]*", "", below)) not in kinds:
                kinds.add(kind)
                waiting.append(below)
    return broken


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_a_whole_home_upgrades_in_place(database, release, left_behind, tmp_path, request):
    settings = {"STUDYHUB_WORKERS": 1}
    shutil.copytree(left_behind / "home", tmp_path / "home")
    if database == "postgresql":
        settings["DATABASE_URL"] = request.getfixturevalue("celery").postgres.create("first_release")
    with install_of(release, tmp_path, **settings) as old:
        if database == "postgresql":
            old.run("restore", left_behind / "backup.zip")
        browser = signed_in(old.serve())
        before = everything(old, browser)
        old.server.stop()
    (tmp_path / "serve.log").unlink()

    with install_of(ROOT, tmp_path, **settings) as site:
        if database == "postgresql":
            assert "run 'studyhub migrate'" in site.run("verify", status=1)
            site.execute("studyhub", "migrate")
        after = everything(site.serve(), browser)
        # The downloads above were logged.
        after["audit-events"] = after["audit-events"][-len(before["audit-events"]) :]
        for each in after["experiments"]:
            each["headline"] = each["headline"].removeprefix(f"{OLDER_RULE} ")
        lost = losses(before, after)
        assert not lost, "\n".join(lost)
        assert len(before["experiments"]) == 13 and not site.run("verify")["faults"]
        addresses = [
            f"/studies/{row['study']}/{name}/{row['id']}/"
            for name, step in {"experiments": 1, "training-sets": 1, "matrices": 5, "recordings": 40}.items()
            for row in before[name][::step]
        ]
        assert [link for address in addresses for link in broken_pages(site, browser, address)] == []
        for page in ("", "recordings/", "classes/", "training-sets/new/", "experiments/", "matrices/"):
            assert browser.get(f"{site.url}/studies/demo/{page}").status_code == 200, page

        # The studies go on: old files are recognised, and every old experiment runs again.
        again = site.run("ingest", "patch-firmware", left_behind / "records.zip")
        assert (again["imported"], again["duplicates"]) == (0, 39)
        for each in before["experiments"]:
            call(site, browser, f"experiments/{each['id']}/run-again/", "POST")

        def jobs():
            return call(site, browser, "jobs/").json()["results"]

        until(lambda: not any(job["active"] for job in jobs()), "the second runs")
        assert [job for job in jobs() if job["state"] != "done"] == []
        assert "Traceback" not in site.logs()


def test_its_documented_script_and_commands_still_run(release, shared, tmp_path):
    """The shared part of PTB-XL stands in for the download."""
    shutil.copytree(shared / "data/ptb-xl", tmp_path / "ptb-xl")
    (tmp_path / "mix.toml").write_text(blocks(release, "tutorial.md", "toml"), encoding="utf-8")
    with install_of(ROOT, tmp_path, STUDYHUB_WORKERS=2) as site:
        printed = run_api_script(release, site, signed_in(site.serve()))
        assert printed.startswith("Rejected: []\n") and "#ifndef" in (tmp_path / "matrix.h").read_text(
            "utf-8"
        )
        assert transforms.load(tmp_path / "matrix.json").card.training_mix == {
            "normal": 8,
            "LVH": 8,
            "RBBB": 8,
        }
        site.server.stop()

        for line in (blocks(release, "tutorial.md", "sh") + OTHER_COMMANDS.lstrip()).splitlines():
            if line.split()[1] not in ("download", "serve"):
                site.execute(*shlex.split(line))
        assert "--per-class" in site.execute("studyhub", "download", "--help").stdout
        assert transforms.read(tmp_path / "derived.csv").derived == ("V1", "V3", "V4", "V6")
        script = blocks(release, "tutorial.md", "python")
        assert site.execute(sys.executable, "-c", script).stdout == "11 beats; V1, V3, V4, V6 derived\n"
