"""``transforms.run`` and ``studyhub experiment --json`` give the same rows for the same files."""

import csv
import json
from dataclasses import replace

import numpy as np
import tomli_w
from django.core.management import call_command

import transforms
from studyhub.cohorts.services import create_training_set
from studyhub.imports.simulating import add_simulator_classes
from transforms.formats import write
from transforms.layouts import BUILT_IN, MAP_LAYOUT
from transforms.protocols.registry import PROTOCOLS
from transforms.simulation import CLASSES, simulate_subject

MIX = {"normal": 3, "LVH": 2}
SPECS = {
    "composition": {
        "repeats": 3,
        "training": {"mixed": MIX, "LVH": {"LVH": 5}},
        "test": {"normal": 2, "LVH": 2},
    },
    "cross-validation": {"folds": "given", "methods": ["linear", "lagged"], "subgroups": ["sex", "age"]},
    "hold-out": {"test_folds": [1], "segments": ["QRS", "strip"], "noise_uv": 20},
    "fit": {"training_set": "drawn"},
    "patient-specific": {"beats": 2},
    "across-recordings": {"folds": 2},
    "paired": {"folds": 2, "sizes": ["8x8"]},
    "fixed-matrix": {"matrix": ["ptbxl-adaptive"], "segments": ["strip", "QRST"], "only_folds": [0]},
    "class-weights": {"folds": 2, "methods": ["linear"]},
    "mix-sweep": {"steps": 1, "repeats": 2, "sizes": [4]},
    "lead-ranking": {"sizes": [3], "required": ["I", "II"]},
    "diagnosis": {"folds": 2},
}
EIGEN_LEADS = {"compare": ["I-II-V2-V5"], "misplacement_cm": [1.0]}


def written(folder, named):
    """The recordings as WFDB files, and the path of their labels."""
    (folder / "records").mkdir()
    rows = [("record", "subject", "diagnoses", "sex", "age", "visit", "pair", "layout", "fold")]
    for name, recording in named:
        write(recording, folder / "records" / f"{name}.hea")
        x = recording.labels
        fold = int(x.subject[-2:]) % 3
        rows.append(
            (name, x.subject, ";".join(x.codes), x.sex, x.age, x.visit, x.pair, recording.layout, fold)
        )
    with (folder / "labels.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    return folder / "records", folder / "labels.csv"


def assert_same(cohort, study, name, keys, folder, capsys):
    path = folder / f"{name}.toml"
    path.write_text(tomli_w.dumps({"protocol": name, **keys}), encoding="utf-8")
    call_command("experiment", study.slug, str(path), "--json")
    printed = json.loads(capsys.readouterr().out)
    results = transforms.run(cohort, path, training_set=MIX if name == "fit" else None)
    assert printed["rows"], name
    assert results.rows == printed["rows"], name
    assert results.verdict.model_dump() == printed["verdict"], name


def test_no_protocol_is_left_out():
    assert {*SPECS, "eigen-leads"} == set(PROTOCOLS)


def test_recordings_with_a_held_one_and_copies(study, ingest, tmp_path, capsys):
    indices = [index for index in range(40) if index % 4 < 2]
    named = [
        each
        for index in indices
        for each in simulate_subject(index, 0, seconds=5, paired=index < 6, follow_up=index < 6)
    ]
    last = named[-1][1]
    arms_exchanged = last.samples(["I", "III", "II", "aVL", "aVR", "aVF"]) * [-1, 1, 1, 1, 1, 1]
    named[-1] = (named[-1][0], replace(last, microvolts=np.hstack([arms_exchanged, last.microvolts[:, 6:]])))
    original = named[-2][1]
    named.append(("twin", replace(original, labels=replace(original.labels, subject="someone-90"))))
    records, labels = written(tmp_path, named)
    ingest(str(records), "--labels", str(labels), "--workers", "1")
    add_simulator_classes(study)
    create_training_set(study, None, "drawn", counts=MIX)

    cohort = transforms.read_cohort(records, labels=labels, classes=CLASSES)
    assert len(cohort.left_out) >= 2
    for name, keys in SPECS.items():
        assert_same(cohort, study, name, keys, tmp_path, capsys)


def test_body_surface_maps(study, ingest, tmp_path, capsys):
    leads = tuple(BUILT_IN[MAP_LAYOUT].leads)
    maps = [simulate_subject(index, 0, maps=True)[0] for index in range(5)]
    named = [(name, replace(x, leads=leads, microvolts=x.samples(leads), derived=())) for name, x in maps]
    records, labels = written(tmp_path, named)
    ingest(str(records), "--labels", str(labels), "--workers", "1")
    assert_same(
        transforms.read_cohort(records, labels=labels), study, "eigen-leads", EIGEN_LEADS, tmp_path, capsys
    )
