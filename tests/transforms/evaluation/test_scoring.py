"""Scores from the moments and from the samples, against direct arithmetic."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.spatial.distance import cosine
from sklearn.metrics import mean_absolute_error, r2_score, root_mean_squared_error

from tests.support.planted import (
    BASIS,
    MATRICES,
    TARGETS,
    protocol_on,
    scores,
    source_of,
    value,
)
from transforms import Transformation
from transforms.beat import SEGMENTS

QRS = [0, -100, 1000, -400, 0]
PEERS = {
    "rmse": root_mean_squared_error,
    "r2": r2_score,
    "pearson": lambda a, b: stats.pearsonr(a, b).statistic,
    "uncentred": lambda a, b: 1 - cosine(a, b),
    "spearman": lambda a, b: stats.spearmanr(a, b).statistic,
    "mad": mean_absolute_error,
    "mad_sd": lambda a, b: np.abs(a - b).std(),
}


@pytest.mark.parametrize("metrics", [list(PEERS)[:4], list(PEERS)], ids=["moments", "samples"])
def test_every_metric_in_every_segment(metrics):
    source, offsets = source_of(2), [20, -5, 0, 3]
    source.matrices["m"] = Transformation.from_weights(BASIS, TARGETS, MATRICES["A"], offsets)
    result = protocol_on(source, "fixed-matrix", matrix="m", metrics=metrics, segments=list(SEGMENTS)).run()
    for segment in SEGMENTS:
        found = scores(result, test="all", segment=segment)
        for row, beat in enumerate(source.average_beats([source.entries[key] for key in found.entries])):
            derived = beat.samples(BASIS, segment) @ MATRICES["A"] + offsets
            pairs = list(zip(beat.samples(TARGETS, segment).T, derived.T, strict=True))
            for name in metrics:
                assert_allclose(found.metrics[name][row], [PEERS[name](*pair) for pair in pairs], rtol=1e-7)


def test_amplitude_differences_of_a_halved_lead():
    source = source_of(2)
    source.matrices["m"] = Transformation.from_weights(["I", "V1"], ["V3"], [[0], [0.5]])
    for beat in source.average_beats(source.entries):
        beat.microvolts[:, [6, 8]] = np.interp(np.arange(len(beat.microvolts)), range(25, 75, 10), QRS)[
            :, None
        ]
    metrics = ["q_amplitude", "r_amplitude", "s_amplitude"]
    result = protocol_on(source, "fixed-matrix", matrix="m", metrics=metrics).run()
    assert [value(result, test="all", metric=f"mean_{name}") for name in metrics] == [50, 500, 200]


def test_leads_that_the_basis_fixes_are_in_no_score():
    result = protocol_on(source_of(3), "hold-out", targets=["III", "V2", "V3"]).run()
    assert {row["lead"] for row in result.rows} == {"V3", "mean"}
    assert result.matrices[0].transformation.targets == ("III", "V2", "V3")
