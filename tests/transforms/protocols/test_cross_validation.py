from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import PredefinedSplit, cross_val_predict

from tests.support.planted import (
    BASIS,
    TARGETS,
    lstsq,
    protocol_on,
    rmse,
    scores,
    source_of,
    value,
)
from transforms.beats import measure


@pytest.mark.parametrize(("keys", "folds"), [({"folds": 4}, 4), ({"subjects_per_fold": 1}, 36)])
def test_cross_validation_equals_scikit_learn(keys, folds):
    protocol = protocol_on(source_of(), "cross-validation", **keys)
    result, beats = protocol.run(), protocol.subject_table.beats
    x, y = (np.vstack([beat.samples(leads, "QRST") for beat in beats]) for leads in (BASIS, TARGETS))
    lengths = [len(beat.samples(BASIS, "QRST")) for beat in beats]
    split = PredefinedSplit(np.repeat(protocol.folds, lengths))
    errors = cross_val_predict(LinearRegression(fit_intercept=False), x, y, cv=split) - y
    expected = [np.sqrt((each**2).mean(axis=0)) for each in np.split(errors, np.cumsum(lengths)[:-1])]
    assert split.get_n_splits() == folds
    assert len(set(Counter(zip(protocol.folds, protocol.subject_table.classes, strict=True)).values())) == 1
    assert_allclose(scores(result, test="all").metrics["rmse"], expected)
    assert_allclose(
        value(result, test="all", lead="V3", metric="median_rmse"), np.median(expected, axis=0)[1]
    )
    assert_allclose(result.matrices[0].transformation.affine()[0], lstsq(beats))


def test_subgroups_go_by_the_recorded_beat():
    def faint(name, beat):
        return replace(beat, microvolts=beat.microvolts / 100) if name.startswith("C0") else beat

    source = source_of(alter=faint)
    result = protocol_on(
        source, "cross-validation", subgroups=["low-voltage", "left-axis", "right-axis"]
    ).run()
    axes = [measure(beat).qrs_axis_deg for beat in source.average_beats(source.entries)]
    assert set(scores(result, test="left-axis").entries) == {at for at, axis in enumerate(axes) if axis <= 15}
    assert set(scores(result, test="right-axis").entries) == {
        at for at, axis in enumerate(axes) if axis >= 75
    }
    assert set(range(24, 34)) <= set(scores(result, test="low-voltage").entries) != set(range(36))


def test_the_interval_of_a_difference_is_near_that_of_a_jackknife_of_the_whole_experiment():
    """A few loud subjects steer the pooled matrix, which the spread of class B's scores cannot show."""
    methods = ["linear", {"name": "linear", "weighting": "amplitude", "label": "scaled"}]

    def three_loud(name, beat):
        return replace(beat, microvolts=beat.microvolts * (6 if name[:3] in ("A00", "A01", "A02") else 1))

    source = source_of(alter=three_loud)

    result = protocol_on(source, "cross-validation", methods=methods, subjects_per_fold=1).run()
    errors = np.array([rmse_of_b(source, left_out) for left_out in range(36)])
    expected = np.sqrt(35 * np.log(errors[:, 0] / errors[:, 1]).var())
    first, second = (
        scores(result, test="B", method=x).metrics["rmse"].mean(axis=1) for x in ("linear", "scaled")
    )
    ignoring_training = stats.sem(first / first.mean() - second / second.mean())
    low, high = (value(result, test="B", metric=f"verdict_gap_percent_ci_{x}") for x in ("low", "high"))
    reach = np.log((100 + high) / (100 + low)) / 2
    assert ignoring_training < expected / 1.5
    assert 1.6 * expected < reach < 3.5 * expected


def rmse_of_b(source, left_out):
    """Class B's mean RMSE under plain and amplitude-weighted least squares, without one subject."""
    entries = [entry for entry in source.entries if entry.key != left_out]
    beats = source.average_beats(entries)
    sizes = [np.sqrt((beat.samples(BASIS, "QRST") ** 2).sum()) for beat in beats]
    scaled = [
        replace(beat, microvolts=beat.microvolts / size) for beat, size in zip(beats, sizes, strict=True)
    ]
    of_b = [beat for beat, entry in zip(beats, entries, strict=True) if entry.subject[0] == "B"]
    return [np.mean([rmse(weights, beat) for beat in of_b]) for weights in (lstsq(beats), lstsq(scaled))]
