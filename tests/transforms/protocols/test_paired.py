import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.support.planted import beat_of, protocol_on, source_of, value
from transforms import DataError, analyse
from transforms.labels import Labels
from transforms.protocols.paired.alignment import match_clocks, merged_beat
from transforms.simulation import simulate_subject

TIMES_S = np.cumsum(np.random.default_rng(0).uniform(0.7, 1.1, 40))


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
