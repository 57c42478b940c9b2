"""Simulated WFDB records on disk, as a user would bring them."""

import csv
import shutil
from pathlib import Path

from transforms.formats import write
from transforms.simulation import simulate_cohort


def write_records(folder, subjects, seconds=6):
    """With a labels.csv beside them. The classes take turns: normal, LVH, RBBB, MI."""
    folder.mkdir(exist_ok=True)
    rows = [("record", "subject", "diagnoses", "sex", "age")]
    for name, recording in simulate_cohort(subjects, seconds=seconds):
        write(recording, folder / f"{name}.hea")
        labels = recording.labels
        rows.append((name, labels.subject, ";".join(sorted(labels.codes)), labels.sex, labels.age))
    with (folder / "labels.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    return folder


def zipped(folder):
    return Path(shutil.make_archive(str(folder), "zip", folder))
