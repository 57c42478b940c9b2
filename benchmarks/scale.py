"""Pages and experiments at ten times PTB-XL's size, beside a tenth of it, on PostgreSQL with Celery.

    python -m benchmarks.scale postgres://USER@HOST/postgres FOLDER

It makes the databases studyhub_scale_small and studyhub_scale_large on that server, and keeps their files in
FOLDER. Both stay for the next run; drop them when you are done. It needs Linux, redis-server, two cores,
12 GB of disk and 20 minutes.
"""

import argparse
import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import psycopg

from benchmarks.scale_clones import STUDY, STUDYHUB, database_url, prepare
from benchmarks.scale_records import write_copies
from benchmarks.scale_site import Site
from tests.deployment.processes import bare_environment, until

SIZES = ("small", "large")
USERS, CROWD_S, IMPORTED = 20, 30, 5_000
SPECS = {
    "Composition": "training-set-composition",
    "Linear cross-validation": 'protocol = "cross-validation"',
}
#: The pages that the crowd asks for, besides a recording and a dashboard.
PAGES = [
    *("", "recordings/", "recordings/?page=20", "recordings/?class=LVH", "classes/", "training-sets/new/"),
    *("experiments/", "experiments/new/", "matrices/"),
]
#: These are timed one by one only.
MORE_PAGES = [
    "experiments/new/form/?template=training-set-composition",
    "review/",
    "recordings/subjects/",
    "recordings/?flag=noisy",
    "recordings/?q=00777",
]


def ask(url: str, query: str) -> int:
    with psycopg.connect(url) as database:
        return database.execute(query).fetchone()[0]


def run_experiment(url: str, environment: dict[str, str], spec: str) -> tuple[int, float, float]:
    """The subjects used, CPU seconds and peak MB of one process that freezes the pool and does every part."""
    with tempfile.NamedTemporaryFile("w", suffix=".toml") as file:
        print(spec, file=file, flush=True)
        command = [*STUDYHUB, "experiment", STUDY, file.name if "=" in spec else spec, "--json"]
        variables = environment | {"DATABASE_URL": url, "STUDYHUB_WORKERS": "1"}
        with subprocess.Popen(command, env=variables, stdout=subprocess.PIPE) as process:
            printed = process.stdout.read()
            _, _, usage = os.wait4(process.pid, 0)
    subjects = ask(
        url, f"SELECT length(used) / 8 FROM experiments_experiment WHERE id = {json.loads(printed)['id']}"
    )
    return subjects, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6


def experiments(urls: dict[str, str], environment: dict[str, str]) -> None:
    for name, spec in SPECS.items():
        small, large = (run_experiment(urls[size], environment, spec) for size in SIZES)
        for what, unit, first, second in zip(
            ("subjects", "CPU", "peak"), ("", " s", " MB"), small, large, strict=True
        ):
            print(f"{name}, {what}: {first:,.0f} and {second:,.0f}{unit}, {second / first:.1f} times")
    print("Targets: a peak under 2,000 MB, and no ratio above that of the subjects.")


def addresses(url: str, pages: list[str]) -> list[str]:
    recording = ask(url, "SELECT min(id) FROM recordings_recording")
    latest = "SELECT max(id) FROM experiments_experiment WHERE headline <> '' AND protocol = '{}'"
    dashboards = [
        f"experiments/{ask(url, latest.format(name))}/" for name in ("composition", "cross-validation")
    ]
    return [f"/studies/{STUDY}/{page}" for page in (*pages, f"recordings/{recording}/", *dashboards)]


def pages(sites: list[Site], urls: dict[str, str]) -> None:
    """The two sites take turns, so that other load on the machine meets both alike."""
    lists = [addresses(urls[size], PAGES + MORE_PAGES) for size in SIZES]
    for pair in zip(*lists, strict=True):
        ms = 1000 * np.array([list(map(Site.seconds_for, sites, pair)) for _ in range(25)])
        small, large = np.median(ms, axis=0)
        print(
            f"{pair[1]}: {small:.0f} and {large:.0f} ms, {large / small:.1f} times (target 2); "
            f"slowest visit, with nothing cached, {ms[:, 1].max():,.0f} ms"
        )


def crowd(site: Site, url: str, folder: Path) -> None:
    """Users who ask for pages without a pause, and users who read each page for a second."""
    wanted = addresses(url, PAGES)

    def count() -> int:
        return ask(url, "SELECT count(*) FROM recordings_recording")

    def browse(pause_s: float, seconds: float = CROWD_S) -> np.ndarray:
        end = time.monotonic() + seconds
        return site.crowd(USERS, wanted, pause_s, lambda: time.monotonic() < end)

    write_copies(folder, IMPORTED, seed=(before := count()))
    browse(0, 15)
    resting = {pause_s: browse(pause_s) for pause_s in (0, 1)}
    ingest = site.start("ingest", *STUDYHUB, "ingest", STUDY, folder)
    until(lambda: count() > before, "the first records")
    for pause_s, rest in resting.items():
        first, during = count(), browse(pause_s)
        assert ingest.popen.poll() is None, "The import ended before the users did."
        p95 = [np.percentile(each, 95) for each in (rest, during)]
        print(
            f"{USERS} users who pause for {pause_s} s: p95 {p95[0]:.2f} s at rest and {p95[1]:.2f} s "
            f"during an import, {p95[1] / p95[0]:.1f} times (target 2); medians {np.median(rest):.2f} and "
            f"{np.median(during):.2f} s; {(count() - first) / CROWD_S:.0f} records a second came in"
        )
    ingest.stop()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("server", help="A PostgreSQL server on which you may create databases.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--skip", action="append", default=[], choices=["experiments", "pages", "crowd"])
    options = parser.parse_args()
    folder = options.folder.resolve()
    folder.mkdir(exist_ok=True)
    environment = bare_environment(folder) | {"STUDYHUB_HOME": str(folder / "home")}
    urls = {size: database_url(options.server, size) for size in SIZES}
    prepare(options.server, folder, environment)
    print(
        " and ".join(f"{ask(url, 'SELECT count(*) FROM recordings_recording'):,}" for url in urls.values()),
        "recordings",
    )
    if "experiments" not in options.skip:
        experiments(urls, environment)
    if {"pages", "crowd"} <= set(options.skip):
        return
    with (
        tempfile.TemporaryDirectory() as name,
        Site(Path(name, "large"), urls["large"], folder / "home") as large,
    ):
        large.up().sign_in()
        if "pages" not in options.skip:
            with Site(Path(name, "small"), urls["small"], folder / "home") as small:
                small.up().sign_in()
                pages([small, large], urls)
        if "crowd" not in options.skip:
            crowd(large, urls["large"], Path(name, "records"))


if __name__ == "__main__":
    main()
