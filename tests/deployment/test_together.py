"""Several people and jobs at once."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.deployment.install import Install, act
from tests.deployment.processes import until

pytestmark = pytest.mark.deployment

WAIT = "from studyhub.jobs.waiting import wait; wait"


def test_two_people_import_the_same_files(site, slug, archive, undisturbed):
    site.call("study", slug)
    browsers = [site.browser(name) for name in ("one", "other")]
    with ThreadPoolExecutor() as threads:
        jobs = list(threads.map(lambda browser: site.upload(slug, archive, browser), browsers))
    results = [site.finish(job)["result"] for job in jobs]
    for outcome in ("imported", "duplicates"):
        assert sum(result[outcome] for result in results) == len(undisturbed.contents["recordings"])
    assert site.call("contents", slug) == undisturbed.contents


def test_curation_during_a_run(site, start, slug):
    _, check = start(site, "experiment", "computed")
    site.caught()
    assert site.call("exclude", slug, 30) == 30
    assert site.call("relabel", slug, "LVH")
    site.release()
    page = f"{site.url}/studies/{slug}/experiments/{check()['result']['experiment']}/"
    assert "been changed since" in site.browser().get(page).text


def test_an_import_gives_way_to_pages(site, start):
    _, check = start(site, "import", "computed")
    assert os.getpriority(os.PRIO_PROCESS, site.caught()) >= 10
    site.release()
    check()


def test_a_long_job_does_not_starve_a_quick_one(site, slug, archive, undisturbed):
    site.finish(site.call("start_import", slug, archive))
    long = site.call("start_task", slug, "endless", {"parts": 50, "reports": True})
    try:
        until(lambda: len({step["worker"] for step in site.call("running", long)}) == 2, "both workers")
        quick = site.call("start_experiment", slug, undisturbed.specs["quick"])
        site.finish(quick)
        assert site.call("rows", quick) == undisturbed.rows["quick"]
        assert site.call("job", long)["state"] == "running"
    finally:
        site.browser().post(f"{site.url}/studies/{slug}/jobs/{long}/cancel/")


def test_concurrent_writes_on_sqlite(built_in, slug, archive, undisturbed):
    site, codes = built_in, [f"C{n}" for n in range(45)]
    site.finish(site.call("start_import", slug, archive))
    callers = [site.new_caller() for _ in range(3)]
    for caller in callers:
        caller.submit(act, "study", slug).result()
    command = site.start("ingest", "studyhub", "ingest", f"{slug}-command", archive)
    upload = site.upload(f"{slug}-page", archive)
    # Each reads the same rows, adds its code and writes them back, so a lost update would show.
    writes = [callers[n % 3].submit(act, "relabel", slug, code) for n, code in enumerate(codes)]
    assert {write.result() for write in writes} == {len(undisturbed.contents["recordings"])}
    assert command.popen.wait() == 0, command.output()
    site.finish(upload)
    for other in ("command", "page"):
        assert site.call("contents", f"{slug}-{other}") == undisturbed.contents
    assert all(set(codes) <= set(row[4].split(";")) for row in site.call("contents", slug)["recordings"])


def test_a_waiting_command_gets_help_and_can_be_interrupted(tmp_path, slug):
    with Install(tmp_path, STUDYHUB_WORKERS=2) as site:
        job = site.call("start_task", slug, "naps")
        command = site.start("wait", "studyhub", "shell", "-c", f"{WAIT}(Job.objects.get())")
        until(lambda: len({step["worker"] for step in site.call("running", job)}) == 2, "a helper")
        assert command.stop(signal.SIGINT) == 130
        assert command.output().endswith("Interrupted.\n")
        assert site.call("job", job)["state"] == "cancelled"
