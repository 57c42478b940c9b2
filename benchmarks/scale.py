"""Import, experiment and pages at PTB-XL's size beside a tenth of it: python -m benchmarks.scale

It needs Linux, two cores, about 12 GB of disk and 15 minutes.
"""

import json
import re
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import requests

from benchmarks.beats import peer
from benchmarks.common import scratch_install
from benchmarks.scale_records import write_copies
from transforms.protocols.templates import get_template
from transforms.recording import Recording

STUDYHUB = [sys.executable, "-m", "studyhub"]
PAGES = ("", "recordings/", "recordings/?page=20", "training-sets/new/", "experiments/", "matrices/")
RECORDS, USERS = 21_799, 20


def peak_mb(pid: int) -> dict[int, float]:
    """Of a process and its children."""
    peaks = {}
    with suppress(OSError, TypeError):
        peaks[pid] = (
            int(re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) * 1024 / 1e6
        )
        for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
            peaks |= peak_mb(int(child))
    return peaks


def ingest(study: str, folder: Path, workers: int) -> float:
    """Records a second, start-up included."""
    begun, peaks = time.perf_counter(), {}
    with (folder.parent / "report.json").open("w+", encoding="utf-8") as output:
        command = [*STUDYHUB, "ingest", study, str(folder), "--workers", str(workers), "--json"]
        process = subprocess.Popen(command, stdout=output)
        while process.poll() is None:
            peaks |= peak_mb(process.pid)
            time.sleep(0.25)
        seconds = time.perf_counter() - begun
        output.seek(0)
        report = json.load(output)
    memory = " and ".join(f"{peak:.0f}" for peak in peaks.values())
    print(
        f"{report['imported']:,} records ({report['held']} held), {workers} workers: {seconds:.0f} s, "
        f"{report['imported'] / seconds:.1f} a second, peaks of {memory} MB"
    )
    return report["imported"] / seconds


def script_rate(folder: Path) -> float:
    import wfdb

    def one(header: Path) -> None:
        record = wfdb.rdrecord(str(header.with_suffix("")))
        recording = Recording(record.sig_name, record.fs, 1000 * record.p_signal)
        for lead in recording.leads:
            peer(recording, "prominence", lead)

    first, *headers = sorted(folder.glob("*.hea"))[:101]
    one(first)
    begun = time.perf_counter()
    for header in headers:
        one(header)
    return len(headers) / (time.perf_counter() - begun)


def experiment_seconds(slug: str, scratch: Path) -> tuple[dict[str, float], str]:
    """Medians by the way it is run, and a dashboard's address."""
    from studyhub.experiments.services import start
    from studyhub.jobs.waiting import wait
    from studyhub.studies.services import study_named

    study, template = study_named(slug), get_template("training-set-composition")
    for name, rule in template.spec.classes.items():
        study.classes.create(name=name, rule=rule.model_dump(mode="json"))
    (scratch / "spec.toml").write_text(template.text, encoding="utf-8")
    command = [*STUDYHUB, "experiment", slug, str(scratch / "spec.toml")]
    ways = {
        "the command": lambda: subprocess.run(command, check=True, capture_output=True),
        "the job alone, first after a change": lambda: wait(start(study, None, template.spec).job),
        "the job alone, later": lambda: wait(start(study, None, template.spec).job),
    }
    seconds: dict[str, list[float]] = {way: [] for way in ways}
    for _ in range(5):
        for way, run in ways.items():
            if not way.endswith("later"):
                study.recordings.filter(pk=study.recordings.first().pk).update(
                    sequence=study.advance_revision()
                )
            begun = time.perf_counter()
            run()
            seconds[way].append(time.perf_counter() - begun)
    medians = {way: float(np.median(each)) for way, each in seconds.items()}
    return medians, f"experiments/{study.experiments.first().pk}/"


@contextmanager
def served() -> Iterator[str]:
    with subprocess.Popen([*STUDYHUB, "serve", "--port", "0"], stdout=subprocess.PIPE, text=True) as server:
        try:
            yield next(found[0] for line in server.stdout if (found := re.search(r"http://[\d.:]+", line)))
        finally:
            server.terminate()


def browser(url: str) -> requests.Session:
    from studyhub.studies.accounts import sign_in_link

    session = requests.Session()
    session.trust_env = False
    session.get(sign_in_link(url))
    return session


def times_ms(session: requests.Session, address: str) -> np.ndarray:
    """The median and p95 of 40 requests."""
    seconds = []
    for _ in range(40):
        begun = time.perf_counter()
        session.get(address).raise_for_status()
        seconds.append(time.perf_counter() - begun)
    return 1000 * np.percentile(seconds, [50, 95])


def crowd(url: str, addresses: list[str], folder: Path) -> None:
    """Users who ask for pages without a pause, while more records come into the same study."""
    sessions = [browser(url) for _ in range(USERS)]
    importing = subprocess.Popen([*STUDYHUB, "ingest", "large", str(folder)], stdout=subprocess.DEVNULL)

    def browse(user: int) -> list[tuple[int, float]]:
        seen: list[tuple[int, float]] = []
        while importing.poll() is None:
            response = sessions[user].get(addresses[(user + len(seen)) % len(addresses)])
            seen.append((response.status_code, response.elapsed.total_seconds()))
        return seen

    with ThreadPoolExecutor(USERS) as threads:
        statuses, seconds = zip(
            *(each for seen in threads.map(browse, range(USERS)) for each in seen), strict=True
        )
    print(
        f"{USERS} users during an import (exit {importing.returncode}): statuses {dict(Counter(statuses))}, "
        f"median {np.median(seconds):.2f} s, p95 {np.percentile(seconds, 95):.2f} s"
    )


def main(scratch: Path) -> None:
    for name, count, seed in (("small", RECORDS // 10, 1), ("large", RECORDS, 2), ("more", 500, 3)):
        write_copies(scratch / name, count, seed)
    alone, small = ingest("alone", scratch / "small", 1), ingest("small", scratch / "small", 2)
    large, script = ingest("large", scratch / "large", 2), script_rate(scratch / "small")
    print(f"Two workers over one: {small / alone:.2f} (target 1.6)")
    print(f"Over the script's {script:.1f} a second: {large / script:.1f} (target 5)")
    print(f"Time a record, large over small: {small / large:.2f}")
    runs = {slug: experiment_seconds(slug, scratch) for slug in ("small", "large")}
    for way, first in runs["small"][0].items():
        second = runs["large"][0][way]
        print(f"Experiment, {way}: {first:.2f} s and {second:.2f} s, {second / first:.1f} times (target 2)")
    with served() as url:
        addresses = {
            slug: [f"{url}/studies/{slug}/{page}" for page in (*PAGES, run[1])] for slug, run in runs.items()
        }
        session = browser(url)
        for pair in zip(*addresses.values(), strict=True):
            (first, _), (second, p95) = (times_ms(session, address) for address in pair)
            print(
                f"{pair[1].removeprefix(url)}: {first:.0f} and {second:.0f} ms, "
                f"{second / first:.2f} times, p95 {p95:.0f} ms"
            )
        crowd(url, addresses["large"], scratch / "more")


if __name__ == "__main__":
    with scratch_install() as folder:
        main(folder)
