"""The product as a user starts it: its own home folder, SQLite and the built-in workers."""

import json
import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager

TIMEOUT_S = 180


class Site:
    def __init__(self, folder, program=(sys.executable, "-m", "studyhub")):
        self.folder, self.program, self.url = folder, program, ""
        foreign = ("STUDYHUB_", "DJANGO_", "DATABASE_URL", "REDIS_URL", "PYTHONPATH")
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith(foreign)}
        self.environment |= {
            "STUDYHUB_HOME": str(folder / "home"),
            "PYTHONUTF8": "1",
            "no_proxy": "127.0.0.1",
        }

    def start(self, *arguments, **options):
        command = [*self.program, *map(str, arguments)]
        return subprocess.Popen(command, env=self.environment, cwd=self.folder, encoding="utf-8", **options)

    def run(self, *arguments):
        """Run the studyhub command in this home, and return what it printed."""
        process = self.start(*arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        printed, errors = process.communicate()
        assert process.returncode == 0, errors
        return printed

    @contextmanager
    def served(self, command="serve"):
        """Gives the sign-in link that the command printed."""
        log = self.folder / "server.log"
        with log.open("w", encoding="utf-8") as output:
            server = self.start(command, "--port", 0, stdout=output, stderr=subprocess.STDOUT)
        try:
            deadline = time.monotonic() + 3 * TIMEOUT_S
            while not (link := re.search(r"(http://127\.0\.0\.1:\d+)/link/\S+", log.read_text("utf-8"))):
                assert server.poll() is None and time.monotonic() < deadline, log.read_text("utf-8")
                time.sleep(0.1)
            self.url = link[1]
            yield link[0]
        finally:
            server.terminate()
            server.wait(TIMEOUT_S)
        assert "Traceback" not in log.read_text("utf-8"), log.read_text("utf-8")

    def sign_in(self, page, user=None):
        """By a one-time link; as the administrator unless a user is named."""
        printed = self.run("signin", *filter(None, [user]), "--url", self.url, "--json")
        page.goto(json.loads(printed)["link"])
