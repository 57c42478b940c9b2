"""Import beside beat analysis alone: python -m benchmarks.import_speed [RECORDS]

The limit is the rate at which two processes analyse recordings that are in memory already. The import also
starts up, reads, checks, stores and saves. It needs Linux, two idle cores and 1 MB of disk for each record.
On a busy machine, go by the processor times. With fewer records than the default, it stops after the limit.
"""

import json
import resource
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle, islice
from multiprocessing import get_context
from pathlib import Path

from studyhub import prepare_process

prepare_process()

import transforms  # noqa: E402
from benchmarks.beats import peer  # noqa: E402
from benchmarks.common import scratch_install  # noqa: E402
from benchmarks.scale_records import write_copies  # noqa: E402

RECORDS, WORKERS, TARGET = 5_000, 2, 0.7


def analysis_seconds(folder: Path) -> tuple[float, float]:
    """The wall and processor time that one process takes to analyse one recording."""
    signals = [transforms.read(path) for path in sorted(folder.glob("*.hea"))[:200]]
    transforms.analyse(signals[0])
    begun, used = time.perf_counter(), time.process_time()
    for signal in islice(cycle(signals), 400):
        transforms.analyse(signal)
    return (time.perf_counter() - begun) / 400, (time.process_time() - used) / 400


def limit(folder: Path) -> list[tuple[float, float]]:
    with ProcessPoolExecutor(WORKERS, get_context("spawn")) as processes:
        return list(processes.map(analysis_seconds, [folder] * WORKERS))


def import_seconds(study: str, folder: Path, workers: int) -> tuple[float, float]:
    """The wall and processor time for each record, with start-up and with every worker counted."""

    def used() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    command = [sys.executable, "-m", "studyhub", "ingest", study, str(folder), "--workers", str(workers)]
    begun, before = time.perf_counter(), used()
    count = json.loads(subprocess.check_output([*command, "--json"]))["imported"]
    return (time.perf_counter() - begun) / count, (used() - before) / count


def script_seconds(folder: Path) -> float:
    """The processor time for each record of a plain script that reads it and delineates each lead."""
    import wfdb

    def one(header: Path) -> None:
        record = wfdb.rdrecord(str(header.with_suffix("")))
        recording = transforms.Recording(record.sig_name, record.fs, 1000 * record.p_signal)
        for lead in recording.leads:
            peer(recording, "prominence", lead)

    first, *headers = sorted(folder.glob("*.hea"))[:31]
    one(first)
    begun = time.process_time()
    for header in headers:
        one(header)
    return (time.process_time() - begun) / len(headers)


def main(folder: Path, records: int) -> None:
    write_copies(folder, records, 1)
    limits = limit(folder)
    wall_s, cpu_s = import_seconds("two", folder, WORKERS)
    limits += limit(folder)
    limit_wall_s, limit_cpu_s = (sum(each) / len(each) for each in zip(*limits, strict=True))
    shares = {"wall time": limit_wall_s / WORKERS / wall_s, "processor time": limit_cpu_s / cpu_s}
    print(f"Import of {records:,} records: {1 / wall_s:.0f} a second, {1000 * cpu_s:.1f} ms of CPU each")
    print(f"Analysis alone: {WORKERS / limit_wall_s:.0f} a second, {1000 * limit_cpu_s:.1f} ms of CPU each")
    for clock, share in shares.items():
        verdict = ": MISSED" if share < TARGET else ""
        print(f"Share of that limit, by {clock}: {share:.0%} (target {TARGET:.0%}{verdict})")
    print(f"The workers computed for {cpu_s / WORKERS / wall_s:.0%} of the time")
    if records < RECORDS:
        return
    print(f"Two workers over one: {import_seconds('one', folder, 1)[0] / wall_s:.2f} (target 1.6)")
    print(f"Over a script with wfdb and NeuroKit2: {script_seconds(folder) / wall_s:.1f} (target 5)")


if __name__ == "__main__":
    with scratch_install() as scratch:
        main(scratch / "records", int(sys.argv[1]) if sys.argv[1:] else RECORDS)
