"""Patient-specific fits, and pairs of simultaneous recordings."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.support.planted import beat_of, lstsq, protocol_on, rmse, scores, source_of, value
from transforms import DataError, analyse
from transforms.labels import Labels
from transforms.protocols.paired.alignment import match_clocks, merged_beat
from transforms.simulation import simulate_subject

TIMES_S = np.cumsum(np.random.default_rng(0).uniform(0.7, 1.1, 40))


@pytest.mark.parametrize("both_ways", [False, True])
def test_within_a_recording_equals_a_plain_loop(both_ways):
    source = source_of(2, singles=7)
    found = scores(protocol_on(source, "patient-specific", beats=6, both_ways=both_ways).run(), test="all")
    assert len(found.entries) == 6
    for key, ours in zip(found.entries, found.metrics["rmse"], strict=True):
        beats = source.single_beats(source.entries[key], 6)
        ways = [(beats[:3], beats[3:]), (beats[3:], beats[:3])][: 1 + both_ways]
        assert_allclose(
            ours, np.median([rmse(lstsq(fit), beat) for fit, test in ways for beat in test], axis=0)
        )


def test_subjects_with_too_few_beats_are_listed():
    source, beat = source_of(1, singles=4), beat_of(np.random.default_rng(0), np.eye(4))
    source.add("short", beat, Labels("S1"), singles=[beat] * 3)
    report = protocol_on(source, "patient-specific", beats=4).run().report
    assert report.sections[-1].blocks[0].rows == [["S1", "short", "3 of 4 usable beats"]]


@pytest.mark.parametrize(("later", "visit"), [("next", 1), ("last", 2)])
def test_across_recordings_fits_the_baseline_and_scores_a_later_one(later, visit):
    source = source_of(3, visits=3)
    result = protocol_on(source, "across-recordings", folds=3, later=later).run()
    own, beats = scores(result, training="patient-specific", test="all"), source.average_beats(source.entries)
    assert own.entries.tolist() == scores(result, training="general", test="all").entries.tolist()
    assert own.entries.tolist() == list(range(visit, 27, 3))
    assert_allclose(
        own.metrics["rmse"], [rmse(lstsq([beats[key - visit]]), beats[key]) for key in own.entries]
    )


def test_a_planted_placement_is_undone_across_two_clocks():
    result = protocol_on(source_of(4, paired=True), "paired", folds=3, sizes=["8x8"]).run()
    matrix = result.matrices[0].transformation
    assert_allclose(matrix.affine()[0], np.diag([0.5] * 2 + [1] * 6), atol=0.01)
    assert (matrix.card.basis_layout, matrix.card.target_layout) == ("mason-likar", "standard-12")
    assert value(result, test="all", lead="I", metric="median_rmse") < 1


def test_a_pair_that_does_not_match_is_refused_with_its_cause():
    source, beat = source_of(2, paired=True), beat_of(np.random.default_rng(0), np.eye(4))
    source.add("one", beat, Labels("S1", pair="p"), times_s=TIMES_S[:12])
    source.add("two", beat, Labels("S1", pair="p"), times_s=TIMES_S[20:32], layout="mason-likar")
    ((subject, _, cause),) = (
        next(
            each
            for each in protocol_on(source, "paired", folds=2).run().report.sections
            if each.title == "Excluded"
        )
        .blocks[0]
        .rows
    )
    assert subject == "S1"
    assert "do not keep the same rhythm" in cause


@pytest.mark.parametrize("index", [45, 81, 83], ids=["reference moved", "in LVH", "a stray mark"])
def test_a_true_pair_is_not_refused(index):
    standard, torso = (analyse(recording) for _, recording in simulate_subject(index, 0, paired=True))
    assert match_clocks(torso.beats.peak / 500, standard.beats.peak / 500).jitter_s < 0.002
    chest = merged_beat(torso.average, standard.average).samples(
        ["V2", "V5", "target:V2", "target:V5"], "QRS"
    )
    assert np.corrcoef(chest[:, 0] - chest[:, 1], chest[:, 2] - chest[:, 3])[0, 1] > 0.999


def test_clocks_are_matched_despite_drift_and_a_missed_beat():
    clocks = match_clocks(TIMES_S, np.delete(TIMES_S[5:], 9) * 1.001 - 4)
    assert_allclose([clocks.offset_s, clocks.drift, clocks.matched], [-4, 0.001, 34], atol=1e-9)
    with pytest.raises(DataError, match="too few"):
        match_clocks(TIMES_S, TIMES_S[:3])
