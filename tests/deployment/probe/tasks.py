import os
import signal
import time

from studyhub.jobs.models import Lane
from studyhub.jobs.task import Task


class Deadly(Task):
    kind = "deadly"
    lane = Lane.BULK

    def work(self, run, part):
        os.kill(os.getpid(), signal.SIGKILL)


class Endless(Task):
    """Keeps every worker of the bulk lane busy until it is cancelled."""

    kind = "endless"
    lane = Lane.BULK

    def plan(self, run):
        return [run.params["reports"]] * run.params["parts"]

    def work(self, run, reports):
        while True:
            time.sleep(0.1)
            if reports:
                run.progress(0)


class Naps(Task):
    kind = "naps"

    def plan(self, run):
        return [0.5] * 1000

    def work(self, run, seconds):
        time.sleep(seconds)
