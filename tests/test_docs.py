"""The manual's commands and scripts run, and its links lead somewhere."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import requests

import transforms
from tests.support.records import write_records, zipped
from tests.support.running import Site
from transforms.protocols.registry import read_spec

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.S)


def python(site, script, *arguments, **variables):
    command, environment = [sys.executable, "-c", script, *arguments], site.environment | variables
    done = subprocess.run(command, cwd=site.folder, env=environment, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stdout


def has_numbers_of(shown, printed):
    """Whether every number that the manual shows was printed, and in that order."""
    wanted, found = (re.findall(r"\d+(?:[.,]\d+)*", text) for text in (shown, printed))
    remaining = iter(found)
    return bool(wanted) and all(number in remaining for number in wanted)


def add_classes(site):
    with site.served() as link, requests.Session() as browser:
        browser.trust_env = False
        browser.get(link)
        page = browser.get(f"{site.url}/studies/ptbxl/classes/").text
        form = re.search(r'<form class="card"[^>]*action="([^"]+)".*?Add SCP-ECG classes', page, re.S)
        names = re.findall(r'name="names" value="([^"]+)" checked', form[0])
        assert names == ["normal", "LVH", "RBBB"]
        data = {"preset": "scp", "names": names, "csrfmiddlewaretoken": browser.cookies["csrftoken"]}
        browser.post(site.url + form[1], data).raise_for_status()


@pytest.mark.manual
def test_the_tutorial_prints_what_it_shows(shared, tmp_path):
    """The shared part of PTB-XL stands in for the download, which has tests of its own."""
    site, printed = Site(tmp_path), []
    for name, text in zip(("mix", "methods", "limits"), blocks("tutorial.md", "toml"), strict=True):
        (tmp_path / f"{name}.toml").write_text(text, encoding="utf-8")
    for line in "".join(blocks("tutorial.md", "sh")).splitlines():
        _, command, *arguments = shlex.split(line)
        if command == "download":
            shutil.copytree(shared / "data/ptb-xl-100hz", tmp_path / "ptb-xl")
            shutil.copy(shared / "data/labels/ptb-xl-100hz.csv", tmp_path / "ptb-xl/labels.csv")
        elif command == "serve":
            add_classes(site)
            (tmp_path / "ptb-xl/records500").symlink_to(shared / "data/ptb-xl/records500")
        else:
            process = site.start(command, *arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
            printed.append(process.communicate()[0])
            assert process.returncode == (3 if command == "validate" else 0), printed[-1]
    for shown, actual in zip(blocks("tutorial.md", "text"), printed[:-1], strict=True):
        assert has_numbers_of(shown, actual), actual
    assert transforms.read(tmp_path / "derived.csv").derived == ("V1", "V3", "V4", "V6")


@pytest.mark.manual
def test_the_python_page(shared, tmp_path):
    (tmp_path / "ptb-xl").symlink_to(shared / "data/ptb-xl")
    printed = python(Site(tmp_path), "\n".join(blocks("python.md", "python")))
    assert printed.count("95% interval") >= 2
    assert transforms.load(tmp_path / "matrix.json").card.training_mix == {"normal": 15, "LVH": 5}


def test_the_python_page_names_every_public_function():
    page = (ROOT / "docs/python.md").read_text("utf-8")
    assert [name for name in transforms.__all__ if f"`{name}`" not in page] == ["__version__"]


@pytest.mark.manual
@pytest.mark.parametrize("simulated", [False, True])
def test_the_example_notebook(simulated, shared, tmp_path):
    import nbformat
    from nbclient import NotebookClient

    if not simulated:
        (tmp_path / "ptb-xl").symlink_to(shared / "data/ptb-xl")
    notebook = nbformat.read(ROOT / "examples/own-model.ipynb", as_version=4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    shown = [output.get("data", {}) for output in outputs]
    results = [each["text/plain"] for each in shown if each.get("text/plain", "").startswith("<Results")]
    assert [", simulated." in each for each in results] == [simulated] * 4
    assert sum("application/vnd.plotly.v1+json" in each for each in shown) == 5
    printed = "".join(output.get("text", "") for output in outputs)
    assert "Passed: False" in printed and "Warning" not in printed
    assert "from_neighbours" in (tmp_path / "report.html").read_text("utf-8")


def test_the_api_script_goes_from_upload_to_matrix(tmp_path):
    site, records = Site(tmp_path), write_records(tmp_path / "records", 40)
    labels = (records / "labels.csv").rename(tmp_path / "labels.csv")
    with site.served() as link, requests.Session() as browser:
        browser.trust_env = False
        browser.get(link)
        form = {"name": "Script", "csrfmiddlewaretoken": browser.cookies["csrftoken"]}
        token = re.search(r"sh_[\w-]{30,}", browser.post(f"{site.url}/account/", form).text)[0]
        variables = {"STUDYHUB_URL": site.url, "STUDYHUB_TOKEN": token}
        printed = python(site, *blocks("api.md", "python"), zipped(records), labels, **variables)
    assert printed.startswith("Rejected: []\nThe mean RMSE")
    assert transforms.load(tmp_path / "matrix.json").card.training_mix == {"normal": 8, "LVH": 8, "RBBB": 8}
    assert "#ifndef" in (tmp_path / "matrix.h").read_text("utf-8")


def test_the_example_spec_is_valid():
    (text,) = blocks("experiments.md", "toml")
    assert len(read_spec(text.encode(), "example.toml").methods) == 2


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
