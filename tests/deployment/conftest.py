import re
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.deployment.compose import Compose
from tests.deployment.install import Install
from tests.support.records import write_records, zipped

RECORDS = 80
SPECS = Path(__file__).parent / "specs"


@pytest.fixture(scope="session")
def archive(tmp_path_factory):
    """A zip of simulated WFDB records with their labels: enough for an import of several parts."""
    return zipped(write_records(tmp_path_factory.mktemp("records"), RECORDS))


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory, archive):
    """What one process, left alone on SQLite, makes of the archive and the specs."""
    folder = tmp_path_factory.mktemp("undisturbed")
    with Install(folder, STUDYHUB_WORKERS=1) as install:
        assert install.run("ingest", "calm", archive)["imported"] == RECORDS
        specs = {name: SPECS / f"{name}.toml" for name in ("quick", "slow")}
        rows = {name: install.run("experiment", "calm", spec)["rows"] for name, spec in specs.items()}
        contents = install.call("contents", "calm")
        assert all(rows.values()) and contents["moments"] and not contents["faulty files"]
        install.run("backup", folder / "backup.zip")
        return SimpleNamespace(contents=contents, specs=specs, rows=rows, backup=folder / "backup.zip")


@pytest.fixture(scope="session")
def _built_in(tmp_path_factory):
    with Install(
        tmp_path_factory.mktemp("built-in"), STUDYHUB_WORKERS=2, STUDYHUB_LEASE_SECONDS=8
    ) as install:
        yield install.serve()


@pytest.fixture(scope="session")
def _celery(tmp_path_factory):
    with Compose(tmp_path_factory.mktemp("compose")) as install:
        yield install.up()


@pytest.fixture
def built_in(_built_in):
    """``studyhub serve`` on SQLite, with a short lease."""
    yield _built_in
    _built_in.release()


@pytest.fixture
def celery(_celery):
    """Everything in docker-compose.yml, with its default settings."""
    yield _celery
    _celery.release()
    for service in ("redis", "postgres", "worker"):
        for process in _celery.processes[service]:
            if process.popen.poll() is not None:
                process.start()


@pytest.fixture(params=["built_in", "celery"])
def site(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def slug(request):
    """Tests share an install, each with a study of its own."""
    return re.sub("[^a-z]+", "-", request.node.name)[-45:].strip("-")


@pytest.fixture
def start(archive, undisturbed, slug):
    """start(site, "import" or "experiment", trap) gives the job, and a check of its outcome."""

    def start(site, work, trap=None):
        if work == "experiment":
            site.finish(site.call("start_import", slug, archive))
        if trap:
            site.set_trap(trap)
        if work == "import":
            job = site.call("start_import", slug, archive)
        else:
            job = site.call("start_experiment", slug, undisturbed.specs["slow"])

        def check():
            ended = site.finish(job)
            if work == "import":
                assert (ended["result"]["imported"], ended["result"]["duplicates"]) == (RECORDS, 0)
                assert site.call("contents", slug) == undisturbed.contents
            else:
                assert site.call("rows", job) == undisturbed.rows["slow"]
                assert site.call("matrices", slug) == 1
            return ended

        return job, check

    return start
