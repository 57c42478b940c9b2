"""Peak memory of ``studyhub derive`` on a day's Holter: python -m benchmarks.derive_holter [HOURS] [NAME...]

A NAME is a method, "onnx" or a built-in matrix. By default every method is run, and so is twelve-lead.
The Holter is made up: one Chapman record, repeated, as 12 leads at 250 Hz. Each run is a fresh process, and
its memory is set beside that of the same run on ten minutes. It needs Linux, and about 2 GB of disk.
"""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

import transforms
from benchmarks.common import SHARED
from transforms import formats, matrices
from transforms.leads import STANDARD_12, STANDARD_LAYOUT
from transforms.methods import METHODS

TARGET_MB = 400
BASIS = ["I", "II", "V2", "V5"]
RECORDS = sorted((SHARED / "data" / "chapman-more").glob("*.hea"))[:30]
#: Options that shorten a fit and leave the cost of applying it as it is, and one that raises that cost.
CHOICES = {name: {"name": name} for name in METHODS} | {
    "network": {"name": "network", "steps": 5},
    "svr-rbf": {"name": "svr", "kernel": "rbf"},
}
#: The suffixes of the file that is read and the file that is written. The first pair is used for every
#: method, and the others for the linear one.
FILES = [(".hea", ".hea"), (".edf", ".edf"), (".hea", ".csv")]


class Holter:
    leads, rate_hz, derived, layout, simulated = STANDARD_12, 250.0, (), STANDARD_LAYOUT, True

    def __init__(self, hours: float) -> None:
        self.cycle = resample_poly(transforms.read(RECORDS[0]).samples(STANDARD_12), 1, 2)
        self.n_samples = round(hours * 3600 * self.rate_hz)

    def window(self, start: int, stop: int) -> np.ndarray:
        return self.cycle.take(np.arange(start, stop), axis=0, mode="wrap")


@cache
def cohort() -> "transforms.Cohort":
    return transforms.read_cohort(RECORDS, progress=False)


def arguments_for(name: str, folder: Path) -> list[str]:
    """The command's arguments that name the transformation, which is fitted and saved if need be."""
    if name in matrices.BUILT_IN:
        return [name, *["--basis", ",".join(BASIS)] * transforms.load(name).any_leads]
    if name == "onnx":
        return [str(transforms.load("ptbxl-balanced").save(folder / "model.onnx"))]
    fitted = transforms.fit(cohort(), CHOICES[name], basis=BASIS, progress=False)
    return [str(fitted.save(folder / f"{name}.json"))]


def measure(*arguments: object) -> tuple[float, float]:
    """The command's peak memory in MB, with that of an ONNX model's process, and its processor seconds."""
    command = [sys.executable, "-m", "studyhub", "derive", *map(str, arguments)]
    child, peaks_kb = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL), {}
    # The peak that wait4 reports is at least this process's own, so the child's is read while it runs.
    while not (ended := os.wait4(child.pid, os.WNOHANG))[0]:
        time.sleep(0.1)
        with suppress(OSError, IndexError):
            for pid in [child.pid, *Path(f"/proc/{child.pid}/task/{child.pid}/children").read_text().split()]:
                peaks_kb[pid] = int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0])
    if ended[1]:
        raise SystemExit(f"This command failed: {' '.join(command)}")
    return sum(peaks_kb.values()) * 1024 / 1e6, ended[2].ru_utime + ended[2].ru_stime


def main(words: list[str]) -> None:
    hours = next((float(word) for word in words if word[0].isdigit()), 24)
    names = [word for word in words if not word[0].isdigit()] or [*CHOICES, "onnx", "twelve-lead"]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name in names:
            matrix = arguments_for(name, folder)
            for read, written in FILES if name == "linear" else FILES[:1]:
                runs, out = [], folder / f"derived{written}"
                for stem, length in (("short", 1 / 6), ("long", hours)):
                    if not (source := folder / f"{stem}{read}").exists():
                        formats.write(Holter(length), source)
                    runs.append(measure(*matrix, source, "--out", out))
                (short_mb, _), (long_mb, seconds) = runs
                print(
                    f"{name}, {hours:g} h from {read} to {written}: {long_mb:.0f} MB, which is "
                    f"{long_mb / short_mb:.2f} times that for 10 minutes (target {TARGET_MB} MB"
                    f"{': MISSED' * (long_mb > TARGET_MB)}); {seconds:.0f} s of processor time",
                    flush=True,
                )


if __name__ == "__main__":
    main(sys.argv[1:])
