import numpy as np

from studyhub.cohorts.snapshots import current_snapshot, entries_of
from studyhub.cohorts.source import StoredSource
from studyhub.imports.saving import add_recordings
from studyhub.recordings.analyses import reanalyse
from studyhub.recordings.signals import Corrections
from tests.support.importing import fill
from transforms.beats import Preprocessing
from transforms.cohorts.cohort import Cohort
from transforms.simulation import simulate_cohort


def test_an_entry_gives_the_signal_that_its_analysis_saw(study):
    [(name, original)] = simulate_cohort(1)
    study.preprocessing = {"filter": "monitoring"}
    study.save()
    add_recordings(study, [(name, original)])
    before = entries_of(current_snapshot(study))
    reanalyse(study.recordings.get(), None, Corrections(scale=2))
    after = entries_of(current_snapshot(study))
    source = StoredSource(study)

    plain, doubled = source.recordings(before + after)

    np.testing.assert_allclose(plain.microvolts, original.microvolts, atol=1e-3)
    np.testing.assert_allclose(doubled.microvolts, 2 * original.microvolts, atol=1e-3)
    assert source.beats(before[0]).used.sum() == before[0].usable_beats > 3
    assert Cohort(before, source).preprocessing == Preprocessing(filter="monitoring", analysis_version=1)


def test_many_moments_are_fetched_in_pieces_with_the_same_values(study, monkeypatch):
    fill(study, 5)
    entries, source = entries_of(current_snapshot(study))[::-1], StoredSource(study)
    whole = source.moments(entries, "QRST", ["V2", "I"])
    monkeypatch.setattr("studyhub.cohorts.source._MOST_KEPT", 3)
    monkeypatch.setattr("studyhub.cohorts.source._PIECE", 2)
    np.testing.assert_equal(vars(source.moments(entries, "QRST", ["V2", "I"])), vars(whole))
