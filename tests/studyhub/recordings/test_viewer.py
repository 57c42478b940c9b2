from dataclasses import replace

import numpy as np
import pytest

from studyhub.imports.saving.groups import add_recordings
from studyhub.recordings.signals import CorrectedSignal, Corrections, load_signal
from tests.support.importing import fill
from tests.transforms.beats.planted import column, ecg
from transforms.beats import analyse
from transforms.beats.swaps import EXCHANGES
from transforms.leads import FRONTAL_WEIGHTS, INDEPENDENT_8


def miswired(recording, exchange):
    eight = recording.samples(INDEPENDENT_8) @ exchange.matrix.T
    frontal = eight[:, :2] @ np.transpose(list(FRONTAL_WEIGHTS.values()))
    return replace(recording, microvolts=np.hstack([frontal, eight[:, 2:]]))


def test_every_exchange_is_undone_alike_by_its_correction_and_its_preview():
    true = ecg(seconds=3)
    beat = analyse(true).average
    for exchange in (each for kind in EXCHANGES.values() for each in kind):
        corrected = CorrectedSignal(miswired(true, exchange), Corrections(swaps=exchange.undone_by))
        np.testing.assert_allclose(
            corrected.window(0, 1500), true.microvolts, atol=1e-6, err_msg=exchange.name
        )
        np.testing.assert_allclose(
            exchange.undo(miswired(beat, exchange)).microvolts, beat.microvolts, atol=0.01
        )


def test_a_suspected_exchange_is_undone_in_one_click_and_only_once(study, owner, client):
    add_recordings(study, [("reversed", miswired(ecg(), EXCHANGES["limb_reversal"][0]))])
    recording = study.recordings.get()
    for page in (recording.get_absolute_url(), "/studies/trial/review/"):
        assert "After correcting RA/LA" in client.get(page).text
    sent = {"decision": "undo-exchange", "exchange": "RA/LA"}
    for answer in ("reversed is accepted", "no flag suspects that swap"):
        assert answer in client.post(f"/studies/trial/review/{recording.pk}/", sent, follow=True).text
    np.testing.assert_allclose(load_signal(study.recordings.get()).microvolts, ecg().microvolts, atol=0.01)


def test_a_flag_names_its_lead_and_shows_the_stretch_with_the_fault(study, owner, client):
    signal = ecg(seconds=40)
    signal.microvolts[:, column("V4")] += np.random.default_rng(0).normal(0, 1500, signal.n_samples)
    signal.microvolts[15_000:15_600, column("V1")] = np.nan
    add_recordings(study, [("noisy", signal)])
    recording = study.recordings.get()
    assert recording.status_reason == "Noisy lead (V4)"
    shown = {
        each.flag.kind: each.leads["layout"]
        for each in client.get(recording.get_absolute_url()).context["flags"]
    }
    assert shown["noisy"]["annotations"][0]["text"] == "<b>V4</b>"
    first_s, last_s = shown["missing"]["xaxis"]["range"]
    assert first_s < 30 and last_s > 31.2


def test_the_printed_layout_shows_each_lead_in_its_own_quarter(study, owner, client):
    signal = ecg(seconds=20)
    add_recordings(study, [("long", signal)])
    figure = client.get(study.recordings.get().get_absolute_url(), {"start": 5, "signal": "raw"}).context[
        "strip"
    ]
    rows = [np.array(trace["y"], dtype=float) for trace in figure["data"]]
    assert (len(rows), figure["data"][0]["x0"]) == (4, 5)
    for row, quarter, lead in ((0, 0, "I"), (1, 1, "aVL"), (0, 2, "V1"), (2, 3, "V6"), (3, 2, "II")):
        part = slice(1250 * quarter, 1250 * quarter + 1249)
        offset = rows[row][part] - signal.microvolts[2500:, column(lead)][part] / 1000
        assert np.ptp(offset) == pytest.approx(0, abs=0.002)


def test_next_and_previous_follow_the_list_and_its_filter(study, owner, client):
    recordings = fill(study, 5)
    first, second, third, _, fifth = (each.pk for each in recordings)

    def neighbours(recording, **query):
        context = client.get(recording.get_absolute_url(), query).context
        return context["previous"], context["next"]

    assert neighbours(recordings[1]) == (first, third)
    assert neighbours(recordings[0]) == (None, second)
    assert neighbours(recordings[0], **{"class": "normal"}) == (None, fifth)
