"""Eigen-leads at the paper's size, on simulated maps: from stored moments, beside an SVD of the frames."""

import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from typing import cast

import numpy as np

from benchmarks.common import cpu_seconds
from transforms.beat import Segment
from transforms.cohorts.cohort import Cohort, Entry, Source
from transforms.cohorts.memory import cohort_of
from transforms.layouts import BUILT_IN, Layout
from transforms.layouts.eigen import Patterns
from transforms.moments import Moments
from transforms.protocols.eigen_leads.protocol import EigenLeads
from transforms.protocols.eigen_leads.spec import EigenSpec
from transforms.protocols.eigen_leads.systems import pool_maps
from transforms.protocols.templates import get_template
from transforms.report import Report, Table
from transforms.simulation import CLASSES, simulate_cohort

MAPS, TRAINING = 744, 559
MOST_MB, LEAST_RATIO = 1000, 10


@dataclass(frozen=True)
class StoredMoments:
    """A file of the blobs that a database would hold. It has no samples to give."""

    path: Path
    blob_bytes: int

    def moments(self, entries: Sequence[Entry], segment: Segment, leads: Sequence[str]) -> Moments:
        blobs = []
        with self.path.open("rb") as file:
            for entry in entries:
                file.seek(entry.key * self.blob_bytes)
                blobs.append(file.read(self.blob_bytes))
        return Moments.from_bytes(blobs, entries[0].leads, leads)

    def preprocessing(self, entries: Sequence[Entry]) -> None:
        return None

    def layout(self, name: str) -> Layout:
        return BUILT_IN[name]


def experiment(cohort: Cohort) -> EigenLeads:
    spec = get_template("eigen-leads").spec.changed(test_share=1 - TRAINING / MAPS)
    return EigenLeads(cast(EigenSpec, spec), cohort)


def run_alone(cohort: Cohort) -> tuple[Report, float, float]:
    """In a process that holds nothing else: the report, a further run's seconds, and the peak MB."""
    import resource

    report = experiment(cohort).run().report
    seconds = cpu_seconds(lambda: experiment(cohort).run())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return report, seconds, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def by_svd(frames: Sequence[np.ndarray]) -> np.ndarray:
    stacked = np.vstack(frames)
    return np.linalg.svd(stacked - stacked.mean(axis=0), full_matrices=False)[2][:6].T


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, get_context("spawn")) as alone:
        # A process inherits its parent's peak memory, so it starts before there is any.
        alone.submit(int).result()
        held = cohort_of((recording for _, recording in simulate_cohort(MAPS, maps=True)), CLASSES)
        path = Path(folder) / "moments"
        beats = held.source.average_beats(held.entries)
        path.write_bytes(b"".join(Moments.of_beat(beat, "PQRST").to_bytes() for beat in beats))
        source = cast(Source, StoredMoments(path, path.stat().st_size // len(beats)))
        cohort = Cohort(held.entries, source, CLASSES)
        report, whole_s, peak_mb = alone.submit(run_alone, cohort).result()

        protocol = experiment(cohort)
        training = protocol.subject_table.take(np.flatnonzero(~protocol.held_out)).entries
        leads = protocol.space.layout.torso_leads
        frames = [beats[entry.key].samples(leads, "PQRST") for entry in training]

        def by_moments() -> np.ndarray:
            return Patterns.of(pool_maps(source, training, "PQRST", leads), 6).vectors

        ours_s, svd_s = cpu_seconds(by_moments), cpu_seconds(lambda: by_svd(frames))
        gap = np.abs(np.abs(by_moments()) - np.abs(by_svd(frames))).max()

    print(f"{len(beats)} simulated maps, {len(training)} for training, {sum(map(len, frames)):,} frames")
    print(f"Eigenvectors: {ours_s:.3f} s from stored moments, {svd_s:.2f} s by SVD; they differ by {gap:.0e}")
    print(f"  {svd_s / ours_s:.0f} times faster (target {LEAST_RATIO})")
    print(f"The whole template with its report: {whole_s:.2f} s, {peak_mb:.0f} MB (target under {MOST_MB})")
    print(report.headline, report.detail, *(f"{x.label}: {x.value}" for x in report.figures), sep="\n")
    for section in report.sections:
        if section.title in ("The lead systems", "Misplaced electrodes"):
            for table in (block for block in section.blocks if isinstance(block, Table)):
                print(*(" | ".join(map(str, row)) for row in [table.columns, *table.rows]), sep="\n")
    if svd_s / ours_s < LEAST_RATIO or peak_mb >= MOST_MB or gap > 1e-8:
        sys.exit("A target was missed.")


if __name__ == "__main__":
    main()
