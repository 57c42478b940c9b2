"""The department's set-up for the scale benchmark, and users who browse it."""

import json
import subprocess
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import requests

from benchmarks.scale_clones import STUDYHUB
from tests.deployment.compose import Compose


class Site(Compose):
    """The commands of docker-compose.yml as processes, on a database and a home that exist already."""

    def __init__(self, folder: Path, database_url: str, home: Path) -> None:
        self.settings = {
            "DATABASE_URL": database_url,
            "DATABASE_PASSWORD_FILE": "",
            "STUDYHUB_HOME": str(home),
            "DJANGO_SETTINGS_MODULE": "studyhub.settings",
        }
        super().__init__(folder, STUDYHUB_LOG_LEVEL="WARNING")
        self.processes["postgres"] = []

    def up(self) -> "Site":
        # In the compose file it is PostgreSQL that waits for the secrets.
        self._start("secrets")
        self.processes["secrets"][0].popen.wait()
        return super().up()

    def environment(self, service: str) -> dict[str, str]:
        return super().environment(service) | self.settings

    def healthy(self, service: str) -> bool:
        return service == "postgres" or super().healthy(service)

    def sign_in(self) -> None:
        command = [*STUDYHUB, "signin", "--url", self.url, "--json"]
        printed = subprocess.run(command, env=self.env, check=True, capture_output=True).stdout
        self.cookies = {}
        with self.session() as session:
            session.get(json.loads(printed)["link"])
            self.cookies = session.cookies.get_dict()

    def session(self) -> requests.Session:
        session = requests.Session()
        session.trust_env = False
        session.cookies.update(self.cookies)
        return session

    def seconds_for(self, address: str) -> float:
        """On a new connection, so that the requests spread over the web server's processes."""
        with self.session() as session:
            begun = time.perf_counter()
            response = session.get(self.url + address, allow_redirects=False)
        assert response.status_code == 200, (address, response.status_code)
        return time.perf_counter() - begun

    def crowd(
        self, users: int, addresses: Sequence[str], pause_s: float, go_on: Callable[[], bool]
    ) -> np.ndarray:
        """The seconds that each request took. Each user waits ``pause_s`` on average between pages."""

        def browse(user: int) -> list[float]:
            rng, seconds = np.random.default_rng(user), []
            while go_on():
                seconds.append(self.seconds_for(addresses[(user + len(seconds)) % len(addresses)]))
                time.sleep(rng.uniform(0, 2 * pause_s))
            return seconds

        with ThreadPoolExecutor(users) as threads:
            return np.concatenate(list(threads.map(browse, range(users))))
