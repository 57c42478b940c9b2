import errno
from datetime import timedelta

import pytest
from django import db
from django.utils import timezone

from studyhub.common.errors import Refused
from studyhub.jobs import run as run_module
from studyhub.jobs import transitions
from studyhub.jobs.models import Job, Lane, Step
from studyhub.jobs.services import cancel, submit
from studyhub.jobs.waiting import JobFailed, wait
from studyhub.jobs.worker import Worker
from studyhub.studies import audit
from tests.studyhub.jobs.sample_tasks import BulkSquares, Scripted, Squares, events


@pytest.fixture
def scripted(study, monkeypatch):
    monkeypatch.setattr(run_module, "PROGRESS_EVERY_S", 0)

    def start(script, n=3):
        monkeypatch.setattr(Scripted, "script", script)
        return submit(study, None, Scripted, "Scripted", {"n": n})

    return start


def raising(error):
    def script(run, part):
        raise error

    return script


def claim():
    return transitions.claim(Step.objects.all(), "a worker")


def let_leases_end():
    Step.objects.update(heartbeat=timezone.now() - timedelta(minutes=1))
    transitions.recover(transitions.silent())


@pytest.mark.parametrize("n", [0, 1, 40])
def test_a_job_runs_each_part_once(study, n):
    job = wait(submit(study, None, Squares, "Squares", {"n": n}))
    assert (job.state, job.progress, job.result) == ("done", 1, [i * i for i in range(n)])
    assert events(study, "squared") == [str(i) for i in range(n)]
    assert events(study, "ended") == ["done"]
    assert not Step.objects.exists()


def test_results_keep_the_plans_order_whichever_part_ends_first(study):
    job = submit(study, None, Squares, "Squares", {"n": 4})
    Worker().run_next()
    for step in reversed([claim() for _ in range(4)]):
        Worker().run(step)
    assert wait(job).result == [0, 1, 4, 9]


@pytest.mark.parametrize(
    ("error", "state", "says"),
    [
        (Refused("Lead V3 is missing."), "failed", "Lead V3 is missing."),
        (Refused("a\0b\udcff"), "failed", "ab?"),
        (OSError(errno.ENOSPC, "No space left on device"), "failed", "The disk is full"),
        (db.OperationalError("database or disk is full"), "failed", "The disk is full"),
        (MemoryError(), "failed", "Gave up on part 1 after 3 attempts: it ran out of memory."),
        (db.OperationalError("gone"), "failed", "after 3 attempts: the database said 'gone'"),
        (ValueError("a slip"), "crashed", "ValueError: a slip"),
    ],
)
def test_a_job_says_why_it_did_not_finish(study, scripted, error, state, says):
    job = scripted(raising(error))
    with pytest.raises(JobFailed) as caught:
        wait(job)
    assert job.state == state
    assert says in job.error
    assert says in str(caught.value)
    assert events(study, "ended") == [state]


def test_a_save_that_fails_leaves_nothing(study, scripted):
    def save():
        audit.record(study, None, "half")
        raise Refused("No.")

    with pytest.raises(JobFailed):
        wait(scripted(lambda run, part: save))
    assert events(study, "half") == []


def test_a_faulty_clean_up_still_ends_the_job(scripted, monkeypatch):
    monkeypatch.setattr(Scripted, "ended", lambda self, job: 1 / 0)
    with pytest.raises(JobFailed, match="ZeroDivisionError"):
        wait(scripted(lambda run, part: None))


def test_a_job_of_an_unknown_kind_fails(study):
    job = submit(study, None, Squares, "Squares", {"n": 1})
    Job.objects.update(kind="from-the-future")
    with pytest.raises(JobFailed, match="cannot run jobs of the kind 'from-the-future'"):
        wait(job)


@pytest.mark.parametrize("successor_has_finished", [False, True])
def test_a_worker_that_lost_its_step_writes_nothing(study, successor_has_finished):
    job = submit(study, None, Squares, "Squares", {"n": 2})
    Worker().run_next()
    stalled = claim()
    let_leases_end()
    successor = claim()
    assert successor.pk == stalled.pk
    if successor_has_finished:
        Worker().run(successor)
    Worker().run(stalled)
    assert events(study, "squared") == (["0"] if successor_has_finished else [])
    Worker().run(successor)
    assert wait(job).result == [0, 1]
    assert events(study, "squared") == ["0", "1"]


def test_a_worker_that_lost_its_step_cannot_fail_the_job(scripted):
    job = scripted(raising(Refused("Late.")))
    Worker().run_next()
    stalled = claim()
    let_leases_end()
    Worker().run(stalled)
    job.refresh_from_db()
    assert job.state == "running"


def test_a_live_workers_step_is_left_alone(study):
    submit(study, None, Squares, "Squares", {"n": 1})
    step = claim()
    assert not Worker().run_next()
    assert transitions.held(step).exists()


def test_a_step_that_keeps_losing_its_worker_fails_the_job(study):
    job = submit(study, None, Squares, "Squares", {"n": 1})
    for _ in range(3):
        assert claim()
        let_leases_end()
    with pytest.raises(JobFailed, match="Gave up on the plan after 3 attempts: its worker died"):
        wait(job)


def test_shutting_workers_down_costs_no_attempts(study):
    job = submit(study, None, Squares, "Squares", {"n": 1})
    for _ in range(5):
        claim()
        transitions.hand_back(Step.objects.all())
    assert claim().attempts == 1
    let_leases_end()
    assert wait(job).result == [0]


def test_cancel_stops_a_part_at_its_next_report(study, scripted):
    reached = []

    def script(run, part):
        if part == 1:
            cancel(run.job, None)
        run.progress(0.5)
        reached.append(part)

    job = scripted(script)
    with pytest.raises(JobFailed, match="cancelled"):
        wait(job)
    assert reached == [0]
    assert events(study, "squared") == ["0"]
    assert events(study, "ended") == ["cancelled"]
    with pytest.raises(Refused, match="already ended"):
        cancel(job, None)


def test_ctrl_c_cancels(scripted):
    job = scripted(raising(KeyboardInterrupt()))
    with pytest.raises(KeyboardInterrupt):
        wait(job)
    assert job.state == "cancelled"


def test_progress_and_log_are_kept_as_the_job_goes(scripted):
    seen = []

    def script(run, part):
        run.progress(0.5, f"At {part}")
        run.log(f"Line {part}")
        seen.append(Job.objects.values_list("progress", "message").get())

    job = wait(scripted(script, n=2))
    assert seen == [(0.25, "At 0"), (0.75, "At 1")]
    assert [line.text for line in job.lines.all()] == ["Line 0", "Line 1"]


def test_a_value_is_remembered_within_one_job_only(scripted):
    made, worker = [], Worker()
    jobs = [scripted(lambda run, part: run.remember("x", lambda: made.append(run.job.pk)), n=1) for _ in "ab"]
    while worker.run_next():
        pass
    last = wait(scripted(Scripted.script, n=3))
    assert made == [jobs[0].pk, jobs[1].pk, last.pk]


@pytest.mark.parametrize("later", [Squares, BulkSquares])
def test_a_short_job_overtakes_a_long_one(study, later):
    long, worker = submit(study, None, BulkSquares, "Long", {"n": 50}), Worker()
    for _ in range(10):
        worker.run_next()
    short = submit(study, None, later, "Short", {"n": 2})
    for _ in range(4):
        worker.run_next()
    assert Job.objects.get(pk=short.pk).state == "done"
    assert Job.objects.get(pk=long.pk).parts_done == 9


def test_the_quick_worker_takes_no_long_work(study):
    for task, n in [(BulkSquares, 1), (Squares, 2), (Squares, 1)]:
        submit(study, None, task, "Squares", {"n": n})
    while Worker(Lane.QUICK).run_next():
        pass
    states = Job.objects.order_by("pk").values_list("state", "parts_done")
    assert list(states) == [("queued", 0), ("running", 0), ("done", 1)]
