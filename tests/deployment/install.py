"""One StudyHub install, seen from outside."""

import json
import multiprocessing
import os
import re
import subprocess
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import cached_property

import requests

from tests.deployment.processes import PATIENCE_S, Process, bare_environment, until

PROBE = {"DJANGO_SETTINGS_MODULE": "tests.deployment.probe.settings"}


class Install(ExitStack):
    """Leaving it ends every process that it started."""

    def __init__(self, folder, **settings):
        super().__init__()
        folder.mkdir(exist_ok=True)
        self.folder, self.url = folder, None
        own = {"STUDYHUB_HOME": folder / "home", "STUDYHUB_LOG_LEVEL": "INFO", "TRAPS": folder}
        self.env = (
            bare_environment(folder) | PROBE | {key: str(value) for key, value in (own | settings).items()}
        )

    def start(self, name, *command, env=None):
        process = Process(command, self.folder / f"{name}.log", env=env or self.env)
        self.callback(process.kill)
        return process

    def run(self, *arguments, status=0):
        """A command with ``--json``; what it printed."""
        done = self.execute("studyhub", *arguments, "--json", status=status)
        return json.loads(done.stdout) if done.stdout else done.stderr

    def execute(self, *command, status=0, **variables):
        done = subprocess.run(
            list(map(str, command)),
            env=self.env | variables,
            cwd=self.folder,
            capture_output=True,
            text=True,
            timeout=PATIENCE_S,
        )
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr, done.stderr
        return done

    def serve(self):
        self.server = self.start("serve", "studyhub", "serve", "--port", "0")
        self.url = until(lambda: re.search(r"at (http://\S+)/ ", self.server.output()), "the server")[1]
        return self

    def new_caller(self):
        """A process with this install's settings, which runs the functions of ``probe.actions``."""
        spawn = multiprocessing.get_context("spawn")
        return self.enter_context(ProcessPoolExecutor(1, spawn, _become, [self.env]))

    @cached_property
    def _caller(self):
        return self.new_caller()

    def call(self, action, *arguments):
        return self._caller.submit(act, action, *arguments).result(PATIENCE_S)

    def ending(self, job):
        """The job's row and log, once it has ended."""
        until(lambda: self.call("job", job)["ended"], f"job {job} to end; the logs are in {self.folder}")
        return self.call("job", job)

    def finish(self, job):
        ended = self.ending(job)
        assert ended["state"] == "done", ended
        return ended

    def set_trap(self, point):
        (self.folder / f"trap-{point}").touch()

    def caught(self):
        """The id of the process that has walked into the trap."""
        return int(until(lambda: next(self.folder.glob("caught.*"), None), "the trap").suffix[1:])

    def release(self):
        for path in [*self.folder.glob("trap-*"), *self.folder.glob("caught.*")]:
            path.unlink()

    def seconds_until_taken_again(self, job):
        start = time.monotonic()
        until(lambda: self.call("was_taken_again", job), "another attempt")
        return time.monotonic() - start

    def logs(self):
        return "".join(path.read_text(encoding="utf-8") for path in self.folder.glob("*.log"))

    def browser(self, username="someone"):
        session = requests.Session()
        session.trust_env = False
        session.cookies["sessionid"] = self.call("session_of", username)
        session.headers["X-CSRFToken"] = session.cookies["csrftoken"] = "t" * 32
        return session

    def upload(self, study, archive, browser=None):
        """Through the import page. Returns the job."""
        self.call("study", study)
        with archive.open("rb") as file:
            page = f"{self.url}/studies/{study}/recordings/import/"
            response = (browser or self.browser()).post(page, files={"files": file}, allow_redirects=False)
        assert response.status_code == 302, response.text
        return self.call("job_of_import", int(re.findall(r"\d+", response.headers["Location"])[-1]))


def _become(env):
    os.environ.clear()
    os.environ.update(env)
    import django

    from studyhub import prepare_process

    prepare_process()
    django.setup()


def act(action, *arguments):
    from django.db import connection

    from tests.deployment.probe import actions

    try:
        return getattr(actions, action)(*arguments)
    finally:
        connection.close()
