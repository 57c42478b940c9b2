"""What holds for every protocol. Eigen-leads, which needs maps, has the same checks in its own file."""

import json
from dataclasses import replace

import numpy as np
import pytest

from tests.support.planted import CLASSES
from tests.support.protocols import GENERAL, KEYS, prepared
from transforms.packing import pack, unpack
from transforms.protocols.registry import PROTOCOLS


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
