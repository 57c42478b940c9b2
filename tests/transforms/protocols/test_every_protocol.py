"""What holds for every protocol. Eigen-leads, which needs maps, has the same checks in its own file."""

import json
from dataclasses import replace

import numpy as np
import pytest

from tests.support.planted import CLASSES, protocol_on, source_of
from transforms.cohorts.cohort import Cohort
from transforms.packing import pack, unpack
from transforms.protocols.registry import PROTOCOLS

SETS = {"training": {"mixed": {"A": 4, "B": 4, "C": 4}, "A": {"A": 9}}, "test": {"A": 3, "B": 3, "C": 3}}
#: Protocols that fit on some subjects and score others.
GENERAL = {
    "composition": SETS | {"repeats": 4, "methods": ["linear", "extended"]},
    "cross-validation": {"folds": 3, "methods": ["linear", "lasso"], "group_by": "sex"},
    "hold-out": {"methods": ["linear", "lagged"]},
    "fit": {},
    "across-recordings": {"folds": 3},
    "paired": {"folds": 3, "sizes": ["8x8"]},
    "class-weights": {"folds": 2, "methods": [{"name": "linear", "optimise": "worst-class"}]},
    "mix-sweep": {"steps": 1, "repeats": 3, "sizes": [6]},
    "lead-ranking": {"sizes": [4], "required": ["I", "II", "V2"], "candidates": ["I", "II", "V2", "V5"]},
    "diagnosis": {"folds": 3},
}
KEYS = GENERAL | {"patient-specific": {"beats": 4}, "fixed-matrix": {"matrix": "ptbxl-fair"}}


def prepared(name, order=list, **options):
    source = source_of(visits=2, singles=4 * (name == "patient-specific"), paired=name == "paired", **options)
    entries = source.entries
    if name == "fit":
        drawn = {f"{code}0{number}-0": code for code in CLASSES for number in range(6)}
        entries = [each._replace(drawn_as=drawn.get(each.name, "")) for each in entries]
    return protocol_on(Cohort(order(entries), source, CLASSES), name, **KEYS[name])


def test_no_protocol_is_left_out():
    assert {*KEYS, "eigen-leads"} == set(PROTOCOLS)


@pytest.mark.parametrize("name", GENERAL)
def test_nothing_of_a_scored_subject_reaches_the_fit_that_scores_them(name):
    """A huge signal is planted in a target lead of every recording of one subject."""
    clean = prepared(name)
    result = clean.run()
    cells = [each for each in result.scores if each.cell.training != "patient-specific"]
    by_key = {entry.key: entry for entry in clean.cohort.entries}
    victim = by_key[cells[0].entries[0]]

    def plant(recording, beat):
        if not recording.startswith(victim.subject) or recording.endswith("torso"):
            return beat
        return replace(beat, microvolts=beat.microvolts * np.where(np.array(beat.leads) == lead, 100, 1))

    lead = "I" if name == "paired" else "V3"
    leaky = prepared(name, alter=plant)
    overlay_data = leaky.run().overlay_data

    def moved(cell, entry):
        before, after = (
            each.overlay(kept, cell, entry).derived
            for each, kept in ((clean, result.overlay_data), (leaky, overlay_data))
        )
        return not np.allclose(before.microvolts, after.microvolts, atol=1e-4)

    assert not any(moved(each.cell, victim) for each in cells if victim.key in each.entries)
    # Where the victim also trains, the plant shows in other subjects' traces.
    others = (moved(each.cell, by_key[key]) for each in cells for key in each.entries)
    assert any(others) == (name not in ("hold-out", "fit", "lead-ranking"))


@pytest.mark.parametrize("name", KEYS)
def test_the_order_of_rows_and_of_parts_changes_nothing(name):
    result, protocol = prepared(name).run(), prepared(name, order=lambda entries: entries[::-1])
    parts = [pack(protocol.run_part(at, lambda _: None)) for at in reversed(range(protocol.count_parts()))]
    again = prepared(name).finish([unpack(part) for part in reversed(parts)])
    assert (again.rows, again.report) == (result.rows, result.report)
    assert all(isinstance(each, str | int | float | None) for row in result.rows for each in row.values())
    json.dumps(result.rows, allow_nan=False)


@pytest.mark.parametrize("name", KEYS)
def test_each_subject_is_scored_once_in_their_class_and_traces_show_that_score(name):
    protocol = prepared(name)
    result, by_key = protocol.run(), {entry.key: entry for entry in protocol.cohort.entries}
    assert {each.cell.test for each in result.scores} >= set(CLASSES)
    for each in result.scores:
        subjects = [by_key[key].subject for key in each.entries]
        assert len(set(subjects)) == len(subjects)
        assert each.cell.test not in CLASSES or {subject[0] for subject in subjects} == {each.cell.test}
    if name != "patient-specific":
        first = result.scores[-1]
        shown = protocol.overlay(unpack(pack(result.overlay_data)), first.cell, by_key[first.entries[0]])
        error = (shown.derived.microvolts - shown.recorded.microvolts)[shown.recorded.span("QRST")]
        expected = first.metrics["rmse"][0, [first.leads.index(lead) for lead in shown.recorded.leads]]
        np.testing.assert_allclose(np.sqrt((error**2).mean(axis=0)), expected, atol=1e-3)
