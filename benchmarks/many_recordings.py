"""Peak memory for a file of many recordings: python -m benchmarks.many_recordings [GB] [FORMAT...] [TASK...]

The formats are hdf5, npy, npz, mat5 and mat73, and the tasks are read, read_cohort and ingest. The default is
4 GB, hdf5 and every task. The file is made of Chapman records, each shifted in time and with random gains on
its chest leads, and is deleted afterwards. The peer is loading the array whole, which takes the file's size.
"""

import os
import struct
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

import h5py
import numpy as np

import transforms
from benchmarks.common import SHARED
from transforms.leads import STANDARD_12

TARGET_MB = 500
N_SAMPLES, N_LEADS = 5000, 12
FACTS = "rate_hz=500, unit='uV', leads='standard-12'"
TASKS = {
    "read": "import sys; from transforms.formats import *; "
    f"found = discover(sys.argv[1:], '.', options=Options(Facts({FACTS}))).found; "
    "print(sum(open_found(each).n_samples == 5000 for each in found), 'recordings')",
    "read_cohort": "import sys, transforms; "
    f"print(len(transforms.read_cohort(sys.argv[1], {FACTS}).recordings), 'recordings')",
}
INGEST = ["--rate", "500", "--unit", "uV", "--leads", "standard-12", "--workers", "1"]


def batches(count: int) -> Iterator[np.ndarray]:
    """Recordings x samples x leads, a hundred at a time."""
    headers = sorted((SHARED / "data/chapman-more").rglob("*.hea"))[:100]
    real = np.stack([transforms.read(header).samples(STANDARD_12) for header in headers])
    random = np.random.default_rng(0)
    for start in range(0, count, len(real)):
        batch = np.roll(real[: count - start], random.integers(N_SAMPLES), axis=1)
        batch[:, :, 6:] *= random.uniform(0.5, 1.5, (len(batch), 1, 6))
        yield batch


def write(kind: str, folder: Path, count: int) -> Path:
    path, shape = (
        folder / f"many.{kind.rstrip('573') if 'mat' in kind else kind}",
        (count, N_SAMPLES, N_LEADS),
    )
    if kind in ("hdf5", "mat73"):
        with h5py.File(path, "w", userblock_size=512 * (kind == "mat73")) as file:
            # MATLAB's first axis runs fastest, which spreads each recording over the whole file.
            stored = file.create_dataset("tracings", shape[::-1] if kind == "mat73" else shape, "f8")
            if kind == "mat73":
                stored.attrs["MATLAB_class"] = np.bytes_("double")
            for at, batch in enumerate(batches(count)):
                rows = slice(100 * at, 100 * at + len(batch))
                stored[(..., rows) if kind == "mat73" else rows] = batch.T if kind == "mat73" else batch
        return path
    with path.open("wb") as plain:
        if kind == "mat5":
            size = count * N_SAMPLES * N_LEADS * 8
            plain.write(b"MATLAB 5.0".ljust(124) + b"\0\1IM")
            words = (14, 64 + size, 6, 8, 6, 0, 5, 12, *shape[::-1], 0, 1, 3)
            plain.write(struct.pack("<14I8s2I", *words, b"ecg", 9, size))
            plain.writelines(batch.tobytes() for batch in batches(count))
            return path
        archive = (
            zipfile.ZipFile(plain, "w", zipfile.ZIP_DEFLATED, compresslevel=1) if kind == "npz" else None
        )
        with archive.open("X.npy", "w", force_zip64=True) if archive else plain as file:
            np.lib.format.write_array_header_1_0(
                file, {"descr": "<f8", "fortran_order": False, "shape": shape}
            )
            for batch in batches(count):
                file.write(batch.tobytes())
        if archive:
            archive.close()
    return path


def measure(task: str, path: Path) -> tuple[float, float, str]:
    """The peak resident memory of the task's largest process in MB, its CPU seconds, and its first line."""
    arguments = (
        ["-c", TASKS[task], path] if task in TASKS else ["-m", "studyhub", "ingest", "many", path, *INGEST]
    )
    services = ("DATABASE_URL", "REDIS_URL", "STUDYHUB_S3_BUCKET")
    settings = {name: value for name, value in os.environ.items() if name not in services}
    settings["STUDYHUB_HOME"] = str(path.parent / "home")
    with subprocess.Popen(
        [sys.executable, *arguments], env=settings, stdout=subprocess.PIPE, text=True
    ) as child:
        assert child.stdout
        said = child.stdout.read().partition("\n")[0]
        _, status, usage = os.wait4(child.pid, 0)
    return usage.ru_maxrss * 1024 / 1e6, usage.ru_utime + usage.ru_stime, "FAILED" if status else said


def main(words: list[str]) -> None:
    size_gb = next((float(word) for word in words if word[0].isdigit()), 4)
    tasks = [word for word in words if word in (*TASKS, "ingest")]
    kinds = [word for word in words if not word[0].isdigit() and word not in tasks]
    count = round(size_gb * 1e9 / (N_SAMPLES * N_LEADS * 8))
    for kind in kinds or ["hdf5"]:
        with tempfile.TemporaryDirectory() as folder:
            path = write(kind, Path(folder), count)
            for task in tasks or [*TASKS, "ingest"]:
                peak_mb, seconds, said = measure(task, path)
                verdict = "" if peak_mb < TARGET_MB else ": MISSED"
                print(
                    f"{kind}, {size_gb:g} GB, {task}: peak {peak_mb:.0f} MB (target {TARGET_MB}{verdict}), "
                    f"{peak_mb / size_gb / 1000:.1%} of loading it whole; {seconds:.0f} s of CPU; {said}",
                    flush=True,
                )


if __name__ == "__main__":
    main(sys.argv[1:])
